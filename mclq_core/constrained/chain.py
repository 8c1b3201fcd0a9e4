"""One solve: descend from one start after another, and keep the best plan that survives the full attack.

Each step, each multi-start and each restart counts as one of the M iterations.
"""

from __future__ import annotations

import math

from mclq_core.cache import entry_point, kernel
from mclq_core.constrained import ranges, scouting, starts, steps
from mclq_core.constrained.layout import HEAVIEST, SLACK
from mclq_core.search import cuts, kept_plans, plans
from mclq_core.search.best_response import respond
from mclq_core.search.clock import expired
from mclq_core.search.entry import load_problem, load_seed, unload_best
from mclq_core.search.lanes import peak
from mclq_core.search.layout import Array, Record

_FIRST_MULTI_STARTS, _ITERATIONS_FOR_EACH = 3, 8  # of a cold solve, at most; M must allow that many for each
_PROMISING = 0.15  # of the best plan's cost: a start that costs this much more is still descended from
_RESTART, _SHORTEST_DESCENT = 2, 2  # iterations that a restart takes with its multi-start, and needs after it
_SMALL_GAIN = 0.1  # of the merit, divided by M: less is a stall
_SMALL_CATCH_UP = 0.5  # of the lag behind the best plan
_SMALL_RELIEF = 0.2  # of an excess that no step can remove
_SETTLED = 2  # stalls in a row
_BETTER = 1e-3  # of the best plan's cost, for a new one to be worth the full attack
_REPAIRS, _STUCK = 8, 0.9  # steps after that attack, and the share of the excess left at which one stalls
_REPAIR_DAMPING = 1.0  # at least, so that a repair moves the plan no further than it must
_TOLERATED = 0.4 * SLACK  # of excess, which leaves a tenth of the slack for rounding
_OVERTIME = 3  # times M, for as long as no plan keeps the constraints


@kernel
def _iterations_left(work: Record, pool: Record) -> int:
    if expired(work) or work.report.broken or pool.undefined >= 0:
        return 0
    return work.outer * (_OVERTIME if 0.0 < pool.violation < math.inf else 1) - work.report.iterations


@kernel
def _best_merit(work: Record, pool: Record) -> float:
    return work.best.value + (pool.cost_range * HEAVIEST * pool.best_excess if pool.violation else 0.0)


@kernel
def _lag(work: Record, pool: Record) -> float:
    """How far the current plan is behind the best."""
    return steps.merit(pool, work.current.value, pool.excess) - _best_merit(work, pool)


@kernel
def _descend(work: Record, pool: Record) -> None:
    """Iterate until the plan settles or will not catch up, and on to the end if that is near."""
    report, stalls = work.report, 0
    while _iterations_left(work, pool) > 0:
        if stalls >= _SETTLED and _iterations_left(work, pool) > _RESTART + _SHORTEST_DESCENT:
            break
        gain, passed = steps.iterate(work, pool)
        report.iterations, report.robot_accepted = report.iterations + 1, report.robot_accepted + passed
        small = _SMALL_GAIN / work.outer * abs(steps.merit(pool, work.current.value, pool.excess))
        small += _SMALL_CATCH_UP * max(_lag(work, pool), 0.0)
        if pool.weight == HEAVIEST:
            small = max(small, _SMALL_RELIEF * steps.merit(pool, 0.0, pool.excess))
        stalls = 0 if abs(gain) > small else stalls + 1


@kernel
def _attack_and_repair(work: Record, pool: Record, repairs: int) -> float:
    """Step until the full attack breaks nothing, or the steps no longer help. Returns what it breaks."""
    violation, excess, stalls = math.inf, math.inf, 0
    for left in range(repairs, -1, -1):
        violation = scouting.sharpen(work, pool)
        stalls = stalls + 1 if pool.excess > _STUCK * excess else 0
        last = left == 0 or expired(work) or stalls == _SETTLED
        if pool.excess < _TOLERATED or last:
            violation = scouting.attack(work, pool)
            if (pool.excess < _TOLERATED and violation == 0.0) or last:
                break
        excess, work.progress.damping = pool.excess, max(work.progress.damping, _REPAIR_DAMPING)
        steps.iterate(work, pool)
    return violation


@kernel
def _challenge_best(work: Record, pool: Record, repairs: int) -> None:
    """A plan that keeps the constraints beats any that does not. Of two that do not, the excess decides."""
    violation = _attack_and_repair(work, pool, repairs)
    kept_plans.attack(work, work.current)
    if violation == 0.0:
        wins = pool.violation > 0.0 or work.current.value < work.best.value
    else:
        pool.weight = HEAVIEST
        wins = pool.violation == math.inf or (pool.violation > 0.0 and _lag(work, pool) < 0.0)
    if wins:
        kept_plans.copy(work.best, work.current)
        pool.violation, pool.best_excess = violation, pool.excess


@kernel
def _find_start(work: Record, pool: Record, rough: Record, at_least: int) -> None:
    """Run multi-starts until one is promising, and write the plan to descend from to `robot`."""
    best = _best_merit(work, pool)
    enough = math.inf if pool.violation else best + _PROMISING * abs(best)
    for done in range(work.outer * _OVERTIME):
        starts.explore(work, pool, rough, not pool.explored)
        spent = 1 if done < at_least else 2  # it takes as long as two steps, and is now a long shot
        work.report.iterations += min(spent, max(_iterations_left(work, pool), 1))
        pool.explored = True
        found = done + 1 >= at_least and starts.least_cost(work) < enough
        if found or _iterations_left(work, pool) <= _SHORTEST_DESCENT:
            break
    if starts.least_cost(work) < enough:
        starts.take_best(work, pool)
    else:
        plans.copy(work.robot, work.best.plan)


@kernel
def _begin(work: Record, pool: Record, rough: Record) -> None:
    """Load the problem, and make the seed the `current` plan, with the responses to it."""
    pool.undefined, pool.violation, pool.best_excess, pool.explored = -1, math.inf, 0.0, False
    load_problem(work)
    ranges.measure(work, pool)
    starts.prepare(work, pool, rough)
    load_seed(work)
    kept_plans.store(work, work.best, math.inf)
    cuts.start(work)
    kept_plans.store(work, work.seed, peak(respond(work, work.inner, math.inf, 1.0)))
    kept_plans.copy(work.current, work.seed)


@entry_point
def solve(record: Array, pool_record: Array, rough_record: Array) -> None:
    work, pool, rough = record[0], pool_record[0], rough_record[0]
    _begin(work, pool, rough)
    if (work.candidate_count or not work.warm) and _iterations_left(work, pool) > 0:
        _find_start(work, pool, rough, min(1 + work.outer // _ITERATIONS_FOR_EACH, _FIRST_MULTI_STARTS))
    while True:
        steps.begin(work, pool)
        if work.warm and pool.violation == math.inf and pool.excess < _TOLERATED:
            _challenge_best(work, pool, 0)  # a last plan that is still safe must not be lost
        _descend(work, pool)
        starts.visit(work, pool)
        if pool.violation == math.inf or _lag(work, pool) < -_BETTER * abs(work.best.value):
            _challenge_best(work, pool, _REPAIRS if work.outer else 0)
        if _iterations_left(work, pool) <= 0:
            break
        work.report.iterations += 1
        _find_start(work, pool, rough, 1)
    work.seed.value, work.progress.best_is_seed = max(work.seed.value, work.best.value), False
    unload_best(work)
