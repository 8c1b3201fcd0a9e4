"""Measure how far the cost and each constraint typically move, so that their units do not matter."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.constrained import scenarios
from mclq_core.search import initial_guesses
from mclq_core.search.lanes import doubles, fill, highest, larger, magnitude, only_lane, peak, rows, where
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.limits import keep_in_bounds
from mclq_core.search.rollouts import costs

_PROBE_SIZE = 0.25  # of the steady actions that the multi-start draws, which reach twice the bounds
_OF_THE_WAY = 0.1  # from a constraint's first value to zero, which its spread is taken to be at least


@kernel
def _median(values: Lanes) -> float:
    for _ in range(LANES // 2 - 1):
        values = where(only_lane(highest(values)), -math.inf, values)
    return peak(values)


@kernel
def _typical(spreads: Lanes) -> float:
    """The median; failing that the greatest, and failing that 1."""
    spreads = where(spreads < 1e10, spreads, 0.0)
    return _median(spreads) or peak(spreads) or 1.0


@kernel
def _probe(work: Record, target: Buffer, bounds: Record) -> None:
    initial_guesses.hold_steady(work, target, bounds)
    for i in range(target.rows):
        j = i // work.steps % bounds.width
        middle = 0.5 * (doubles(bounds.low)[j] + doubles(bounds.high)[j])
        rows(target)[i] = middle + _PROBE_SIZE * (rows(target)[i] - middle)
    keep_in_bounds(target, bounds, work.steps)


@kernel
def measure(work: Record, pool: Record) -> None:
    """Write `cost_range` and `scales`, from rollouts of steady actions. Writes `robot` and `human`."""
    random, work.random = work.random, np.uint64(1)  # the same at every solve, or the slack would jitter
    _probe(work, work.robot, work.robot_bounds)
    _probe(work, work.human, work.human_bounds)
    work.random = random
    cost = costs(work, work.human)
    pool.cost_range = 2.0 * _typical(magnitude(cost - _median(cost)))
    scenarios.roll_out(work, pool, work.human)
    values = rows(pool.values)
    for constraint in range(pool.scales.rows):
        first, spread = constraint * work.steps, fill(0.0)
        start = _median(values[first])
        for place in range(first, first + work.steps):
            spread += magnitude(values[place] - start)
        # To matter at all, a constraint must come as far as zero, even if no probe has moved it.
        spread = larger(spread / work.steps, _OF_THE_WAY * abs(start))
        rows(pool.scales)[constraint] = fill(0.5 / _typical(spread))
