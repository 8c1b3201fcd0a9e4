"""The outer loop: a Metropolis-Hastings chain of robot plans, each judged after the human has answered it."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, openings, plans, proposals
from mclq_core.search.chance import tolerance
from mclq_core.search.clock import expired
from mclq_core.search.lanes import fill, lane, larger, only_lane, rows
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record

SCOUT_EVERY, DETOUR_EVERY = 12, 4  # iterations; the rest are descents
FIRST_STRIDE, LEAST_STRIDE, LONGER, SHORTER = 0.2, 0.003, 1.2, 0.4  # shares of the bounds, then factors


@kernel
def _adopt(work: Record, value: Lanes, moving_on: bool) -> float:
    """Make `work.robot` the chain's plan. Return the step at which the hint threatens it most."""
    count = work.game.m * work.steps
    robot, plan, move, kept = rows(work.robot), rows(work.plan), rows(work.plan_move), fill(moving_on)
    for i in range(count):
        move[i], plan[i] = kept * (robot[i] - plan[i]), robot[i]
    plans.copy(work.replies, work.human, work.game.p * work.steps)
    plans.costs_and_slopes(work, work.game.robot_slopes, work.human, work.robot_slope)
    plans.spread(work.plan_slope, work.robot_slope, count, plans.highest(value, LANES))
    if not work.game.has_hint or work.ball == 0.0:
        return 0.0
    aims = openings.scattered_aims(work)
    return float(lane(aims, plans.highest(openings.open_replies(work, aims), LANES)))


@kernel
def _save(work: Record, plan: int, replies: int) -> None:
    plans.copy(plan, work.plan, work.game.m * work.steps)
    plans.copy(replies, work.replies, work.game.p * work.steps)


@kernel
def _resume(work: Record, plan: int, replies: int) -> None:
    plans.copy(work.robot, plan, work.game.m * work.steps)
    plans.copy(work.human, replies, work.game.p * work.steps)


@kernel
def _fresh_starts(work: Record, first: bool) -> None:
    """Steady actions, and at first also the plan itself and the caller's candidates."""
    count = work.game.m * work.steps
    openings.hold_steady(work, work.robot_side, work.robot)
    if first:
        plans.blend(work.robot, work.plan, count, only_lane(LANES - 1))
        for number in range(work.candidate_count):
            plans.load(
                work.robot, work.candidates + 8 * count * number, work.steps, work.game.m, only_lane(number)
            )


@kernel
def _answer_proposal(work: Record, chosen: int, replies: Lanes, limit: float) -> Lanes:
    """Run the inner loop on lane `chosen`, from the plan's replies and the one that screened it."""
    count = work.game.p * work.steps
    plans.spread(work.robot, work.robot, work.game.m * work.steps, chosen)
    plans.copy_lane(work.trial, 0, work.human, chosen, count)
    plans.copy(work.human, work.replies, count)
    plans.copy_lane(work.human, plans.highest(0.0 - replies, inner.CLIMBERS), work.trial, 0, count)
    return inner.answer(work, work.inner, limit)


@kernel
def refine(work: Record) -> None:
    """Search from `work.robot` and `work.human`. Leaves the seed and the best plan, each with its replies."""
    report, span = work.report, work.robot_side.span
    replies = inner.answer(work, work.inner * (1 if work.warm else 2), math.inf)
    aim = _adopt(work, replies, False)
    _save(work, work.seed_plan, work.seed_replies)
    _save(work, work.best_plan, work.best_replies)
    best, at_best, stride = plans.peak(replies), True, FIRST_STRIDE * span

    for iteration in range(work.outer):
        if report.broken or expired(work):
            break
        report.iterations += 1.0
        scouting = iteration % SCOUT_EVERY == 0 and (iteration > 0 or not work.warm)
        lengths, descending = fill(0.0), False
        if scouting or (iteration == 0 and work.candidate_count):
            _fresh_starts(work, iteration == 0)
        elif iteration % DETOUR_EVERY == 0:
            proposals.detours(work)
        else:
            lengths, descending = proposals.descents(work, stride), True
        bounds = (
            proposals.scout(work) if scouting else proposals.screen(work, plans.highest(replies, LANES), aim)
        )
        chosen = plans.highest(0.0 - bounds, LANES)

        # The cost only rises as the human answers, so a proposal is dropped as soon as it passes the limit.
        limit = plans.peak(replies) + tolerance(work)
        answered = (
            _answer_proposal(work, chosen, replies, limit) if lane(bounds, chosen) < limit else fill(limit)
        )
        if expired(work):  # a proposal that was not fully answered looks better than it is
            break
        accepted = lane(bounds, chosen) < limit and plans.peak(answered) < limit
        if accepted:
            report.robot_accepted += 1.0
            at_best = False
        else:  # perhaps nothing beats the plan only because its own worst reply is still missing
            _resume(work, work.plan, work.replies)
            answered = inner.answer(work, work.inner, math.inf)
        replies, aim = answered, _adopt(work, answered, accepted and descending)
        if at_best or plans.peak(replies) < best:
            best, at_best = plans.peak(replies), True
            _save(work, work.best_plan, work.best_replies)
        if descending:
            stride = lane(lengths, chosen) * (LONGER if accepted else SHORTER)
            stride = min(max(stride, LEAST_STRIDE * span), 4.0 * span)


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
    _resume(work, work.best_plan, work.best_replies)
    value = _face(work, work.human, work.seed_replies)
    if not expired(work):
        value = inner.answer(work, 2 * work.inner, math.inf)
    plans.copy(work.best_replies, work.human, human_rows)

    plans.copy(work.robot, work.seed_plan, robot_rows)
    seed = _face(work, work.seed_replies, work.best_replies)
    seed_wins = plans.peak(value) >= plans.peak(seed) - 1e-5 * abs(plans.peak(seed))  # beyond rounding
    if seed_wins:
        plans.copy(work.best_plan, work.seed_plan, robot_rows)
        plans.copy(work.best_replies, work.seed_replies, human_rows)
    return seed_wins, plans.highest(seed if seed_wins else value, LANES), plans.peak(seed)
