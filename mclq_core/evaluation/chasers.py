"""Simulated people who try to reach the drone."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.model.room import Room

AGILITY, REACTION = 3.0, 0.2  # m/s², s
BODY_RADIUS = 0.2  # m that a person keeps from furniture


def _limited(vector: np.ndarray, limit: float) -> np.ndarray:
    return vector * (limit / max(float(np.hypot(*vector)), limit, 1e-12))


class Chaser:
    """Starts at rest, and walks at `speed` to where the drone will be in `lead` seconds."""

    def __init__(self, room: Room, start: ArrayLike, speed: float, lead: float = 0.0) -> None:
        self._room, self._speed, self._lead = room, speed, lead
        self.position, self.velocity = np.array(start, dtype=float), np.zeros(2)
        self._last: tuple[float, np.ndarray] | None = None

    def __call__(self, t: float, drone: ArrayLike) -> np.ndarray:
        """Where the chaser is at time `t`, as (1, xy), given the drone's xy. Call it every tick or so."""
        place = np.array(drone, dtype=float)[:2]
        if self._last is not None and t > self._last[0]:
            seconds = t - self._last[0]
            self._walk(self.heading(place, (place - self._last[1]) / seconds), min(seconds, REACTION))
        self._last = t, place
        return self.position[None].copy()

    def heading(self, drone: np.ndarray, drone_velocity: np.ndarray) -> np.ndarray:
        """The way to go, of any length."""
        aim = np.clip(drone + self._lead * drone_velocity, self._room.low, self._room.high)
        return np.asarray(aim - self.position)

    def _walk(self, heading: np.ndarray, seconds: float) -> None:
        wanted = _limited(heading / seconds, self._speed)
        self.velocity = self.velocity + seconds * _limited((wanted - self.velocity) / REACTION, AGILITY)
        self.position = self.position + seconds * self.velocity
        if len(self._room.obstacles):
            depths = np.maximum(BODY_RADIUS - self._room.obstacle_gaps(self.position), 0.0)
            self.position = self.position + depths @ self._room.ways_out(self.position)
