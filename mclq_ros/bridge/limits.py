"""The bridge's own fence and speed limit, which apply to whatever it is sent."""

from __future__ import annotations

import math

from mclq_core.parameters import Values
from mclq_ros.bridge.signals import Vector

FENCE_MARGIN = 0.15  # m; covers the overshoot of the velocity loop
MAX_YAW_RATE = math.pi / 2  # rad/s
RETREAT_FROM, RETREAT_FLAT_OUT = 1.6, 1.0  # m from a person


def clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def outside_fence(position: Vector, settings: Values) -> float:
    """Metres beyond a wall or the ceiling. The fence's underside does not count: flights start there."""
    low, high = settings["fence.min"], settings["fence.max"]
    beyond = [position[axis] - high[axis] for axis in range(3)]
    return float(max(0.0, *beyond, low[0] - position[0], low[1] - position[1]))


def speed_limited(velocity: Vector, settings: Values) -> Vector:
    # Halving first keeps the norm of the largest floats finite.
    top, half_speed = settings["drone.max_speed"] / 2, math.hypot(velocity[0] / 2, velocity[1] / 2)
    scale = top / max(top, half_speed)
    return scale * velocity[0], scale * velocity[1], clamp(velocity[2], settings["vertical_speed"])


def fenced(velocity: Vector, position: Vector, settings: Values) -> Vector:
    """`velocity`, slowed towards each side of the fence and turned back beyond it."""
    time = settings["fence.lookahead"]
    x, y, z = (
        min(max(speed, (low + FENCE_MARGIN - at) / time), (high - FENCE_MARGIN - at) / time)
        for speed, at, low, high in zip(
            speed_limited(velocity, settings),
            position,
            settings["fence.min"],
            settings["fence.max"],
            strict=True,
        )
    )
    return speed_limited((x, y, z), settings)


def retreat(position: Vector, people: list[Vector], speed: float) -> Vector:
    """Straight away from whoever is near: all the avoidance that is left without the planner."""
    x = y = 0.0
    for person in people:
        dx, dy = position[0] - person[0], position[1] - person[1]
        distance = max(math.hypot(dx, dy), 1e-3)
        if distance < RETREAT_FROM:
            urgency = min(1.0, (RETREAT_FROM - distance) / (RETREAT_FROM - RETREAT_FLAT_OUT))
            x, y = x + speed * urgency * dx / distance, y + speed * urgency * dy / distance
    return x, y, 0.0
