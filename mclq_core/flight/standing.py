"""People who stand, as columns for the task's route to go round like furniture."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mclq_core.flight.room import Room
from mclq_core.flight.route import KEPT_GAP, LEAST_GAP, Point
from mclq_core.flight.tracks import Crowd

_SHIFTED = KEPT_GAP - LEAST_GAP  # m that someone may move before their column is moved too


class Standing:
    def __init__(self) -> None:
        self._places: dict[str, Point] = {}
        self._last: tuple[tuple[Room, float, dict[str, Point]], Room] | None = None

    def among(self, room: Room, crowd: Crowd, distance: float) -> Room:
        """`room` with a column for each who stands, so wide that a route passes them at `distance`.

        It is the same object until one of them moves, so that the routes in it stay good.
        """
        before, self._places = self._places, {}
        for name, standing, (x, y) in zip(
            crowd.names, crowd.standing.tolist(), crowd.positions.tolist(), strict=True
        ):
            place = before.get(name)
            if standing == 1.0 or (place and standing > 0.0):
                self._places[name] = place if place and math.dist(place, (x, y)) < _SHIFTED else (x, y)
        if not self._places:
            return room
        if self._last is None or self._last[0] != (room, distance, self._places):
            columns = [(x, y, x, y, max(distance - KEPT_GAP, 0.0)) for x, y in self._places.values()]
            obstacles, names = np.vstack([room.obstacles, columns]), (*room.names, *self._places)
            peopled = replace(room, obstacles=obstacles, names=names, people=len(columns))
            self._last = (room, distance, self._places), peopled
        return self._last[1]

    def to_be_passed(self, crowd: Crowd, needed: bool) -> Crowd:
        """`crowd`, in which only those with a column count as standing, and only if that is `needed`.

        The game lets the drone nearer to someone who stands, which is a risk when they set off.
        """
        if not crowd.standing.any():
            return crowd
        counted = [needed and name in self._places for name in crowd.names]
        return replace(crowd, standing=crowd.standing * counted)
