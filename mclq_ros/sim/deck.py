"""What the simulated Crazyflie logs about its Lighthouse deck."""

from __future__ import annotations

import math
import random

STATUS_SECONDS = 0.2
SYNC_SECONDS = 0.5  # between the only frames that a deck sends in the dark
NO_LIGHT, TO_ESTIMATOR = 0, 2  # `lighthouse.status`
STATIONS = (3.2, 3.2), (-3.2, -3.2)
ANGLE_NOISE = 1e-4  # rad


class Deck:
    def __init__(self, now: float) -> None:
        self.variables: dict[str, float] = {"lighthouse.status": NO_LIGHT}
        self.variables |= {f"lighthouse.angle{number}x": 0.0 for number in range(len(STATIONS))}
        self._best = NO_LIGHT
        self._reported = self._synced = now
        self._random = random.Random(0)

    def step(self, now: float, place: tuple[float, float] | None) -> None:
        """`place` is where it is, or None in the dark. The angles then keep their last values."""
        is_sync = now - self._synced > SYNC_SECONDS - 1e-6
        if is_sync:
            self._synced = now
        if place is not None:
            self._best = TO_ESTIMATOR
            for number, (x, y) in enumerate(STATIONS):
                angle = math.atan2(place[1] - y, place[0] - x)
                self.variables[f"lighthouse.angle{number}x"] = self._random.gauss(angle, ANGLE_NOISE)
        # The status is the best since it was last renewed, and only a frame from the deck renews it.
        if (place is not None or is_sync) and now - self._reported > STATUS_SECONDS - 1e-6:
            self.variables["lighthouse.status"], self._best, self._reported = self._best, NO_LIGHT, now
