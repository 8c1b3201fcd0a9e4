"""What a task asks of the drone, and the tasks that the `task.kind` parameter chooses from."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.model.motion import Point
from mclq_core.flight.task import tuning
from mclq_core.parameters import Values


@dataclass(frozen=True)
class Goal:
    """What to fly now, in metres and m/s. There are four kinds:

    Goal(point, speed)                 go to the point, and stay there
    Goal(point, speed, passing=True)   go to the point; the task is told when it has arrived
    Goal(point, speed, radius)         circle the point, counter-clockwise
    Goal(desired=velocity)             fly this velocity
    """

    point: Point = (0.0, 0.0)
    speed: float = 0.0
    radius: float = 0.0
    desired: Point | None = None
    passing: bool = False

    def velocity(self, x: float, y: float) -> Point:
        """The velocity that serves this goal at a place, with nobody in the way."""
        if self.desired is not None:
            return self.desired
        dx, dy = x - self.point[0], y - self.point[1]
        distance = math.hypot(dx, dy)
        out_x, out_y = (dx / distance, dy / distance) if distance > 1e-9 else (1.0, 0.0)
        limit = max(self.speed, tuning.RETURN_SPEED) if self.radius else self.speed
        inwards = max(-limit, min(tuning.APPROACH_GAIN * (distance - self.radius), limit))
        along = self.speed if self.radius else 0.0
        return -inwards * out_x - along * out_y, -inwards * out_y + along * out_x


class Task(Protocol):
    """Says what to fly. The pilot finds the way there, round furniture and people."""

    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        """The goal for this tick. `arrived` is true once a passing goal is reached, or cannot be."""


class Orbit:
    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        return Goal(parameters["task.center"], parameters["task.speed"], parameters["task.radius"])


class Waypoints:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._passed = 0

    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        self._passed += arrived
        points = parameters["task.waypoints"]
        first = 2 * self._passed % len(points)
        return Goal((points[first], points[first + 1]), parameters["task.speed"], passing=True)


class Hover:
    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        return Goal(parameters["task.center"], parameters["task.speed"])


class Follow:
    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        return Goal(desired=estimate.desired)


TASKS: dict[str, type[Task]] = {"orbit": Orbit, "waypoints": Waypoints, "hover": Hover, "follow": Follow}
