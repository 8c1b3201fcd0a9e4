"""One iteration: find an LQ step that keeps the scenarios, take it, and let the human respond.

Steps are judged by their *merit*, which is the cost plus a weight times the excess.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.constrained import quadratic_program, scenarios, scouting
from mclq_core.constrained.layout import HEAVIEST, MAX_ROWS, SLACK
from mclq_core.search import cuts, kept_plans, plans
from mclq_core.search.best_response import STEERED, respond
from mclq_core.search.lanes import highest, peak, rows
from mclq_core.search.layout import Record
from mclq_core.search.randomness import below, tolerance, uniform
from mclq_core.search.rollouts import costs

_CLIMBS, _CLIMB_TOLERANCE = 2, 0.1 * SLACK  # of each scenario, at each iteration
_PASSES = 3  # at most, of the quadratic program, while its step breaks what has no scenario
_CORRECTIONS = 2
_BACKTRACKS, _SHORTER = 3, 0.35
_MOST_LOSS = 1e-3  # of the merit, that the Metropolis test may let a step lose
_LIGHTEST, _ABOVE_MULTIPLIERS, _FORGETTING = 0.02, 2.0, 0.3  # the weight's least, and its two factors
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.2, 1e-5, 1e4
_EASING, _AFTER_BACKTRACKING, _STIFFENING = 0.3, 0.7, 4.0  # the damping's factors


@kernel
def merit(pool: Record, cost: float, excess: float) -> float:
    return cost + pool.cost_range * pool.weight * excess


@kernel
def _respond(work: Record, pool: Record) -> None:
    """Make `robot` the `current` plan, and bring its responses, the cuts and the scenarios up to date."""
    plans.copy(work.human, work.current.responses)
    responses = respond(work, work.inner, math.inf, STEERED)
    cuts.remember_worst(work, responses)
    against = costs(work, work.cuts)
    if peak(against) > peak(responses):
        plans.copy_lane(work.human, LANES - 1, work.cuts, highest(against))
    kept_plans.store(work, work.current, max(peak(responses), peak(against)))
    scenarios.drop_idle(work, pool)
    scenarios.climb(work, pool, 0, _CLIMBS, _CLIMB_TOLERANCE)


@kernel
def _take_stock(work: Record, pool: Record) -> None:
    """Give a scenario to whatever is near to breaking, let the new ones climb, and write `excess`."""
    pool.excess = scenarios.excess(work, pool)
    scenarios.add(work, pool, -scenarios.NEAR, True)
    if pool.first_new < pool.count:
        scenarios.climb(work, pool, pool.first_new, _CLIMBS, _CLIMB_TOLERANCE)
        pool.excess = scenarios.excess(work, pool)


@kernel
def begin(work: Record, pool: Record) -> None:
    """Start afresh from the plan in `robot`."""
    scenarios.clear(work, pool)
    for number in range(LANES):
        pool.multipliers[number] = 0.0
    _respond(work, pool)
    for constraint in range(pool.scales.rows):
        scouting.glance(work, pool, constraint, False)
    _take_stock(work, pool)
    pool.weight, work.progress.damping = _LIGHTEST, _FIRST_DAMPING


@kernel
def _weigh_excess(pool: Record) -> None:
    """Heavier than any multiplier, so that a short enough step lowers the merit."""
    weight = max(_LIGHTEST, _FORGETTING * pool.weight)
    for row in range(LANES, LANES + pool.count):
        if pool.products[row * MAX_ROWS + row] * HEAVIEST > 0.01 * SLACK:  # else no step can change it
            weight = max(weight, _ABOVE_MULTIPLIERS * pool.multipliers[row])
    pool.weight = min(weight, HEAVIEST)


@kernel
def _try(work: Record, pool: Record, share: float) -> tuple[float, float]:
    """The cost and the excess after that share of the step, against the responses found so far."""
    quadratic_program.take_step(work, pool, share)
    return peak(costs(work, work.cuts)), scenarios.excess(work, pool)


@kernel
def _try_full_step(work: Record, pool: Record) -> tuple[float, float]:
    cut_costs, steepness = quadratic_program.expand_cost(work, pool)
    cost = excess = 0.0
    for done in range(1, _PASSES + 1):
        quadratic_program.solve(work, pool, cut_costs, work.progress.damping * steepness)
        cost, excess = _try(work, pool, 1.0)
        if done == _PASSES or not scenarios.add(work, pool, -0.5 * SLACK, False):
            break
        plans.copy(work.robot, work.current.plan)
        scenarios.climb(work, pool, pool.first_new, _CLIMBS, _CLIMB_TOLERANCE)
    return cost, excess


@kernel
def _correct(work: Record, pool: Record, cost: float, excess: float) -> float:
    """Bend the full step in `robot` back within the constraints, as far as that helps. Returns its merit."""
    least = merit(pool, cost, excess)
    plans.copy(pool.kept_step, work.robot)
    for row in range(pool.size):
        pool.saved[row] = pool.multipliers[row]
    for _ in range(_CORRECTIONS):
        if excess == 0.0:
            break
        quadratic_program.correct(work, pool)
        cost, excess = _try(work, pool, 1.0)
        if not merit(pool, cost, excess) < least:
            break
        least = merit(pool, cost, excess)
        plans.copy(pool.kept_step, work.robot)
    for row in range(pool.size):
        pool.multipliers[row] = pool.saved[row]
    plans.copy(work.robot, pool.kept_step)
    return least


@kernel
def iterate(work: Record, pool: Record) -> tuple[float, bool]:
    """Move the `current` plan, which must be in `robot` too. Returns the merit gained, and if it moved."""
    cost, excess = _try_full_step(work, pool)
    _weigh_excess(pool)
    before, share = merit(pool, work.current.value, pool.excess), 1.0
    promised = _correct(work, pool, cost, excess)
    for _ in range(_BACKTRACKS):
        if promised < before:
            break
        share *= _SHORTER
        cost, excess = _try(work, pool, share)
        promised = merit(pool, cost, excess)
    passed = promised < before + min(tolerance(work), _MOST_LOSS * abs(before))
    if not passed:
        plans.copy(work.robot, work.current.plan)

    cuts.age(work, rows(work.weights)[0])
    _respond(work, pool)
    scouting.glance(work, pool, below(work, pool.scales.rows), uniform(work) < 0.5)
    _take_stock(work, pool)
    gain = before - merit(pool, work.current.value, pool.excess)
    if not passed or gain <= 0.0:
        factor = _STIFFENING
    elif share < 1.0:
        factor = _AFTER_BACKTRACKING / share
    else:
        factor = _EASING if gain > 0.5 * (before - promised) else 1.0
    work.progress.damping = min(max(work.progress.damping * factor, _LEAST_DAMPING), _MOST_DAMPING)
    return gain, passed
