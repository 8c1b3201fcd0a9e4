"""The pilot's model of the drone against a flight: how well it was followed, and which would fit best.

The model is flown on the commands alone, never corrected by a fix. Its velocity over each WINDOW_SECONDS is
compared with the drone's over the same time, which keeps the tracker's noise out of the error.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.response import DELAY, Response
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values

FITTED = ("drone.lag", "drone.max_accel", "drone.tilt_lag", "latency")
FIT_SHARE = 0.7
WINDOW_SECONDS = 0.2
SETTLE_SECONDS = 1.5  # at the start of a stretch, until the model's unknown first state no longer matters
SHORTEST_SECONDS, LONGEST_SECONDS = 10.0, 900.0  # of a flight that is fitted
GOOD_ERROR = 0.1  # m/s RMS, within which a Crazyflie should follow the model
WORST_ERROR = 0.2  # m/s RMS, and
WORST_SHARE = 0.4  # of the RMS by which the velocity varied: beyond either the model is not this drone's

_SAMPLE_SECONDS = 0.1
_INDEPENDENT_SECONDS = 0.5  # errors that are nearer in time are much the same error
_LEAST_ERROR = 0.02  # m/s on an axis: no real drone follows the model more closely
_WIDEST = np.array([0.15, 0.15, 0.25, 0.025])  # standard errors: as shares, and for latency in s
_STARTS = ((0.23, 3.5, 0.2, 0.04), (0.23, 1.2, 0.1, 0.04), (0.5, 2.5, 0.3, 0.15))
MANOEUVRES = (
    "Record a minute with sharp turns and reversals, such as 'task.kind: waypoints' with "
    "'task.speed' at 'drone.max_speed'. See 'A flight for calibrate-drone' in docs/first-flight.md."
)


class Stretch:
    """Unbroken flight on the commands. Both arguments are rows of t, x, y, with t increasing."""

    def __init__(self, commands: np.ndarray, positions: np.ndarray) -> None:
        # A time since 1970 has no digits left for a small change of latency.
        sent, stamps = commands[:, 0] - commands[0, 0], positions[:, 0] - commands[0, 0]
        self._ticks = np.arange(sent[0], sent[-1], TICK_SECONDS)
        travel = np.cumsum(np.r_[[[0.0, 0.0]], commands[:-1, 1:] * np.diff(sent)[:, None]], axis=0)
        self._commands = np.diff(_at(self._ticks, sent, travel), axis=0) / TICK_SECONDS
        wanted = np.arange(sent[0] + SETTLE_SECONDS, sent[-1] - 2 * WINDOW_SECONDS, _SAMPLE_SECONDS)
        first = np.unique(np.searchsorted(stamps, wanted))
        first = first[first < len(stamps)]
        last = np.minimum(np.searchsorted(stamps, stamps[first] + 0.99 * WINDOW_SECONDS), len(stamps) - 1)
        seconds = stamps[last] - stamps[first]
        whole = (abs(seconds / WINDOW_SECONDS - 1) < 0.5) & (stamps[last] < sent[-1])
        first, last, self._seconds = first[whole], last[whole], seconds[whole, None]
        self.times, self._starts, self._ends = positions[first, 0], stamps[first], stamps[last]
        self.velocities = (positions[last, 1:] - positions[first, 1:]) / self._seconds

    def errors(self, values: Values) -> np.ndarray:
        """The model's velocity less the drone's at each of `times`, as (n, 2) m/s."""
        if not len(self.times):
            return np.empty((0, 2))
        step, path = Response.of(values).step, np.zeros((len(self._ticks), 2))
        for column, commands in enumerate(self._commands.T.tolist()):
            axis = (0.0, commands[0], 0.0, 0.0)
            path[1:, column] = [(axis := step(axis, command, TICK_SECONDS))[0] for command in commands]
        seen = self._ticks + DELAY + values["latency"]
        moved = _at(self._ends, seen, path) - _at(self._starts, seen, path)
        return np.asarray(moved / self._seconds - self.velocities)


def _at(times: np.ndarray, known: np.ndarray, points: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(times, known, column) for column in points.T], axis=1)


def _errors(stretches: Sequence[Stretch], values: Values) -> np.ndarray:
    return np.concatenate([np.empty((0, 2)), *(stretch.errors(values) for stretch in stretches)])


def _rms(vectors: np.ndarray) -> float:
    return math.sqrt(np.mean(np.sum(vectors**2, axis=1)))


class Following(NamedTuple):
    rms: float  # m/s, of the error as a vector in the plane
    times: np.ndarray  # s on the recording's clock
    errors: np.ndarray  # m/s at each


def following(stretches: Sequence[Stretch], values: Values) -> Following | None:
    """How closely the drone followed the model of the pilot's `values`; None if it never flew on commands."""
    errors = _errors(stretches, values)
    if not len(errors):
        return None
    times = np.concatenate([stretch.times for stretch in stretches])
    return Following(_rms(errors), times, np.linalg.norm(errors, axis=1))


@dataclass(frozen=True)
class DroneFit:
    values: dict[str, float]  # of FITTED; without `drone.max_accel` if the drone never reached its limit
    standard_errors: dict[str, float]
    fit_rms: float  # m/s
    check_rms: float  # on the later part, which the fit has not seen
    check_rms_before: float  # the same with the values that were flown
    fit_seconds: float
    check_seconds: float


def fit_drone(stretches: Sequence[Stretch], flown: Values) -> DroneFit:
    """Least squares on the first FIT_SHARE of the manoeuvres. `flown` are the pilot's values in that flight.

    Raises ValueError if the flight cannot tell the values, or if no values explain it.
    """
    from scipy.optimize import least_squares  # slow to import, and a report only calls `following`

    velocities = np.concatenate([np.empty((0, 2)), *(stretch.velocities for stretch in stretches)])
    if (seconds := len(velocities) * _SAMPLE_SECONDS) < SHORTEST_SECONDS:
        raise ValueError(
            f"Only {seconds:.0f} s of flight have both commands and poses at 5 Hz or more, and "
            f"{SHORTEST_SECONDS:g} s are needed. {MANOEUVRES}"
        )
    split = _split(velocities)

    def residuals(guess: np.ndarray) -> np.ndarray:
        return _errors(stretches, dict(zip(FITTED, guess.tolist(), strict=True)))[:split].ravel()

    bounds = np.array([(PILOT[name].low, PILOT[name].high) for name in FITTED], float).T
    # A soft loss, since the bridge overrides a command now and then, as at the fence.
    options = {"bounds": bounds, "x_scale": _STARTS[0], "loss": "soft_l1", "f_scale": 0.1, "ftol": 1e-4}
    best = min((least_squares(residuals, start, **options) for start in _STARTS), key=lambda fit: fit.cost)
    values = {name: round(value, 3) for name, value in zip(FITTED, best.x.tolist(), strict=True)}
    errors, spreads = _errors(stretches, values), _standard_errors(best.jac, best.fun)
    _refuse_misfit(errors, velocities, split)
    is_vague = spreads > _WIDEST * np.r_[best.x[:-1], 1.0]
    if vague := [name for name in np.compress(is_vague, FITTED) if name != "drone.max_accel"]:
        raise ValueError(f"This flight is too steady or too short to tell {', '.join(vague)}. {MANOEUVRES}")
    for name, value, (low, high), is_untold in zip(FITTED, best.x, bounds.T, is_vague, strict=True):
        if (value > 0.99 * high or value < 1.01 * low) and not is_untold:
            raise ValueError(
                f"'{name}' would lie beyond its range, {low:g} to {high:g}. "
                "Check the tracking's delay and the drone's controller before you fly the pilot."
            )
    if is_vague[FITTED.index("drone.max_accel")]:
        del values["drone.max_accel"]
    return DroneFit(
        values,
        {name: float(spread) for name, spread in zip(FITTED, spreads, strict=True) if name in values},
        _rms(errors[:split]),
        _rms(_errors(stretches, {**flown, **values})[split:]),
        _rms(_errors(stretches, flown)[split:]),
        split * _SAMPLE_SECONDS,
        seconds - split * _SAMPLE_SECONDS,
    )


def _split(velocities: np.ndarray) -> int:
    """By manoeuvres rather than by time, so that a long hover at the end does not make the check easy."""
    effort = np.cumsum(np.sum((velocities[3:] - velocities[:-3]) ** 2, axis=1))
    least = round(SHORTEST_SECONDS * (1 - FIT_SHARE) / _SAMPLE_SECONDS)
    return int(np.clip(np.searchsorted(effort, FIT_SHARE * effort[-1]), least, len(velocities) - least))


def _standard_errors(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    variance = max(float(np.mean(residuals**2)), _LEAST_ERROR**2) * _INDEPENDENT_SECONDS / _SAMPLE_SECONDS
    information = jacobian.T @ jacobian / variance + 1e-6 * np.eye(len(FITTED))
    return np.asarray(np.sqrt(np.diag(np.linalg.inv(information))))


def _refuse_misfit(errors: np.ndarray, velocities: np.ndarray, split: int) -> None:
    varied = _rms(velocities - velocities.mean(axis=0))
    allowed = min(WORST_ERROR, max(WORST_SHARE * varied, 3 * _LEAST_ERROR))
    for part, rms in ("first", _rms(errors[:split])), ("later", _rms(errors[split:])):
        if rms > allowed:
            raise ValueError(
                f"The best model misses the {part} part of the flight by {rms:.2f} m/s RMS, and "
                f"{allowed:.2f} is the most to rely on. Check that the drone flew on these commands "
                "throughout, clear of the fence, and that its heading and the poses' axes are right."
            )
