"""One solve, from the state in the workspace to the plan in it."""

from __future__ import annotations

from mclq_core.cache import entry_point, kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import outer, plans
from mclq_core.search.chance import normal
from mclq_core.search.lanes import doubles, fill, floats, lanes_below, rows
from mclq_core.search.lq import seed
from mclq_core.search.scalar import Array, Record, clip, clip_to_margin, play
from mclq_core.search.workspace import views


@kernel
def load_problem(work: Record) -> None:
    """Fill every lane with the start, the parameters, the human's bounds and the prediction."""
    game, side = work.game, work.human_side
    for i in range(game.n):
        rows(work.states)[i] = fill(doubles(work.path)[i])
    for i in range(game.parameter_count):
        rows(work.parameters)[i] = fill(doubles(game.parameters)[i])
    for j in range(game.p):
        rows(work.low)[j] = fill(doubles(side.low)[j % side.width])
        rows(work.high)[j] = fill(doubles(side.high)[j % side.width])
    clip(side, work.nominal, work.steps)
    plans.load(work.centre, work.nominal, work.steps, game.p, lanes_below(LANES))
    if work.spread:
        # The KL margin: a lane plays μ + σε for its own draw ε, and the search moves the mean μ.
        for i in range(game.p * work.steps * LANES):
            floats(work.centre)[i] += work.spread * normal(work)
        plans.keep_in_bounds(side, work.centre, work.steps)


@entry_point
def solve(record: Array) -> None:
    work = record[0]
    game, report, steps = work.game, work.report, work.steps
    path, robot, human, terms = views(work)
    load_problem(work)
    if work.warm:
        plans.copy(work.robot, work.best_plan, game.m * steps)
        plans.copy(work.human, work.best_replies, game.p * steps)
        plans.advance(work.robot, steps, game.m, work.shift)
        plans.advance(work.human, steps, game.p, work.shift)
    else:
        report.repair = seed(work)
        plans.load(work.robot, work.robot_actions, steps, game.m, lanes_below(LANES))
        plans.copy(work.human, work.centre, game.p * steps)
        plans.load(work.human, work.human_actions, steps, game.p, lanes_below(LANES // 2))
    plans.keep_in_bounds(work.robot_side, work.robot, steps)
    plans.keep_in_margin(work, work.human)

    outer.refine(work)
    seed_wins, worst, seed_value = outer.audit(work)

    if report.broken:
        plans.unload(work.robot_actions, work.broken_robot, steps, game.m, 0)
        plans.unload(work.human_actions, work.broken_human, steps, game.p, 0)
        return
    if work.warm or not seed_wins:  # else the LQ seed stands in full precision
        plans.unload(work.robot_actions, work.best_plan, steps, game.m, 0)
    plans.unload(work.human_actions, work.best_replies, steps, game.p, worst)
    clip(work.robot_side, work.robot_actions, steps)
    clip_to_margin(work, human)
    report.value = play(game, path, robot, human, terms)
    report.seed_value = report.value if seed_wins else max(seed_value, report.value)
