"""People who stand, as columns for the task's route to go round like furniture."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning
from mclq_core.flight.task.tasks import Goal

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
        for name, standing, each in zip(crowd.names, crowd.standing.tolist(), crowd.sets, strict=True):
            place, here = before.get(name), (each.position.real, each.position.imag, each.radius)
            if standing == 1.0 or (place and standing > 0.0):
                self._places[name] = place if place and math.dist(place, here) < _SHIFTED else here
        if not self._places:
            return room
        if self._last is None or self._last[0] != (room, distance, self._places):
            width = max(distance - tuning.KEPT_GAP, 0.0)
            columns = [(x, y, x, y, width + more) for x, y, more in self._places.values()]
            obstacles, names = np.vstack([room.obstacles, columns]), (*room.names, *self._places)
            peopled = replace(room, obstacles=obstacles, names=names, people=len(columns))
            self._last = (room, distance, self._places), peopled
        return self._last[1]

    def to_be_passed(self, crowd: Crowd, room: Room, goal: Goal) -> Crowd:
        """`crowd`, in which only those with a column count as standing, and only if they are in the way.

        The controller lets the drone nearer to someone who stands, which is a risk when they set off.
        """
        in_the_way = _must_pass_people(room, goal)
        counted = [in_the_way and name in self._places for name in crowd.names]
        return replace(crowd, standing=crowd.standing * counted)


def _must_pass_people(room: Room, goal: Goal) -> bool:
    """Whether the task has to come near those who stand in `room`. An orbit can bulge from bystanders."""
    if not (room.people and goal.radius):
        return bool(room.people)
    return any(
        abs(math.dist(goal.point, (x, y)) - goal.radius) < width + tuning.FREE_GAP
        for x, y, _, _, width in room.obstacles[-room.people :].tolist()
    )
