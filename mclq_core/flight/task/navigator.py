"""From the task's goal to the goal of this tick: the next turn of the route round whatever is in the way."""

from __future__ import annotations

import math
from dataclasses import replace

from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.model.motion import Point
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning
from mclq_core.flight.task.orbit import Detour
from mclq_core.flight.task.progress import Progress
from mclq_core.flight.task.route import Route, free_place, in_sight
from mclq_core.flight.task.standing import StandingPeople
from mclq_core.flight.task.tasks import Goal
from mclq_core.parameters import Values

# The room with the people who stand, if any do, and then without them. Where people leave no route, the one
# without them is taken, and the controller waits or squeezes by.
Rooms = tuple[Room, ...]


class Navigator:
    def __init__(self) -> None:
        self.arrived = False  # at the last tick's passing goal, or given it up
        self.progress = Progress()
        self._standing, self._detour = StandingPeople(), Detour()
        self._anchor: Point | None = None  # the place to hold
        self._routes: dict[tuple[Room, Point], Route] = {}

    def route(
        self, goal: Goal, estimate: Estimate, values: Values, passing_distance: float | None, hold: bool
    ) -> tuple[Goal, Estimate]:
        """The goal to fly now, and `estimate` with only those standing whom the route has to pass.

        People who stand are passed at `passing_distance`, or with None ignored. `hold` sets `goal` aside.
        """
        room = peopled = Room.of(values)
        if passing_distance is not None:
            peopled = self._standing.as_obstacles(room, estimate.crowd, passing_distance)
        if estimate.crowd.standing.any():
            estimate = replace(estimate, crowd=self._standing.to_be_passed(estimate.crowd, peopled, goal))
        rooms = (peopled, room) if peopled.people else (room,)
        drone, max_speed = (estimate.motion.x, estimate.motion.y), values["drone.max_speed"]
        if goal.speed > max_speed:
            goal = replace(goal, speed=max_speed)

        self.arrived, self._anchor = False, _dragged(self._anchor or drone, drone) if hold else None
        cruised = estimate.elapsed * goal.speed
        if hold or goal.desired is not None or not goal.speed:
            self.progress.restart()
        elif goal.radius:
            self.progress.on_orbit(cruised, goal.point, goal.radius, drone)
        if self._anchor:
            return Goal(self._anchor, min(tuning.RETURN_SPEED, max_speed)), estimate
        if goal.desired is not None:
            scale = max_speed / max(math.hypot(*goal.desired), max_speed)
            return Goal(drone, desired=(goal.desired[0] * scale, goal.desired[1] * scale)), estimate
        if goal.radius:
            return self._orbit(drone, rooms, goal), estimate
        approach = self._pass if goal.passing else self._hover
        return Goal(approach(cruised, drone, rooms, goal.point), goal.speed), estimate

    def _hover(self, cruised: float, drone: Point, rooms: Rooms, place: Point) -> Point:
        # Once it is as near as it may come, it does not circle whoever stands there to gain a little.
        rooms = rooms[-1:] if _is_beside(drone, rooms, place, tuning.LEAST_GAP) else rooms
        aim = self._aim(drone, rooms, place, tuning.LEAST_GAP) or drone
        self.progress.hovering(cruised, free_place(rooms[-1], place, tuning.LEAST_GAP), drone, aim)
        return aim

    def _pass(self, cruised: float, drone: Point, rooms: Rooms, waypoint: Point) -> Point:
        """A waypoint that cannot be reached counts as passed, or the round would end there."""
        aim = self._aim(drone, rooms, waypoint, tuning.KEPT_GAP)
        given_up = self.progress.towards(cruised, waypoint, drone, aim or drone)
        self.arrived = given_up or aim is None or _is_beside(drone, rooms, waypoint, tuning.KEPT_GAP)
        return aim or drone

    def _orbit(self, drone: Point, rooms: Rooms, orbit: Goal) -> Goal:
        """The orbit itself where it is free ahead, else the way to where it next is."""
        if not len(rooms[0].obstacles) or not orbit.speed:
            return orbit
        for room in rooms:
            target = self._detour.target(room, orbit.point, orbit.radius, drone)
            aim = target and self._next_turn(drone, room, target.place)
            if target and aim:
                if aim == target.place and target.is_open:
                    self._detour.end()
                    return orbit
                return Goal(_beyond(drone, aim, orbit.speed / tuning.APPROACH_GAIN), orbit.speed)
        if target:
            return orbit
        start = orbit.point[0] + orbit.radius, orbit.point[1]  # all of it is blocked, so wait beside it
        return Goal(self._aim(drone, rooms, start, tuning.KEPT_GAP) or drone, orbit.speed)

    def _aim(self, drone: Point, rooms: Rooms, place: Point, inset: float) -> Point | None:
        """The way to `place`, or to the free place nearest to it, in the first of `rooms` that has one."""
        for room in rooms:
            if aim := self._next_turn(drone, room, free_place(room, place, inset)):
                return aim
        return None

    def _next_turn(self, drone: Point, room: Room, place: Point) -> Point | None:
        if in_sight(*drone, *place, room.obstacles):
            return place
        route = self._routes.pop((room, place), None) or Route(room, place)
        self._routes = dict(list(self._routes.items())[-1:]) | {(room, place): route}  # one for each room
        return route.aim(*drone)


def _is_beside(drone: Point, rooms: Rooms, place: Point, inset: float) -> bool:
    """Whether the drone has reached `place`, or is about as near to it as the people who stand allow."""
    wanted, allowed = free_place(rooms[-1], place, inset), free_place(rooms[0], place, inset)
    return math.dist(drone, wanted) < math.dist(allowed, wanted) + tuning.REACHED


def _beyond(drone: Point, aim: Point, metres: float) -> Point:
    """`aim`, or a point in its direction at least `metres` off, so that the drone does not slow for it."""
    scale = max(metres / max(math.dist(drone, aim), 1e-9), 1.0)
    return drone[0] + scale * (aim[0] - drone[0]), drone[1] + scale * (aim[1] - drone[1])


def _dragged(anchor: Point, drone: Point) -> Point:
    """A dodge drags a hold's place along, so that a landing drone does not head back to the person."""
    slack = tuning.REACHED / max(math.dist(anchor, drone), tuning.REACHED)
    return drone[0] + slack * (anchor[0] - drone[0]), drone[1] + slack * (anchor[1] - drone[1])


def load_compiled_code() -> None:
    """Call before a flight, so that obstacles which come during it make no tick late."""
    furnished = {"fence.min": (0.0, 0.0), "fence.max": (1.0, 1.0), "obstacles.boxes": (0.0,) * 4}
    room, here, there = Room.of(furnished), (1.0, 0.0), (1.0, 1.0)
    Route(room, there).aim(*here)
    in_sight(*here, *there, room.obstacles)
    Detour().target(room, there, 1.0, here)
