"""The pilot's model of how a Crazyflie answers a velocity command.

On each axis, with the command u as it was DELAY seconds ago:

    wanted = clip(gain · (u − v − lead), ±limit)    the velocity loop asks for a tilt
    ȧ = (wanted − a) / tilt_lag                     which the attitude loop takes time to reach
    v̇ = a
    d(lead)/dt = LEAD · a − lead / LEAD_FADES       and the drone's own estimate runs ahead of the truth

The constants are a least-squares fit to the firmware's controller; docs/pilot.md says how well.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from mclq_core.parameters import Values

DELAY = 0.008  # s
LEAD, LEAD_FADES = 0.22, 0.55  # a share of the acceleration, s
_GAIN_TIMES_LAG = 1.22
_LIMIT_OVER_PEAK = 1.1  # the tilt lags, so a manoeuvre ends before the acceleration reaches the limit

Axis = tuple[float, float, float, float]  # position, velocity, acceleration, lead


class Step(NamedTuple):
    """The model's coefficients for one long step."""

    seconds: float
    gain: float  # 1/s
    limit: float  # m/s²
    ahead: float  # s of the present acceleration that count towards the step's mean velocity
    decay: float  # the share of the tilt's error that is left after the step
    in_velocity: float  # the share of that error which shows in the velocity
    in_position: float  # and in the position
    fade: float  # the share of the lead that is left after half of the step


class Response(NamedTuple):
    gain: float  # 1/s
    limit: float  # m/s²
    tilt_lag: float  # s

    @classmethod
    def of(cls, values: Values) -> Response:
        """The model that `drone.lag`, `drone.max_accel` and `drone.tilt_lag` describe."""
        limit = _LIMIT_OVER_PEAK * values["drone.max_accel"]
        return cls(_GAIN_TIMES_LAG / values["drone.lag"], limit, values["drone.tilt_lag"])

    @property
    def mean_lag(self) -> float:
        """Seconds by which the velocity trails a command that changes slowly."""
        return 1 / self.gain + LEAD * LEAD_FADES

    @property
    def full_tilt(self) -> float:
        """The error in m/s at which the velocity loop asks for all of the tilt."""
        return self.limit / self.gain

    def step(self, axis: Axis, command: float, seconds: float) -> Axis:
        """One axis after `command` has acted for `seconds`, a tick at most. The caller applies DELAY."""
        position, velocity, acceleration, lead = axis
        wanted = max(-self.limit, min(self.gain * (command - velocity - lead), self.limit))
        reached = wanted + (acceleration - wanted) * math.exp(-seconds / self.tilt_lag)
        change = 0.5 * seconds * (acceleration + reached)
        lead += seconds * (LEAD * reached - lead / LEAD_FADES)
        return position + seconds * (velocity + 0.5 * change), velocity + change, reached, lead

    def stepped(self, seconds: float) -> Step:
        """The same model for steps as long as a plan's. `advance` takes the result."""
        decay = math.exp(-seconds / self.tilt_lag)
        in_velocity = self.tilt_lag / seconds * (1 - decay)
        in_position = 2 * self.tilt_lag / seconds * (1 - in_velocity)
        # The loop answers the step's mean error, which its own answer changes. This keeps long steps stable.
        ahead, fade = 0.5 * seconds * (1 + LEAD), math.exp(-0.5 * seconds / LEAD_FADES)
        gain = self.gain / (1 + self.gain * ahead * (1 - in_position))
        return Step(seconds, gain, self.limit, ahead * in_position, decay, in_velocity, in_position, fade)


def advance(position: Any, velocity: Any, acceleration: Any, lead: Any, command: Any, step: Any) -> Any:
    """One axis after a step of `Response.stepped`. It is both traced and compiled."""
    seconds, gain, limit, ahead, decay, in_velocity, in_position, fade = step
    wanted = max(-limit, min(gain * (command - velocity - fade * lead - ahead * acceleration), limit))
    left = acceleration - wanted
    change = seconds * (wanted + in_velocity * left)
    return (
        position + seconds * (velocity + 0.5 * seconds * (wanted + in_position * left)),
        velocity + change,
        wanted + decay * left,
        fade * (fade * lead + LEAD * change),
    )
