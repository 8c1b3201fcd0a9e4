"""The pilot's model of the drone, against the firmware's own controller."""

import numpy as np
import pytest

from mclq_core.flight.estimate.drone import DroneFilter
from mclq_core.flight.model.response import DELAY, Response, advance
from mclq_core.flight.settings import PILOT

RELEASED = PILOT.resolve({"drone.lag": 0.23, "drone.max_accel": 3.5, "latency": 0.04})


def trace(shared_data, name):
    return np.genfromtxt(shared_data / "firmware" / f"{name}.csv", delimiter=",", names=True)


@pytest.mark.parametrize("name", ["steps", "steps_heavy", "among_people"])
def test_the_released_parameters_follow_the_firmware_from_its_commands_alone(shared_data, name):
    rows, model, squares = trace(shared_data, name), Response.of(RELEASED), 0.0
    for axis in "xy":
        state, before = (0.0, 0.0, 0.0, 0.0), 0.0
        for command, velocity in zip(rows[f"cmd_v{axis}"], rows[f"v{axis}"], strict=True):
            squares += (state[1] - velocity) ** 2
            state, before = model.step(model.step(state, before, DELAY), command, 0.02 - DELAY), command
    assert np.sqrt(squares / len(rows)) < 0.06


def test_the_filter_predicts_the_firmware_through_the_latency(shared_data):
    rows, estimate, misses = trace(shared_data, "steps")[:1000], DroneFilter(), []
    for seen, now in zip(rows, rows[2:], strict=False):
        _, _, vx, vy, *_ = estimate.update(now["t"], seen["x"], seen["y"], 0.0, RELEASED)
        estimate.sent(now["t"], now["cmd_vx"], now["cmd_vy"])
        misses.append(np.hypot(vx - now["vx"], vy - now["vy"]))
    assert np.sqrt(np.mean(np.square(misses[25:]))) < 0.06


@pytest.mark.parametrize("lag", [0.05, 0.23, 1.0])
@pytest.mark.parametrize("tilt_lag", [0.02, 0.2, 1.0])
def test_long_steps_stay_with_short_ones_for_any_allowed_drone(lag, tilt_lag):
    model = Response.of({**RELEASED, "drone.lag": lag, "drone.tilt_lag": tilt_lag})
    coarse = fine = (0.0, 0.0, 0.0, 0.0)
    for command in [1.5] * 8 + [-1.0] * 4:
        coarse = advance(*coarse, command, model.stepped(0.1))
        for _ in range(50):
            fine = model.step(fine, command, 0.002)
        assert coarse[0] == pytest.approx(fine[0], abs=0.04)
