"""Distances to the fence and to the obstacles. Compiled code only."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import kernel

SIDES = 4  # of the fence


class Fence(NamedTuple):
    west: float
    south: float
    east: float
    north: float


@kernel
def side_of_fence(side: int, fence: Fence) -> tuple[float, float, float]:
    """The inward normal of one side, and the offset that makes normal · point + offset the gap to it."""
    sign = 1.0 if side < 2 else -1.0
    return sign * (1 - side % 2), sign * (side % 2), -sign * fence[side]


@kernel
def obstacle_at(obstacles: np.ndarray, i: int) -> tuple[float, float, float, float, float]:
    """West, south, east, north and radius: one row of `Room.obstacles`."""
    return obstacles[i, 0], obstacles[i, 1], obstacles[i, 2], obstacles[i, 3], obstacles[i, 4]


@kernel
def away_from(x: float, y: float, obstacle: Any) -> tuple[float, float, float]:
    """The unit vector that leads away from one obstacle, and the gap to it; negative inside."""
    west, south, east, north, radius = obstacle
    beyond_x, beyond_y = max(west - x, x - east), max(south - y, y - north)
    # Inside the box both are negative, and the tiny part points through the nearest side.
    dx = max(beyond_x, 1e-9 if beyond_x >= beyond_y else 0.0)
    dy = max(beyond_y, 0.0 if beyond_x >= beyond_y else 1e-9)
    length = math.sqrt(dx * dx + dy * dy)
    per_length = 1.0 / length
    return (
        math.copysign(dx * per_length, 2 * x - west - east),
        math.copysign(dy * per_length, 2 * y - south - north),
        length + min(max(beyond_x, beyond_y), 0.0) - radius,
    )


@kernel
def gap_to(x: float, y: float, obstacle: Any) -> float:
    _, _, gap = away_from(x, y, obstacle)
    return gap
