"""What the drone would do if nobody were in its way."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mclq_core.parameters import Values

APPROACH = 1.5  # 1/s: speed asked for each metre from the place to be
REACHED = 0.25  # m from a waypoint
FENCE_INSET = 0.35  # m inside the fence that a task keeps

Point = tuple[float, float]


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
    """The task's own memory: the waypoint that is next, and the place at which a hold began."""

    def __init__(self) -> None:
        self._waypoint = 0
        self._anchor: Point | None = None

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
        if kind == "orbit":
            return Goal(values["task.center"], speed, values["task.radius"])
        if kind == "hover":
            return Goal(values["task.center"], speed)
        if math.dist((x, y), self._next_waypoint(values)) < REACHED:
            self._waypoint += 1
        return Goal(self._next_waypoint(values), speed)

    def _next_waypoint(self, values: Values) -> Point:
        """Brought inside the fence, since one that cannot be reached would end the round."""
        points, low, high = values["task.waypoints"], values["fence.min"], values["fence.max"]
        first = 2 * self._waypoint % len(points)
        x, y = (
            min(max(points[first + axis], low[axis] + FENCE_INSET), high[axis] - FENCE_INSET)
            for axis in (0, 1)
        )
        return x, y
