"""Simulated people who follow no set walk: those who chase the drone, and those led by the mouse."""

from __future__ import annotations

import numpy as np

from mclq_core.evaluation.chasers import AGILITY, BODY_RADIUS, Chaser
from mclq_core.flight.model.room import Room

WALKING_SPEED = 1.4  # m/s
STAND_BACK = 2.0  # m that a chaser leaves a drone that is not on its task
_ARRIVAL, _REACTION = 1.5, 0.15  # 1/s, s; together they come to rest without overshoot
_LONGEST_STEP = 0.1  # s


def _limited(vector: np.ndarray, limit: float) -> np.ndarray:
    return vector * (limit / max(float(np.hypot(*vector)), limit))


class SteeredPerson:
    """Moves no faster, and changes pace no more sharply, than a walking person."""

    def __init__(self, position: np.ndarray, velocity: np.ndarray) -> None:
        self.position, self.velocity = position.copy(), _limited(velocity, WALKING_SPEED)
        self._chaser: Chaser | None = None

    def walk_to(self, place: np.ndarray, room: Room, seconds: float) -> None:
        """Walks for `seconds` towards `place`, sliding along any obstacle."""
        self._chaser, seconds = None, min(seconds, _LONGEST_STEP)
        wanted = _limited(_ARRIVAL * (place - self.position), WALKING_SPEED)
        self.velocity = self.velocity + seconds * _limited((wanted - self.velocity) / _REACTION, AGILITY)
        depths = np.maximum(BODY_RADIUS - room.obstacle_gaps(self.position + seconds * self.velocity), 0.0)
        step = seconds * self.velocity + depths @ room.ways_out(self.position)
        self.position = self.position + _limited(step, seconds * WALKING_SPEED)

    def chase(self, now: float, drone: np.ndarray, room: Room, speed: float) -> None:
        """Walks at the drone, until the time `now`."""
        if self._chaser is None:
            self._chaser = Chaser(room, self.position, speed)
            self._chaser.velocity = self.velocity
        self.position, self.velocity = self._chaser(now, drone)[0], self._chaser.velocity

    def stand_back(self, drone: np.ndarray, room: Room, seconds: float) -> None:
        """Leaves the drone room to land."""
        away = self.position - drone[:2]
        gap = max(float(np.hypot(*away)), 1e-6)
        self.walk_to(self.position + away / gap * max(STAND_BACK - gap, 0.0), room, seconds)
