"""The outer loop: a Metropolis-Hastings chain of robot plans, each judged after the human has answered it."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, plans, proposals
from mclq_core.search.chance import tolerance
from mclq_core.search.clock import expired
from mclq_core.search.lanes import doubles, fill, lane, lanes_below, larger, only_lane, rows, where
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record
from mclq_core.search.workspace import RIVALS


@kernel
def _adopt(work: Record, value: Lanes) -> float:
    """Make `work.robot` the chain's plan. Return the step at which the hint threatens it most."""
    robot_rows, human_rows = work.game.m * work.steps, work.game.p * work.steps
    for i in range(robot_rows):
        rows(work.plan_move)[i] = rows(work.robot)[i] - rows(work.plan)[i]
    plans.copy(work.plan, work.robot, robot_rows)
    plans.copy(work.replies, work.human, human_rows)
    plans.costs_and_slopes(work, work.game.robot_slopes, work.human, work.robot_slope)
    plans.spread(work.plan_slope, work.robot_slope, robot_rows, plans.highest(value, LANES))
    if not work.game.has_hint or work.ball == 0.0:
        return 0.0
    aims = inner.scattered_aims(work)
    return float(lane(aims, plans.highest(inner.intercept(work, aims), LANES)))


@kernel
def _keep_as_best(work: Record) -> None:
    plans.copy(work.best_plan, work.plan, work.game.m * work.steps)
    plans.copy(work.best_replies, work.replies, work.game.p * work.steps)


@kernel
def refine(work: Record) -> None:
    """Search from `work.robot` and `work.human`. Leaves the seed and the best plan, each with its replies."""
    robot_rows, human_rows = work.game.m * work.steps, work.game.p * work.steps
    report, span = work.report, work.robot_side.span
    tune = doubles(work.tune)
    replies = inner.answer(work, work.inner * (1 if work.warm else int(tune[12])), math.inf)
    plans.copy(work.plan, work.robot, robot_rows)
    aim = _adopt(work, replies)
    plans.copy(work.seed_plan, work.plan, robot_rows)
    plans.copy(work.seed_replies, work.replies, human_rows)
    _keep_as_best(work)
    for rival in range(RIVALS):
        plans.spread(work.rivals + 4 * LANES * human_rows * rival, work.centre, human_rows, 0)
    best, stride, refuted = plans.peak(replies), tune[13] * span, 0

    for iteration in range(work.outer):
        if report.broken or expired(work):
            break
        report.iterations += 1.0
        lengths, descending = fill(0.0), False
        if iteration == 0 and (work.candidate_count or not work.warm):
            inner.hold_steady(work, work.robot_side, work.robot, lanes_below(LANES))
            for number in range(work.candidate_count):
                plans.load(
                    work.robot,
                    work.candidates + 8 * robot_rows * number,
                    work.steps,
                    work.game.m,
                    only_lane(number),
                )
        elif iteration % int(tune[14]) == 0:
            proposals.detours(work, tune[15])
        else:
            lengths, descending = proposals.descents(work, stride), True
        bounds = proposals.screen(work, plans.highest(replies, LANES), aim)
        chosen = plans.highest(0.0 - bounds, LANES)

        # Replies only get worse for the robot, so a proposal is dropped as soon as one passes the limit.
        limit, accepted = plans.peak(replies) + tolerance(work), False
        if lane(bounds, chosen) < limit:
            plans.spread(work.robot, work.robot, robot_rows, chosen)
            plans.copy_lane(work.trial, 0, work.human, chosen, human_rows)
            plans.copy(work.human, work.replies, human_rows)
            plans.copy_lane(
                work.human, plans.highest(0.0 - replies, inner.CLIMBERS), work.trial, 0, human_rows
            )
            answered = inner.answer(work, work.inner, limit)
            accepted = plans.peak(answered) < limit
            if accepted:
                report.robot_accepted += 1.0
                replies, aim = answered, _adopt(work, answered)
                if not descending:
                    plans.clear(work.plan_move, robot_rows)
                if plans.peak(replies) < best:
                    best = plans.peak(replies)
                    _keep_as_best(work)
            else:
                rival = work.rivals + 4 * LANES * human_rows * (refuted % max(1, int(tune[11])))
                plans.spread(rival, work.human, human_rows, plans.highest(answered, LANES))
                refuted += 1
        if descending:
            stride = min(
                max(lane(lengths, chosen) * (tune[16] if accepted else tune[17]), tune[18] * span), 4.0 * span
            )
            if not accepted:
                plans.clear(work.plan_move, robot_rows)


@kernel
def _face(work: Record, own: int, other: int) -> Lanes:
    """Keep in `own` whichever of the two sets of replies costs `work.robot` more, lane by lane."""
    value, rival = plans.costs(work, own), plans.costs(work, other)
    plans.blend(own, other, work.game.p * work.steps, rival > value)
    return larger(rival, value)


@kernel
def audit(work: Record) -> tuple[bool, int, float]:
    """Attack the best plan further, and compare it with the seed against the replies to both.

    Leaves the winner in `best_plan` and `best_replies`. Returns whether that is the seed, the lane of its
    worst reply, and the seed's cost.
    """
    robot_rows, human_rows = work.game.m * work.steps, work.game.p * work.steps
    plans.copy(work.robot, work.best_plan, robot_rows)
    plans.copy(work.human, work.best_replies, human_rows)
    value = _face(work, work.human, work.seed_replies)
    if not expired(work):
        value = inner.answer(work, int(doubles(work.tune)[19]) * work.inner, math.inf)
    plans.copy(work.best_replies, work.human, human_rows)

    plans.copy(work.robot, work.seed_plan, robot_rows)
    seed = _face(work, work.seed_replies, work.best_replies)
    seed_wins = plans.peak(value) > plans.peak(seed) - 1e-5 * abs(plans.peak(seed))  # beyond rounding
    if seed_wins:
        plans.copy(work.best_plan, work.seed_plan, robot_rows)
        plans.copy(work.best_replies, work.seed_replies, human_rows)
    return seed_wins, plans.highest(seed if seed_wins else value, LANES), plans.peak(seed)
