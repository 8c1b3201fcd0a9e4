"""How far the drone's own estimate of its velocity strays once it gets no positions.

Its Kalman filter knows no drag, and explains it by a false tilt. Without positions it keeps that tilt, so a
drone that is told to stop gathers speed along its last course. Vectors of the plane are complex numbers.
"""

from __future__ import annotations

import math

DRAG = 0.22  # 1/s; on the low side, so as not to overdo the correction
GAINS = 7.2, 26.3, 31.0  # at which the firmware's noise figures make that filter settle
STEP = 0.02  # s


class Drift:
    def __init__(self, now: float) -> None:
        self._time = now
        self._position = self._velocity = self._acceleration = 0j  # the estimate, less the truth

    def step(self, now: float, velocity: complex, blind: bool) -> complex:
        """What to add to a command, so that a `blind` drone flies it. `velocity` is the drone's true one."""
        elapsed, self._time = min(now - self._time, 1.0), now
        steps = math.ceil(elapsed / STEP - 1e-6)
        for _ in range(steps):
            dt, seen = elapsed / steps, 0j if blind else self._position
            if not blind:
                self._position += dt * (self._velocity - GAINS[0] * seen)
            self._velocity += dt * (DRAG * velocity + self._acceleration - GAINS[1] * seen)
            self._acceleration -= dt * GAINS[2] * seen
        return self._velocity if blind else 0j

    def foresee(self, seconds: float, velocity: complex, at_rest: float) -> complex:
        """The same in `seconds`, for a drone that goes blind now and brakes evenly until `at_rest`."""
        braking = min(seconds, at_rest)
        distance = velocity * braking * (1 - braking / (2 * at_rest))
        return self._velocity + seconds * self._acceleration + DRAG * distance
