"""The pilot's model of how a Crazyflie answers a velocity command.

On each axis, with the command u as it was DELAY seconds ago:

    wanted = clip(gain · (u − v − lead), ±limit)    the velocity loop asks for a tilt
    ȧ = (wanted − a) / tilt_lag                     which the attitude loop takes time to reach
    v̇ = a
    d(lead)/dt = LEAD · a − lead / LEAD_FADES       and the drone's own estimate runs ahead of the truth

The constants are a least-squares fit to the firmware's controller; docs/architecture.md says how well.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from mclq_core.parameters import Values

DELAY = 0.008  # s
LEAD, LEAD_FADES = 0.22, 0.55  # a share of the acceleration, s
_GAIN_TIMES_LAG = 1.22
_LIMIT_OVER_PEAK = 1.1  # the tilt lags, so a manoeuvre ends before the acceleration reaches the limit

Axis = tuple[float, float, float, float]  # position, velocity, acceleration, lead


class Response(NamedTuple):
    gain: float  # 1/s
    limit: float  # m/s²
    tilt_lag: float  # s

    @classmethod
    def of(cls, values: Values) -> Response:
        """The model that `drone.lag`, `drone.max_accel` and `drone.tilt_lag` describe."""
        limit = _LIMIT_OVER_PEAK * values["drone.max_accel"]
        return cls(_GAIN_TIMES_LAG / values["drone.lag"], limit, values["drone.tilt_lag"])

    def step(self, axis: Axis, command: float, seconds: float) -> Axis:
        """One axis after `command` has acted for `seconds`, a tick at most. The caller applies DELAY."""
        position, velocity, acceleration, lead = axis
        wanted = max(-self.limit, min(self.gain * (command - velocity - lead), self.limit))
        reached = wanted + (acceleration - wanted) * math.exp(-seconds / self.tilt_lag)
        change = 0.5 * seconds * (acceleration + reached)
        lead += seconds * (LEAD * reached - lead / LEAD_FADES)
        return position + seconds * (velocity + 0.5 * change), velocity + change, reached, lead
