"""Whether a task is getting anywhere. It goes by the outcome, so no cause of a stall is missed."""

from __future__ import annotations

import math

from mclq_core.flight.model.motion import Point
from mclq_core.flight.task import tuning

_FURTHER = 2 * tuning.REACHED  # m; also how near to its place a hover must be


class Progress:
    """Each method takes the metres that the drone would have `cruised` since the last tick, if left alone."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._waited, self._to_go = 0.0, math.inf
        self._waypoint: Point | None = None
        self._bearing: float | None = None
        self._turned = 0.0
        self._trying_since = 0.0  # the value of `_waited` when this waypoint was taken up

    @property
    def stalled(self) -> bool:
        return self._waited > tuning.PATIENCE

    def on_orbit(self, cruised: float, centre: Point, radius: float, drone: Point) -> None:
        bearing = math.atan2(drone[1] - centre[1], drone[0] - centre[0])
        if self._bearing is not None:  # a long dodge backwards is not held against it for ever
            turned = self._turned + radius * math.remainder(bearing - self._bearing, math.tau)
            self._turned = max(turned, -tuning.PATIENCE / 2)
        self._bearing, self._waited = bearing, self._waited + cruised
        if self._turned > _FURTHER:
            self._waited = self._turned = 0.0

    def hovering(self, cruised: float, place: Point, drone: Point, aim: Point) -> None:
        self.towards(cruised, place, drone, aim)
        if math.dist(drone, place) < _FURTHER:
            self.restart()

    def towards(self, cruised: float, waypoint: Point, drone: Point, aim: Point) -> bool:
        """For a waypoint, which is as far off as `aim` is. Returns whether to give it up."""
        to_go, self._waited = math.dist(drone, aim), self._waited + cruised
        if waypoint != self._waypoint:
            self._waypoint, self._to_go, self._trying_since = waypoint, to_go, self._waited
        if to_go < self._to_go - _FURTHER:
            self._to_go, self._waited, self._trying_since = to_go, 0.0, 0.0
        return self._waited - self._trying_since > tuning.PATIENCE
