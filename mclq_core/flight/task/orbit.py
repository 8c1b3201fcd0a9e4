"""Where an orbit is free to be flown, and where to rejoin it when it is not."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import entry_point, kernel
from mclq_core.flight.model.geometry import gap_to, obstacle_at
from mclq_core.flight.model.motion import Point
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning
from mclq_core.flight.task.route import gaps


class Target(NamedTuple):
    place: Point
    bearing: float  # rad from the orbit's centre, at which the orbit is rejoined
    is_open: bool  # the orbit itself leads there, with nothing on it


class Detour:
    """Keeps to one place of rejoining until it is reached or passed, however the way there winds."""

    def __init__(self) -> None:
        self.end()

    def end(self) -> None:
        self._kept: tuple[Any, Target] | None = None
        self._rounded_centre = False

    def target(self, room: Room, centre: Point, radius: float, drone: Point) -> Target | None:
        """The place to make for: a little ahead, or past what is in the way. None if all of the orbit is."""
        bearing = math.atan2(drone[1] - centre[1], drone[0] - centre[0])
        ahead = _rejoining(room, centre, radius, bearing)
        if ahead is None:
            return None
        target, across, kept = ahead, math.dist(drone, centre) < tuning.CUTTING_ACROSS * radius, self._kept
        if (
            kept
            and kept[0] == (room, centre, radius)
            and math.dist(drone, kept[1].place) > 2 * tuning.REACHED
            and (across or _turn(bearing, kept[1]) <= max(math.pi, _turn(bearing, ahead)))
        ):
            target = kept[1]._replace(is_open=ahead.is_open and not across)
        else:
            self._kept, self._rounded_centre = ((room, centre, radius), ahead), False
        # The straight way to over half a turn ahead passes on the wrong side of the centre, and is no lap.
        half_way = bearing + _turn(bearing, target) / 2
        via = centre[0] + tuning.REACHED * math.cos(half_way), centre[1] + tuning.REACHED * math.sin(half_way)
        self._rounded_centre |= _turn(bearing, target) < math.pi or math.dist(drone, centre) < tuning.REACHED
        if self._rounded_centre or gaps(room.obstacles, np.array([centre]))[0] < tuning.FREE_GAP:
            return target
        return Target(
            via if gaps(room.obstacles, np.array([via]))[0] >= tuning.LEAST_GAP else centre, half_way, False
        )


def _turn(bearing: float, target: Target) -> float:
    return (target.bearing - bearing) % math.tau


def _rejoining(room: Room, centre: Point, radius: float, bearing: float) -> Target | None:
    count = max(32, round(math.tau * radius / tuning.ORBIT_SPACING))
    ahead, first = (
        min(round(tuning.ORBIT_LOOKAHEAD / tuning.ORBIT_SPACING), count // 8),
        round(bearing / math.tau * count),
    )
    scan = partial(_scan, (*centre, radius), first, ahead, count, room.low, room.high, room.obstacles)
    index, x, y, is_open = scan(room.people)
    if math.isnan(x):
        index, x, y, is_open = scan(0)
    return None if math.isnan(x) else Target((x, y), index * math.tau / count, is_open)


@kernel
def _widened(orbit: Any, east: float, north: float, obstacles: np.ndarray) -> float:
    """The orbit's radius in one direction. It passes outside a column that stands over its centre."""
    centre_x, centre_y, radius = orbit
    for number in range(len(obstacles)):
        x, y, high_x, high_y, width = obstacle_at(obstacles, number)
        dx, dy = x - centre_x, y - centre_y
        covered = (width + tuning.KEPT_GAP) ** 2 - dx * dx - dy * dy
        if x == high_x and y == high_y and covered > 0.0:
            along = dx * east + dy * north
            radius = max(radius, along + math.sqrt(along * along + covered))
    return radius


@entry_point
def _scan(
    orbit: Any, first: int, ahead: int, count: int, low: np.ndarray, high: np.ndarray, obstacles: np.ndarray,
    people: int,
) -> tuple[int, float, float, bool]:  # fmt: skip
    """The first free one of `count` points round the orbit that is at least `ahead` beyond the `first`.

    A short stretch behind one of the last `people` obstacles is passed over: it is a pocket to be caught in.
    A longer one is rejoined a little way along, so that the drone need not hook round the person.
    """
    centre_x, centre_y, own_radius = orbit
    is_open, pocket, free_points, found = True, 0.0, 0, (0, math.nan, math.nan)
    for index in range(first, first + 3 * ahead + count):
        east, north = math.cos(math.tau * index / count), math.sin(math.tau * index / count)
        radius = _widened(orbit, east, north, obstacles)
        x = min(max(centre_x + radius * east, low[0] + tuning.LEAST_GAP), high[0] - tuning.LEAST_GAP)
        y = min(max(centre_y + radius * north, low[1] + tuning.LEAST_GAP), high[1] - tuning.LEAST_GAP)
        blocker = -1
        for number in range(len(obstacles)):
            blocker = number if gap_to(x, y, obstacle_at(obstacles, number)) < tuning.FREE_GAP else blocker
        is_open = is_open and blocker < 0 and radius == own_radius
        if blocker >= 0:
            pocket, free_points = (
                tuning.SHORTEST_POCKET * ahead if blocker >= len(obstacles) - people else 0.0,
                0,
            )
        elif index >= first + ahead:
            if 3 * free_points <= pocket:
                found = index % count, x, y
            free_points += 1
            if free_points > pocket:
                return found[0], found[1], found[2], is_open
    return 0, math.nan, math.nan, False
