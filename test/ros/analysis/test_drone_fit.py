import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mclq_core.flight.model.response import DELAY, LEAD, LEAD_FADES, Response
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.commanded import stretches
from mclq_ros.analysis.drone_fit import fit_drone, following

DEFAULTS = PILOT.resolve()
SLUGGISH = {"drone.lag": 0.35, "drone.max_accel": 2.2, "drone.tilt_lag": 0.14, "latency": 0.09}
TIMES = np.arange(0, 30, 0.02)


def steps(size=1.5):
    levels = np.random.default_rng(0).uniform(-size, size, (30, 2))
    return np.c_[TIMES, levels[(TIMES / 1.2).astype(int)]]


def fly(commands, values=SLUGGISH):
    """Noisy positions at 100 Hz, from the model's equations as a general integrator solves them."""
    gain, limit, tilt_lag = Response.of(values)

    def rates(t, state):
        _, v, a, lead = state.reshape(4, 2)
        wanted = np.clip(
            gain * (commands[min(int(t / 0.02), len(commands) - 1), 1:] - v - lead), -limit, limit
        )
        return np.concatenate([v, a, (wanted - a) / tilt_lag, LEAD * a - lead / LEAD_FADES])

    t = np.arange(0, 30, 0.01)
    path = solve_ivp(rates, (0, 30), np.zeros(8), t_eval=t, max_step=0.02).y[:2].T
    return np.c_[t + DELAY + values["latency"], path + np.random.default_rng(1).normal(0, 5e-4, path.shape)]


@pytest.fixture(scope="module")
def flight():
    return steps(), fly(steps())


def test_a_known_drone_is_recovered_through_dropouts_and_silences(flight):
    commands, positions = (rows + np.array([1.7e9, 0, 0]) for rows in flight)
    found = stretches(np.delete(commands, np.s_[500:550], 0), np.delete(positions, np.s_[2000:2100], 0))
    fit = fit_drone(found, DEFAULTS)
    assert fit.values == pytest.approx(SLUGGISH, rel=0.08, abs=0.015)
    assert fit.check_rms < 0.02 < 0.2 < fit.check_rms_before


def test_following_is_the_rms_of_the_error_as_a_vector():
    drifting = np.c_[TIMES, 0.3 * TIMES, -0.4 * TIMES]
    assert following(stretches(steps(0), drifting), DEFAULTS).rms == pytest.approx(0.5)
    assert following(stretches(steps(0), drifting, spans=[]), DEFAULTS) is None


def test_a_gentle_flight_leaves_the_greatest_acceleration_out():
    values = SLUGGISH | {"drone.max_accel": 9.0}
    fit = fit_drone(stretches(steps(0.5), fly(steps(0.5), values)), DEFAULTS)
    assert set(fit.values) == {"drone.lag", "drone.tilt_lag", "latency"}


@pytest.mark.parametrize("speed", [0.0, 1.0])
def test_a_hover_or_a_steady_orbit_is_refused(speed):
    commands = np.c_[TIMES, speed * np.cos(TIMES / 1.5), speed * np.sin(TIMES / 1.5)]
    with pytest.raises(ValueError, match="too steady"):
        fit_drone(stretches(commands, fly(commands)), DEFAULTS)


def test_a_flight_that_the_commands_do_not_explain_is_refused(flight):
    commands, positions = flight
    with pytest.raises(ValueError, match="misses the first part"):
        fit_drone(stretches(commands, positions * [1, 1, -1]), DEFAULTS)
    stuck = np.c_[positions[:, 0], positions[np.minimum(np.arange(3000), 2600), 1:]]
    with pytest.raises(ValueError, match="misses the"):
        fit_drone(stretches(commands, stuck), DEFAULTS)


def test_a_short_flight_and_a_delay_beyond_the_range_are_refused(flight):
    commands, positions = flight
    with pytest.raises(ValueError, match="Only 6 s"):
        fit_drone(stretches(commands[:400], positions), DEFAULTS)
    with pytest.raises(ValueError, match="'latency' would lie beyond its range"):
        fit_drone(stretches(commands, positions + np.array([0.25, 0, 0])), DEFAULTS)
