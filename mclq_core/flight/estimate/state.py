"""Everything that is known at one tick."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.model.motion import Motion, Point


@dataclass(frozen=True)
class Estimate:
    """The drone and the people in the plane, as they will be when this tick's command begins to act."""

    time: float  # s on the pilot's clock
    elapsed: float  # s since the last tick
    motion: Motion  # of the drone; `position` and `velocity` are the usual parts of it
    last_command: Point  # m/s
    crowd: Crowd
    desired: Point  # m/s that the operator asks for on `desired_vel`

    @property
    def position(self) -> np.ndarray:
        """The drone's x and y in metres."""
        return np.array([self.motion.x, self.motion.y])

    @property
    def velocity(self) -> np.ndarray:
        """The drone's velocity in m/s."""
        return np.array([self.motion.vx, self.motion.vy])

    def distances(self) -> np.ndarray:
        """Metres from the drone to each person."""
        return np.asarray(np.hypot(*(self.crowd.positions - self.position).T))
