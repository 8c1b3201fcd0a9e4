"""One solve, from the start in `path` to the plan in `robot_actions`, `human_actions`, `path` and `terms`."""

from __future__ import annotations

import math

from mclq_core.cache import entry_point, kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import kept_plans, outer, plans
from mclq_core.search.lanes import (
    doubles,
    fill,
    floats,
    highest,
    invoke,
    lanes_below,
    rows,
)
from mclq_core.search.layout import Array, Record
from mclq_core.search.limits import keep_in_bounds, keep_in_margin
from mclq_core.search.randomness import normal
from mclq_core.search.rollouts import DIVERGED, costs
from mclq_core.search.scalar import clip, clip_to_margin, half_width, play, views
from mclq_core.search.seed import lq_seed


@kernel
def load_problem(work: Record) -> None:
    """Write `invariants`, the start in `states`, the human's `low`, `high` and `reach`, and `prediction`."""
    game, bounds = work.game, work.human_bounds
    invoke(game.invariants, 0, game.parameters, work.path, work.exact_invariants)
    for i in range(game.invariant_count):
        rows(work.invariants)[i] = fill(doubles(work.exact_invariants)[i])
    for i in range(game.n):
        rows(work.states)[i] = rows(work.invariants)[i]
        work.report.largest_state = max(work.report.largest_state, abs(doubles(work.path)[i]))
    affordable = math.sqrt(work.margin / (bounds.width * work.steps))
    for j in range(game.p):
        rows(work.low)[j] = fill(doubles(bounds.low)[j % bounds.width])
        rows(work.high)[j] = fill(doubles(bounds.high)[j % bounds.width])
        rows(work.reach)[j] = fill(min(half_width(bounds, j), affordable))
    clip(bounds, work.nominal, work.steps)
    plans.load(work.prediction, work.nominal, work.steps, lanes_below(LANES))
    if work.sigma:
        # The KL margin: a lane plays μ + σε for its own draw ε, and the search moves the mean μ.
        for i in range(work.prediction.rows * LANES):
            floats(work.prediction)[i] += work.sigma * normal(work)
        keep_in_bounds(work.prediction, bounds, work.steps)


@kernel
def load_seed(work: Record) -> None:
    """Write to `robot` and `human` the last solve's `best`, moved on, or else the LQ seed."""
    if work.warm:
        plans.advance(work.robot, work.best.plan, work.steps, work.shift)
        plans.advance(work.human, work.best.responses, work.steps, work.shift)
    else:
        work.report.regularisation = lq_seed(work)
        plans.load(work.robot, work.robot_actions, work.steps, lanes_below(LANES))
        plans.copy(work.human, work.prediction)
        plans.load(work.human, work.human_actions, work.steps, lanes_below(LANES // 2))
    keep_in_bounds(work.robot, work.robot_bounds, work.steps)
    keep_in_margin(work, work.human)


@kernel
def unload_best(work: Record) -> None:
    """Write `best` and its worst response to the arrays that Python reads, and cost them in float64."""
    report, best, steps, seed_wins = work.report, work.best, work.steps, work.progress.best_is_seed
    plans.copy(work.robot, best.plan)
    worst = highest(costs(work, best.responses))
    if report.broken:
        plans.unload(work.robot_actions, work.broken_robot, steps, 0)
        plans.unload(work.human_actions, work.broken_human, steps, 0)
        return
    if work.warm or not seed_wins:  # else the LQ seed stands in full precision
        plans.unload(work.robot_actions, best.plan, steps, 0)
    plans.unload(work.human_actions, best.responses, steps, worst)
    path, robot, human, terms = views(work)
    clip(work.robot_bounds, work.robot_actions, steps)
    clip_to_margin(work, human)
    report.value = play(work.game, path, robot, human, terms)
    report.seed_value = report.value if seed_wins else report.value + (work.seed.value - best.value)
    report.broken = best.value >= DIVERGED  # every plan tried ran away


@entry_point
def solve(record: Array) -> None:
    work = record[0]
    load_problem(work)
    load_seed(work)
    outer.refine(work)
    kept_plans.choose_best(work)
    unload_best(work)
