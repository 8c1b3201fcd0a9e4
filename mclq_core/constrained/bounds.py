"""The robot's bounds as rows of the quadratic program. Only those that a step would cross are added.

Clipping the step would do without constraints. With them it would take away a move that was keeping one.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search.lanes import doubles, floats, invoke
from mclq_core.search.layout import Record
from mclq_core.search.scalar import half_width

_FIRM = 100.0  # times a scenario's slope, so that no scenario outweighs a bound
_BOX_OVERSHOOT, _BALL_OVERSHOOT = 0.01, 0.05  # of the half-width, which are left to the clipping


@kernel
def _new_row(pool: Record, level: float) -> int:
    """Add a row with no gradient yet. Returns the address of that gradient, whose entries are LANES apart."""
    gradient, number = pool.batches[pool.size // LANES - 1].gradient, pool.size % LANES
    for i in range(gradient.rows):
        floats(gradient)[i * LANES + number] = 0.0
    pool.levels[pool.size], pool.multipliers[pool.size], pool.size = level, 0.0, pool.size + 1
    return gradient.address + 4 * number


@kernel
def _add_faces(work: Record, pool: Record) -> None:
    plan, changes, bounds = floats(work.reference_robot), floats(pool.changes), work.robot_bounds
    for j in range(work.game.m):
        low, high, half = doubles(bounds.low)[j], doubles(bounds.high)[j], max(half_width(bounds, j), 1e-12)
        for at in range(j * work.steps * LANES, (j + 1) * work.steps * LANES, LANES):
            wanted = plan[at] + changes[at]
            if max(wanted - high, low - wanted) > _BOX_OVERSHOOT * half and pool.size < pool.max_size:
                slope, bound = (_FIRM / half, high) if wanted > high else (-_FIRM / half, low)
                floats(_new_row(pool, slope * (plan[at] - bound)))[at] = slope


@kernel
def _add_tangents(work: Record, pool: Record) -> None:
    plan, changes, stride = floats(work.reference_robot), floats(pool.changes), work.steps * LANES
    radius, end = work.robot_bounds.radius, work.game.m * stride
    for first in range(0, stride, LANES):
        square = along = 0.0
        for at in range(first, end, stride):
            wanted = plan[at] + changes[at]
            square, along = square + wanted * wanted, along + wanted * plan[at]
        length = math.sqrt(square)
        if length > (1.0 + _BALL_OVERSHOOT) * radius and pool.size < pool.max_size:
            gradient = floats(_new_row(pool, _FIRM * (along / (length * radius) - 1.0)))
            for at in range(first, end, stride):
                gradient[at] = _FIRM * (plan[at] + changes[at]) / (length * radius)


@kernel
def add_crossed(work: Record, pool: Record) -> None:
    """Follow the step in `offsets` through the linear dynamics, and add a row for each bound crossed."""
    invoke(
        pool.lq_changes, work.steps, work.game.parameters, work.invariants, work.reference_robot,
        work.reference_human, work.reference_states, work.gains, work.offsets, pool.changes,
    )  # fmt: skip
    if work.robot_bounds.radius < math.inf:
        _add_tangents(work, pool)
    else:
        _add_faces(work, pool)
