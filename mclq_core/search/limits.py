"""Bring the plans in a buffer within a player's bounds, and the human's within the margin too."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search.lanes import (
    doubles,
    fill,
    larger,
    root,
    rows,
    smaller,
)
from mclq_core.search.layout import Buffer, Record


@kernel
def keep_in_bounds(target: Buffer, bounds: Record, steps: int) -> None:
    plans, width = rows(target), bounds.width
    for j in range(bounds.groups * width):
        low, high = fill(doubles(bounds.low)[j % width]), fill(doubles(bounds.high)[j % width])
        if bounds.radius < math.inf:  # far enough out that the direction survives
            low, high = 1e3 * low, 1e3 * high
        for i in range(j * steps, (j + 1) * steps):
            plans[i] = smaller(larger(plans[i], low), high)
    if bounds.radius < math.inf:
        radius = fill(bounds.radius)
        for group in range(bounds.groups):
            for i in range(group * width * steps, (group * width + 1) * steps):
                square = fill(0.0)
                for j in range(width):
                    square += plans[i + j * steps] * plans[i + j * steps]
                scale = radius / larger(root(square), radius)
                for j in range(width):
                    plans[i + j * steps] = plans[i + j * steps] * scale


@kernel
def keep_in_margin(work: Record, target: Buffer) -> None:
    """Clip human plans, then draw each person towards `prediction` until they are within the margin."""
    keep_in_bounds(target, work.human_bounds, work.steps)
    if work.margin < math.inf:
        plans, prediction, count = rows(target), rows(work.prediction), work.human_bounds.width * work.steps
        for first in range(0, target.rows, count):
            square = fill(1e-30)
            for i in range(first, first + count):
                square += (plans[i] - prediction[i]) * (plans[i] - prediction[i])
            scale = root(smaller(work.margin / square, 1.0))
            for i in range(first, first + count):
                plans[i] = prediction[i] + scale * (plans[i] - prediction[i])
