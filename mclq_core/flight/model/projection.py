"""The nearest point within half-planes. The pilot's limits, the barrier filter and the bridge all use this.

A half-plane is a row (normal x, normal y, least), which allows each u with normal · u ≥ least. Its normal has
unit length. Nothing here loads the compiler, since the bridge does without it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

HalfPlane = tuple[float, float, float]

_OPPOSED, _PARALLEL = -0.99, 1e-3  # the cosine, and the sine, between two normals
_TOLERANCE, _BISECTIONS = 1e-6, 16


def project(ux: float, uy: float, rows: Any, count: int) -> tuple[float, float]:
    """The point nearest to u within the first `count` of `rows`. It runs compiled as well.

    This is Seidel's method: where a row is broken, the answer lies on its line. Rows at odds meet half way.
    """
    x, y = ux, uy
    for i in range(count):
        nx, ny, least = rows[i][0], rows[i][1], rows[i][2]
        if nx * x + ny * y >= least:
            continue
        low, high = -math.inf, math.inf
        for j in range(i):
            other_x, other_y, other_least = rows[j][0], rows[j][1], rows[j][2]
            if other_x * nx + other_y * ny < _OPPOSED and min(least, other_least) > 0.0:
                least = 0.5 * (least - other_least)
        for j in range(i):
            other_x, other_y, other_least = rows[j][0], rows[j][1], rows[j][2]
            sine = other_y * nx - other_x * ny
            shortfall = other_least - least * (other_x * nx + other_y * ny)
            if sine > _PARALLEL:
                low = max(low, shortfall / sine)
            elif sine < -_PARALLEL:
                high = min(high, shortfall / sine)
        along = min(max(uy * nx - ux * ny, low), high) if low <= high else 0.5 * (low + high)
        x, y = least * nx - along * ny, least * ny + along * nx
    return x, y


def project_softly(
    ux: float, uy: float, soft: Sequence[HalfPlane], hard: Sequence[HalfPlane] = ()
) -> tuple[float, float]:
    """The same, but where not every row can hold, all the `soft` ones give way by the least equal amount."""

    def attempt(slack: float) -> tuple[tuple[float, float], float]:
        rows = [*hard, *((nx, ny, least - slack) for nx, ny, least in soft)]
        x, y = project(ux, uy, rows, len(rows))
        return (x, y), max((least - nx * x - ny * y for nx, ny, least in rows), default=0.0)

    point, broken_by = attempt(0.0)
    if broken_by <= _TOLERANCE:
        return point
    point = x, y = project(ux, uy, hard, len(hard))
    too_little, enough = 0.0, max((least - nx * x - ny * y for nx, ny, least in soft), default=0.0)
    for _ in range(_BISECTIONS):
        slack = (too_little + enough) / 2
        tried, broken_by = attempt(slack)
        if broken_by <= _TOLERANCE:
            point, enough = tried, slack
        else:
            too_little = slack
    return point
