"""What the drone would do if nobody were in its way."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mclq_core.flight.room import Room
from mclq_core.flight.route import KEPT_GAP, LEAST_GAP, Point, Route, corners, gaps
from mclq_core.parameters import Values

APPROACH = 1.5  # 1/s: speed asked for each metre from the place to be
REACHED = 0.25  # m from a waypoint
FENCE_INSET = 0.35  # m inside the fence that a task keeps
_RING_SPACING = 0.1  # m between the points at which an orbit is tested against the obstacles
_AHEAD = 1.0  # m along the orbit at which an obstacle on it is first gone round


@dataclass(frozen=True)
class Goal:
    """Circle `point` at `radius`, or with no radius go to it, at `speed`; plus the user's `desired`."""

    point: Point
    speed: float
    radius: float = 0.0
    desired: Point | None = None

    def velocity(self, x: float, y: float) -> Point:
        """The task's velocity at a place."""
        if self.desired is not None:
            return self.desired
        dx, dy = x - self.point[0], y - self.point[1]
        distance = math.hypot(dx, dy)
        out_x, out_y = (dx / distance, dy / distance) if distance > 1e-9 else (1.0, 0.0)
        limit = max(self.speed, 0.3) if self.radius else self.speed
        inwards = max(-limit, min(APPROACH * (distance - self.radius), limit))
        along = self.speed if self.radius else 0.0
        return -inwards * out_x - along * out_y, -inwards * out_y + along * out_x


class Task:
    """The task's own memory: the next waypoint, the route in use, and the place at which a hold began."""

    def __init__(self) -> None:
        self._waypoint = 0
        self._anchor: Point | None = None
        self._routes: dict[tuple[Room, Point], Route] = {}
        self._detour: tuple[Any, int] | None = None  # an orbit, and the point at which to rejoin it

    def goal(self, x: float, y: float, values: Values, desired: Point, hold: bool) -> Goal:
        top_speed = values["drone.max_speed"]
        if hold:
            # Dragged along by a dodge, so that a landing drone does not head back to the person.
            anchor = self._anchor or (x, y)
            slack = REACHED / max(math.hypot(anchor[0] - x, anchor[1] - y), REACHED)
            self._anchor = x + slack * (anchor[0] - x), y + slack * (anchor[1] - y)
            return Goal(self._anchor, min(0.5, top_speed))
        self._anchor = None
        kind, speed = values["task.kind"], min(values["task.speed"], top_speed)
        if kind == "follow":
            scale = top_speed / max(math.hypot(*desired), top_speed)
            return Goal((x, y), 0.0, desired=(desired[0] * scale, desired[1] * scale))
        room = Room.of(values)
        if kind == "orbit":
            return self._orbit(x, y, room, Goal(values["task.center"], speed, values["task.radius"]))
        if kind == "hover":
            return self.towards(x, y, values, values["task.center"], speed)
        if math.dist((x, y), self._next_waypoint(room, values)) < REACHED:
            self._waypoint += 1
        aim = self._aim(x, y, room, self._next_waypoint(room, values))
        if aim is None:  # one that cannot be reached would end the round
            self._waypoint += 1
        return Goal(aim or (x, y), speed)

    def towards(self, x: float, y: float, values: Values, place: Point, speed: float) -> Goal:
        """The way to `place`, or to the free place nearest to it, round the obstacles."""
        room = Room.of(values)
        return Goal(self._aim(x, y, room, free_place(room, place, LEAST_GAP)) or (x, y), speed)

    def _next_waypoint(self, room: Room, values: Values) -> Point:
        points = values["task.waypoints"]
        first = 2 * self._waypoint % len(points)
        return free_place(room, points[first : first + 2], FENCE_INSET)

    def _aim(self, x: float, y: float, room: Room, place: Point) -> Point | None:
        if not len(room.obstacles):
            return place
        route = self._routes.pop((room, place), None) or Route(room, place)
        # The last two are kept, since a shortcut asks beside the orbit.
        self._routes = dict(list(self._routes.items())[-1:]) | {(room, place): route}
        return route.aim(x, y)

    def _orbit(self, x: float, y: float, room: Room, orbit: Goal) -> Goal:
        """The orbit itself where it is free ahead, else the way to where it next is."""
        if not len(room.obstacles) or not orbit.speed:
            return orbit
        ring, rejoin, ahead = _ring(room, orbit.point, orbit.radius)
        if rejoin is None:
            return Goal(self._aim(x, y, room, free_place(room, ring[0], FENCE_INSET)) or (x, y), orbit.speed)
        here = round(math.atan2(y - orbit.point[1], x - orbit.point[0]) / math.tau * len(ring)) % len(ring)
        target = rejoin[here]
        if self._detour and self._detour[0] is ring and math.dist((x, y), ring[self._detour[1]]) > 0.5:
            left = (self._detour[1] - here) % len(ring)
            if left < 0.5 * len(ring) or left <= (target - here) % len(ring):  # else it has been passed
                target = self._detour[1]
        aim, self._detour = self._aim(x, y, room, ring[target]), None
        if aim is None or (aim == ring[target] and rejoin[here] == (here + ahead) % len(ring)):
            return orbit
        self._detour = ring, target
        return Goal(aim, orbit.speed)


@functools.lru_cache(maxsize=256)
def free_place(room: Room, place: Point, inset: float) -> Point:
    """`place`, brought `inset` inside the fence and out of the obstacles."""
    point = np.minimum(np.maximum(place, room.low + inset), room.high - inset)
    if len(room.obstacles) and gaps(room, point[None])[0] < KEPT_GAP - 0.05:
        beside = point + (KEPT_GAP - room.obstacle_gaps(point))[:, None] * room.ways_out(point)
        others = np.vstack([np.clip(beside, room.low + inset, room.high - inset), corners(room)])
        others = others[gaps(room, others) >= LEAST_GAP]
        point = others[np.hypot(*(others - point).T).argmin()] if len(others) else point
    x, y = point.tolist()
    return x, y


@functools.lru_cache(maxsize=8)
def _ring(room: Room, centre: Point, radius: float) -> tuple[list[Point], list[int] | None, int]:
    """Points round the orbit; for each, the one to make for; and how many ahead that is where all is free.

    The second is None where the whole orbit is blocked.
    """
    count = max(32, round(math.tau * radius / _RING_SPACING))
    angles, ahead = np.arange(count) * math.tau / count, min(round(_AHEAD / _RING_SPACING), count // 8)
    points = centre + radius * np.c_[np.cos(angles), np.sin(angles)]
    points = np.minimum(np.maximum(points, room.low + LEAST_GAP), room.high - LEAST_GAP)
    free = np.tile(gaps(room, points) >= KEPT_GAP - 0.05, 4)
    ring, starts = [(x, y) for x, y in points.tolist()], np.arange(count)
    if not free.any():
        return ring, None, ahead
    blocked_before = np.r_[0, np.cumsum(~free)]
    open_way = blocked_before[starts + ahead + 1] == blocked_before[starts]
    later = np.flatnonzero(free)
    rejoin = np.where(open_way, starts + ahead, later[np.searchsorted(later, starts + ahead + 1)]) % count
    return ring, rejoin.tolist(), ahead
