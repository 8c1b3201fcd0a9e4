"""The simulated Crazyflie's cell, and the power manager's view of it. Neither ever lands the drone."""

from __future__ import annotations

FULL, EMPTY, LOW = 4.2, 3.5, 3.2  # V
HOVER_SAG = 0.36  # V
LOW_SECONDS = 5.0


class Battery:
    def __init__(self, minutes: float) -> None:
        self.charge = 1.0
        self.voltage = FULL
        self._seconds = 60.0 * minutes
        self._low_for = 0.0

    @property
    def state(self) -> int:
        """`pm.state`: 0 on battery, 3 low power."""
        return 3 if self._low_for >= LOW_SECONDS else 0

    def step(self, dt: float, load: float) -> None:
        """`load` is the thrust as a multiple of the drone's weight."""
        self.charge -= load * dt / self._seconds
        self.voltage = EMPTY + (FULL - EMPTY) * self.charge - HOVER_SAG * load
        self._low_for = self._low_for + dt if self.voltage <= LOW else 0.0
