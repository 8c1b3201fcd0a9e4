"""What the drone would do if nobody were in its way."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from mclq_core.flight.orbit import Detour
from mclq_core.flight.progress import Progress
from mclq_core.flight.room import Room
from mclq_core.flight.route import (
    FREE_GAP,
    KEPT_GAP,
    LEAST_GAP,
    REACHED,
    Point,
    Route,
    corners,
    gaps,
    in_sight,
)
from mclq_core.parameters import Values

APPROACH = 1.5  # 1/s: speed asked for each metre from the place to be
FENCE_INSET = KEPT_GAP  # a task keeps as far inside the fence as it does from furniture
_RETURN_SPEED = 0.5  # m/s at which a dodge is made good, where the task itself asks for less

Rooms = tuple[Room, ...]  # the room with the people who stand, if any do, and then without them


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
        limit = max(self.speed, _RETURN_SPEED) if self.radius else self.speed
        inwards = max(-limit, min(APPROACH * (distance - self.radius), limit))
        along = self.speed if self.radius else 0.0
        return -inwards * out_x - along * out_y, -inwards * out_y + along * out_x


class Task:
    """The task's own memory: the next waypoint, the route in use, and the place at which a hold began."""

    def __init__(self) -> None:
        self._waypoint = 0
        self._anchor: Point | None = None
        self._routes: dict[tuple[Room, Point], Route] = {}
        self._detour = Detour()
        self.progress = Progress()

    def goal(
        self, elapsed: float, drone: Point, values: Values, room: Room, desired: Point, hold: bool
    ) -> Goal:
        """What to fly now. `room` has the people who stand among its obstacles."""
        kind, top_speed = values["task.kind"], values["drone.max_speed"]
        speed, centre = min(values["task.speed"], top_speed), values["task.center"]
        self._anchor = _dragged(self._anchor or drone, drone) if hold else None
        if self._anchor or kind == "follow" or not speed:
            self.progress.restart()
        elif kind == "orbit":
            self.progress.on_orbit(elapsed * speed, centre, values["task.radius"], drone)
        if self._anchor:
            return Goal(self._anchor, min(_RETURN_SPEED, top_speed))
        if kind == "follow":
            scale = top_speed / max(math.hypot(*desired), top_speed)
            return Goal(drone, 0.0, desired=(desired[0] * scale, desired[1] * scale))
        # Where people leave no route, the one without them is taken, and the game waits or squeezes by.
        rooms = (room, Room.of(values)) if room.people else (room,)
        if kind == "orbit":
            return self._orbit(drone, rooms, Goal(centre, speed, values["task.radius"]))
        if kind == "hover":
            # Once it is as near as it may come, it does not circle whoever stands there to gain a little.
            rooms = rooms[-1:] if _is_beside(drone, rooms, centre, LEAST_GAP) else rooms
            aim = self._aim(drone, rooms, centre, LEAST_GAP) or drone
            self.progress.hovering(elapsed * speed, free_place(rooms[-1], centre, LEAST_GAP), drone, aim)
            return Goal(aim, speed)
        return Goal(self._next_waypoint(elapsed * speed, drone, rooms, values["task.waypoints"]), speed)

    def _next_waypoint(self, cruised: float, drone: Point, rooms: Rooms, points: tuple[float, ...]) -> Point:
        """The aim for the next waypoint. One that cannot be reached is left out, or the round would end."""
        first = 2 * self._waypoint % len(points)
        waypoint = points[first], points[first + 1]
        aim = self._aim(drone, rooms, waypoint, FENCE_INSET)
        given_up = self.progress.towards(cruised, waypoint, drone, aim or drone)
        if given_up or aim is None or _is_beside(drone, rooms, waypoint, FENCE_INSET):
            self._waypoint += 1
        return aim or drone

    def _aim(self, drone: Point, rooms: Rooms, place: Point, inset: float) -> Point | None:
        """The way to `place`, or to the free place nearest to it, in the first of `rooms` that has one."""
        for room in rooms:
            if aim := self._route(drone, room, free_place(room, place, inset)):
                return aim
        return None

    def _route(self, drone: Point, room: Room, place: Point) -> Point | None:
        if in_sight(*drone, *place, room.obstacles):
            return place
        route = self._routes.pop((room, place), None) or Route(room, place)
        self._routes = dict(list(self._routes.items())[-1:]) | {(room, place): route}  # one for each room
        return route.aim(*drone)

    def _orbit(self, drone: Point, rooms: Rooms, orbit: Goal) -> Goal:
        """The orbit itself where it is free ahead, else the way to where it next is."""
        if not len(rooms[0].obstacles) or not orbit.speed:
            return orbit
        for room in rooms:
            target = self._detour.target(room, orbit.point, orbit.radius, drone)
            aim = target and self._route(drone, room, target.place)
            if target and aim:
                if aim == target.place and target.is_open:
                    self._detour.end()
                    return orbit
                return Goal(_beyond(drone, aim, orbit.speed / APPROACH), orbit.speed)
        if target:
            return orbit
        start = orbit.point[0] + orbit.radius, orbit.point[1]  # all of it is blocked, so wait beside it
        return Goal(self._aim(drone, rooms, start, FENCE_INSET) or drone, orbit.speed)


def must_pass_people(room: Room, values: Values) -> bool:
    """Whether the task has to come near those who stand in `room`. An orbit can bulge from bystanders."""
    if not room.people or values["task.kind"] != "orbit":
        return bool(room.people)
    centre, radius = values["task.center"], values["task.radius"]
    return any(
        abs(math.dist(centre, (x, y)) - radius) < width + FREE_GAP
        for x, y, _, _, width in room.obstacles[-room.people :].tolist()
    )


def _is_beside(drone: Point, rooms: Rooms, place: Point, inset: float) -> bool:
    """Whether the drone has reached `place`, or is about as near to it as the people who stand allow."""
    wanted, allowed = free_place(rooms[-1], place, inset), free_place(rooms[0], place, inset)
    return math.dist(drone, wanted) < math.dist(allowed, wanted) + REACHED


def _beyond(drone: Point, aim: Point, metres: float) -> Point:
    """`aim`, or a point in its direction at least `metres` off, so that the drone does not slow for it."""
    scale = max(metres / max(math.dist(drone, aim), 1e-9), 1.0)
    return drone[0] + scale * (aim[0] - drone[0]), drone[1] + scale * (aim[1] - drone[1])


def _dragged(anchor: Point, drone: Point) -> Point:
    """A dodge drags a hold's place along, so that a landing drone does not head back to the person."""
    slack = REACHED / max(math.dist(anchor, drone), REACHED)
    return drone[0] + slack * (anchor[0] - drone[0]), drone[1] + slack * (anchor[1] - drone[1])


@functools.lru_cache(maxsize=256)
def free_place(room: Room, place: Point, inset: float) -> Point:
    """`place`, brought `inset` inside the fence and out of the obstacles."""
    point = np.minimum(np.maximum(place, room.low + inset), room.high - inset)
    if len(room.obstacles) and gaps(room.obstacles, point[None])[0] < FREE_GAP:
        beside = point + (KEPT_GAP - room.obstacle_gaps(point))[:, None] * room.ways_out(point)
        others = np.vstack([np.clip(beside, room.low + inset, room.high - inset), corners(room)])
        others = others[gaps(room.obstacles, others) >= LEAST_GAP]
        point = others[np.hypot(*(others - point).T).argmin()] if len(others) else point
    x, y = point.tolist()
    return x, y


def load() -> None:
    """Loads the compiled code, so that obstacles which come in flight make no tick late."""
    room, here, there = Room(np.zeros(2), np.ones(2), np.zeros((1, 5)), ("",)), (1.0, 0.0), (1.0, 1.0)
    Route(room, there).aim(*here)
    in_sight(*here, *there, room.obstacles)
    Detour().target(room, there, 1.0, here)
