"""The drone of replays and experiments, and an operator who takes off again after a landing."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.evaluation.firmware import FirmwareClimb, FirmwareResponse
from mclq_core.flight.command import TICK_SECONDS

TOUCHDOWN_HEIGHT = 0.04  # m, at which the motors stop
_FULL_SIDEWAYS = 0.25  # m, below which the bridge fades the sideways speed out
_TAKE_OFF_DISTANCE = 2.0  # m that everyone must have kept from the drone
_TAKE_OFF_WAIT = 2.0  # s for which they must have


class SimulatedDrone:
    """Starts at rest in the air. Points of the plane are complex numbers, which is quicker than NumPy."""

    def __init__(self, place: ArrayLike, height: float) -> None:
        self.position, self.height = complex(*np.asarray(place, dtype=float)), height
        self.landed = False
        self._start_motors()

    def fly(self, sideways: complex, climb: float, max_speed: float) -> complex:
        """One tick under a command. Returns its sideways part, as it was limited."""
        if self.landed:
            return 0j
        limit = max_speed * min(self.height / _FULL_SIDEWAYS, 1.0)
        if abs(sideways) > limit:
            sideways *= limit / abs(sideways)
        self.position += TICK_SECONDS * self._sideways.step(sideways)
        before, self.height = self.height, max(self.height + TICK_SECONDS * self._climb.step(climb), 0.0)
        if self.height <= TOUCHDOWN_HEIGHT and self.height < before:
            self.height, self.landed, self._waited = 0.0, True, 0.0
        return sideways

    def wait(self, people: np.ndarray) -> bool:
        """One tick on the floor among `people`, as (person, xy) with NaN where unseen. True at a take-off."""
        gaps = np.hypot(people[:, 0] - self.position.real, people[:, 1] - self.position.imag)
        self._waited = 0.0 if (gaps < _TAKE_OFF_DISTANCE).any() else self._waited + TICK_SECONDS
        if self._waited >= _TAKE_OFF_WAIT:
            self.landed = False
            self._start_motors()
        return not self.landed

    def _start_motors(self) -> None:
        self._sideways, self._climb, self._waited = FirmwareResponse(), FirmwareClimb(), 0.0
