"""The tasks that the `task.kind` parameter chooses from."""

from __future__ import annotations

from typing import Protocol

from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.task.goal import Goal
from mclq_core.parameters import Values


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
