"""Simulated people who try harder than a `Chaser`."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import map_coordinates

from mclq_core.evaluation.chasers import Chaser
from mclq_core.evaluation.reachability import Reachability
from mclq_core.flight.model.room import Room

_FORESIGHT = 0.3  # s, to make up for the person's own reaction
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_COMPASS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]


class Herder(Chaser):
    """Plays the solved game: walks to where the drone's best escape is worst, and so drives it into traps."""

    def __init__(self, room: Room, start: ArrayLike, speed: float, game: Reachability, greed: float) -> None:
        """`greed` is the weight of the present distance beside the game's value, which is flat in places."""
        super().__init__(room, start, speed)
        self._game, self._greed = game, greed

    def heading(self, drone: np.ndarray, drone_velocity: np.ndarray) -> np.ndarray:
        game, soon = self._game, drone + _FORESIGHT * drone_velocity
        steps = self.position + _FORESIGHT * self._speed * _COMPASS
        values = map_coordinates(
            game.against(soon, drone_velocity), ((steps - game.low) / game.cell).T, order=1, mode="nearest"
        )
        return np.asarray(_COMPASS[(values + self._greed * np.hypot(*(steps - soon).T)).argmin()])


class Ambusher:
    """Strolls about until `wait` seconds have passed, which lulls the pilot, and then is the `chaser`."""

    def __init__(self, chaser: Chaser, wait: float) -> None:
        self._chaser, self._wait, self._home = chaser, wait, chaser.position.copy()

    def __call__(self, t: float, drone: ArrayLike) -> np.ndarray:
        if t >= self._wait:
            return self._chaser(t, drone)
        self._chaser.velocity = 0.4 * np.array([-math.sin(2 * t), math.cos(2 * t)])
        self._chaser.position = self._home + 0.2 * np.array([math.cos(2 * t) - 1, math.sin(2 * t)])
        return self._chaser.position[None].copy()
