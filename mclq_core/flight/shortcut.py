"""Getting an orbit past someone who stands in its way.

The game may spend a little of its room to escape on passing them. Where that is not enough, waiting costs it
less than going round on the inside, at every tick, and it would wait for ever. So it is led across.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from mclq_core.flight.caution import Caution
from mclq_core.flight.drone import Motion
from mclq_core.flight.room import Room
from mclq_core.flight.route import Point
from mclq_core.flight.tasks import Goal
from mclq_core.flight.tracks import Crowd

_PATIENCE, _LONGEST = 1.0, 8.0  # s of waiting before a shortcut, and s after which one is given up
_WAITING = 0.5  # of the orbit's speed
_STANDING, _IN_THE_WAY, _STILL_WITHIN = 0.25, 2.0, 2.5  # m/s, m, m
_TO_PASS = (
    0.55  # m beyond the long-run value, between a person and the fence, which is enough to pass outside
)
_CONCEDED = 0.25  # m, which leaves the last resort its due
_LEAST_RADIUS = 0.35  # m from the centre at which to pass
_ONWARD, _REACHED = 2.0, 0.45  # m along the orbit at which it is rejoined; m from a turning point


class Shortcut:
    def __init__(self) -> None:
        self.conceded = 0.0  # m of long-run value that the game may spend just now
        self._seconds = 0.0
        self._points: list[Point] = []

    def next_point(
        self, elapsed: float, goal: Goal, motion: Motion, crowd: Crowd, room: Room, caution: Caution
    ) -> Point | None:
        """The place to make straight for, or None to keep to `goal`."""
        drone, self._seconds = (motion[0], motion[1]), self._seconds + elapsed
        person = _in_the_way(drone, crowd) if goal.radius else None
        self.conceded = _CONCEDED if person and caution.wished == caution.wanted else 0.0
        if self._points:
            if math.dist(drone, self._points[0]) < _REACHED:
                del self._points[0]
            if not (self._points and person and self._seconds < _LONGEST):
                self._points, self._seconds = [], 0.0
        elif (
            person and _is_ahead(goal, drone, person) and room.free_space(person) < caution.wished + _TO_PASS
        ):
            self._points, self._seconds = _way_past(goal, person, caution), 0.0
        elif not person or _pace(goal, motion) >= _WAITING * goal.speed:
            self._seconds = 0.0
        elif self._seconds > _PATIENCE:
            self._points, self._seconds = _way_past(goal, person, caution), 0.0
        return self._points[0] if self._points else None


def _pace(orbit: Goal, motion: Motion) -> float:
    """The speed at which the drone's bearing moves along the orbit."""
    dx, dy = motion[0] - orbit.point[0], motion[1] - orbit.point[1]
    return orbit.radius * (dx * motion[3] - dy * motion[2]) / max(dx * dx + dy * dy, 1e-6)


def _is_ahead(orbit: Goal, drone: Point, person: list[float]) -> bool:
    """Whether `person` stands ahead, on the orbit or just outside it."""
    place, own = complex(*person) - complex(*orbit.point), complex(*drone) - complex(*orbit.point)
    on_it = -0.15 < abs(place) - orbit.radius < 0.6
    return on_it and 0.5 < cmath.phase(place * own.conjugate()) < 2.0


def _in_the_way(drone: Point, crowd: Crowd) -> list[float] | None:
    """The place of a person who is near, if everyone who is near stands."""
    distances = np.hypot(*(crowd.positions - drone).T)
    if (
        not (distances < _IN_THE_WAY).any()
        or np.hypot(*crowd.velocities[distances < _STILL_WITHIN].T).max() > _STANDING
    ):
        return None
    return list(crowd.positions[distances.argmin()].tolist())


def _way_past(orbit: Goal, person: list[float], caution: Caution) -> list[Point]:
    """A point on the inside of `person`, and one on the orbit beyond."""
    east, north = orbit.point
    angle = math.atan2(person[1] - north, person[0] - east)
    inside = min(max(math.dist(person, orbit.point) - caution.wanted, _LEAST_RADIUS), orbit.radius)
    inside = max(inside - (caution.wished - caution.wanted), -orbit.radius)  # beyond the centre, if need be
    turns = (inside, angle), (orbit.radius, angle + min(_ONWARD / orbit.radius, 1.5))
    return [(east + radius * math.cos(turn), north + radius * math.sin(turn)) for radius, turn in turns]
