"""Look for responses that break a constraint and that no scenario has yet."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.constrained import ascent, scenarios
from mclq_core.constrained.layout import SCOUTS, SLACK
from mclq_core.constrained.scenarios import NEAR
from mclq_core.search import initial_guesses, plans
from mclq_core.search.lanes import fill, lane, peak, rows, where
from mclq_core.search.layout import Record
from mclq_core.search.randomness import uniform

_QUICK_ROUNDS, _FULL_ROUNDS = 2, 30
_WORTH_A_LOOK = 0.3  # of its range from breaking, since the steps between those attacked may be nearer
_PRECISION = 0.002 * SLACK
_INNER_FOR_A_SWEEP = 4  # of N, for each sweep from random responses


@kernel
def _send_scouts(work: Record, pool: Record, at_random: bool, rounds: int, tolerance: float) -> float:
    """Climb from the prediction or from random responses. Returns the highest value that they reach."""
    scouts = pool.batches[SCOUTS]
    if at_random:
        initial_guesses.at_random(work)
    plans.copy(scouts.response, work.trial if at_random else work.prediction)
    ascent.climb(work, pool, scouts, rounds, tolerance)
    reached = rows(scouts.value)[0]
    return peak(where(reached < math.inf, reached, math.inf))  # so that a NaN is looked into


@kernel
def _keep_finds(work: Record, pool: Record) -> None:
    """Try the scouts' responses on every place, and keep those that come near to breaking one."""
    scenarios.take_envelope(work, pool, SCOUTS, SCOUTS + 1)
    scenarios.add(work, pool, -NEAR, True)


@kernel
def glance(work: Record, pool: Record, constraint: int, at_random: bool) -> None:
    """Attack one constraint briefly, at LANES steps spread over the horizon."""
    if work.margin > 0.0 and lane(rows(pool.moved)[constraint], 0):
        offset = uniform(work)
        for number in range(LANES):
            step = work.steps - 1 if number == LANES - 1 else int((number + offset) * work.steps / LANES)
            scenarios.aim(work, pool, pool.batches[SCOUTS], number, constraint * work.steps + step)
        if _send_scouts(work, pool, at_random, _QUICK_ROUNDS, SLACK) > -_WORTH_A_LOOK:
            _keep_finds(work, pool)


@kernel
def _sweep(work: Record, pool: Record, at_random: bool) -> float:
    """Attack every constraint that the human can change, at every step. Returns the worst violation."""
    number, violation = 0, 0.0
    for place in range(pool.values.rows):
        if lane(rows(pool.moved)[place // work.steps], 0):
            for rest in range(number, LANES if number == 0 else number + 1):  # a last batch may not fill
                scenarios.aim(work, pool, pool.batches[SCOUTS], rest, place)
            number += 1
        if number == LANES or (number and place == pool.values.rows - 1):
            if _send_scouts(work, pool, at_random, _FULL_ROUNDS, _PRECISION) > -2.0 * SLACK:
                _keep_finds(work, pool)
                violation = max(scenarios.violation(work, pool), violation)
            number = 0
    return violation


@kernel
def sharpen(work: Record, pool: Record) -> float:
    """Climb every scenario to its top. Writes the `excess` of the plan in `robot`; returns its violation."""
    for number in range(scenarios.batches_in_use(pool)):
        rows(pool.batches[number].step_size)[0] = fill(0.0)
    scenarios.climb(work, pool, 0, _FULL_ROUNDS, _PRECISION)
    pool.excess, violation = scenarios.excess(work, pool), scenarios.violation(work, pool)
    if scenarios.add(work, pool, -NEAR, True):
        scenarios.climb(work, pool, pool.first_new, _FULL_ROUNDS, _PRECISION)
        pool.excess = scenarios.excess(work, pool)
    return max(scenarios.violation(work, pool), violation)


@kernel
def attack(work: Record, pool: Record) -> float:
    """The full attack. Returns the violation, which counts responses that found no room in the pool too."""
    violation = 0.0
    for sweep in range(1 + max(work.inner // _INNER_FOR_A_SWEEP, 1) if work.margin > 0.0 else 0):
        violation = max(_sweep(work, pool, sweep > 0), violation)
    return max(sharpen(work, pool), violation)
