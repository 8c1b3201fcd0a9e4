"""Plans to start from. They come from the ordinary multi-start, run on the game with a penalty added.

`rough` is the memory of that game. Its cost has  weight · max(c, 0)²  for each constraint c. A light weight
lets a plan pass through a constraint to a better side of it, and a heavy one keeps it safe. So the lanes
begin with different weights, which all rise to the heaviest. The best plans are kept in `work.starts`.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import multi_start, plans, proposals
from mclq_core.search.clock import expired
from mclq_core.search.entry import load_problem
from mclq_core.search.lanes import (
    doubles,
    fill,
    highest,
    lane,
    lanes_below,
    lowest,
    only_lane,
    peak,
    rows,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.multi_start import SAME, TURNS

_LIGHTEST, _HEAVIEST = 0.1, 10.0  # weights, in ranges of the cost
_CAUTIOUS = 30.0  # times both, once descents have been tried and none has kept the constraints
_RISING_TURNS = 10
_RESPOND_EVERY = 3  # turns; the responses take most of a multi-start's time


@kernel
def prepare(work: Record, pool: Record, rough: Record) -> None:
    for constraint in range(pool.scales.rows):
        doubles(pool.penalty_scales)[constraint] = lane(rows(pool.scales)[constraint], 0)
    load_problem(rough)
    rows(work.start_costs)[0], pool.visits = fill(math.inf), 0


@kernel
def _weigh(pool: Record, rough: Record, turn: int, factor: float) -> None:
    weights = fill(0.0)
    for number in range(LANES):
        lightness = max(1.0 - turn / _RISING_TURNS, 0.0) * (1.0 - number / (LANES - 1))
        weights = where(only_lane(number), _HEAVIEST * (_LIGHTEST / _HEAVIEST) ** lightness, weights)
    if pool.penalty_weight >= 0:
        rows(rough.invariants)[pool.penalty_weight] = factor * pool.cost_range * weights


@kernel
def _least(values: Lanes) -> float:
    return -peak(-values)


@kernel
def _keep(work: Record, pool: Record, rough: Record, number: int) -> None:
    """Keep one new start, unless it is like a plan that was visited, or like a better start."""
    kept, cost = rows(work.start_costs), lane(rows(rough.start_costs)[0], number)
    visited = where(lanes_below(pool.visits), plans.distances(work, pool.visited, rough.starts, number), SAME)
    alike = plans.distances(work, work.starts, rough.starts, number) < SAME
    if _least(visited - SAME) < 0.0 or _least(where(alike, kept[0], math.inf)) <= cost:
        return
    kept[0] = where(alike, math.inf, kept[0])
    if cost < peak(kept[0]):
        plans.copy_lane(work.starts, highest(kept[0]), rough.starts, number)
        kept[0] = where(only_lane(highest(kept[0])), cost, kept[0])


@kernel
def explore(work: Record, pool: Record, rough: Record, first: bool) -> None:
    """One multi-start. The `first` also descends from the seed and from the caller's candidates."""
    plans.copy(rough.best.plan, work.best.plan)
    plans.copy(rough.current.plan, work.seed.plan)
    plans.copy(rough.current.responses, work.current.responses)
    factor = 1.0
    if 0.0 < pool.violation < math.inf:  # the starts that are left looked cheap only under a light penalty
        factor, rows(work.start_costs)[0] = _CAUTIOUS, fill(math.inf)
    _weigh(pool, rough, 0, factor)
    multi_start.draw_manoeuvres(rough)
    if first:
        proposals.add_candidates(rough)
    step_size, aim, trust = multi_start.begin(rough)
    for turn in range(TURNS + 1):
        last = turn == TURNS or expired(work)
        _weigh(pool, rough, TURNS if last else turn, factor)
        if last or turn % _RESPOND_EVERY == 0:
            aim = multi_start.respond(rough, turn, last, step_size, aim)
        step_size, trust = multi_start.advance(rough, last, step_size, trust)
        if last:
            break
    for number in range(LANES):
        _keep(work, pool, rough, number)


@kernel
def visit(work: Record, pool: Record) -> None:
    """Remember the plan in `robot`, so that no start like it is taken."""
    plans.copy_lane(pool.visited, pool.visits % LANES, work.robot, 0)
    pool.visits += 1
    apart = plans.distances(work, work.starts, work.robot, 0)
    rows(work.start_costs)[0] = where(apart < SAME, math.inf, rows(work.start_costs)[0])


@kernel
def least_cost(work: Record) -> float:
    """That of the best start, with its penalty. It is infinite if none is left."""
    return _least(rows(work.start_costs)[0])


@kernel
def take_best(work: Record, pool: Record) -> None:
    """Write the best start to every lane of `robot`."""
    plans.broadcast(work.robot, work.starts, lowest(rows(work.start_costs)[0]))
    visit(work, pool)
