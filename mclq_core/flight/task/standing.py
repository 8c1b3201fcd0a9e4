"""People who stand, as columns for the task's route to go round like furniture."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning

Column = tuple[float, float, float]  # x, y, and the metres to keep beyond the usual
_SHIFTED = tuning.KEPT_GAP - tuning.LEAST_GAP  # m that someone may move before their column is moved too


class StandingPeople:
    def __init__(self) -> None:
        self._places: dict[str, Column] = {}
        self._last: tuple[tuple[Room, float, dict[str, Column]], Room] | None = None

    def as_obstacles(self, room: Room, crowd: Crowd, distance: float) -> Room:
        """`room` with a column for each who stands, so wide that a route passes them at `distance`.

        It is the same object until one of them moves, so that the routes in it stay good.
        """
        before, self._places = self._places, {}
        for name, standing, (x, y), radius in zip(
            crowd.names, crowd.standing.tolist(), crowd.positions.tolist(), crowd.radii.tolist(), strict=True
        ):
            place = before.get(name)
            if standing > (0.0 if place else 1 / 3):  # not for someone who only turns round
                self._places[name] = (
                    place if place and math.dist(place, (x, y, radius)) < _SHIFTED else (x, y, radius)
                )
        if not self._places:
            return room
        if self._last is None or self._last[0] != (room, distance, self._places):
            columns = [
                (x, y, x, y, max(distance + more - tuning.KEPT_GAP, 0.0))
                for x, y, more in self._places.values()
            ]
            obstacles, names = np.vstack([room.obstacles, columns]), (*room.names, *self._places)
            peopled = replace(room, obstacles=obstacles, names=names, people=len(columns))
            self._last = (room, distance, self._places), peopled
        return self._last[1]
