"""The outer loop: a Metropolis-Hastings chain of robot plans, each judged after the human has answered it."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search import answered, cuts, inner, lq_steps, openings, plans, proposals, schedule, scouts
from mclq_core.search.chance import tolerance
from mclq_core.search.clock import expired
from mclq_core.search.lanes import (
    fill,
    highest,
    lane,
    lowest,
    only_lane,
    peak,
    rows,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.replies import STEERED, answer
from mclq_core.search.schedule import DESCENT, DETOUR, LQ_STEP, RESTART, SCOUT


@kernel
def _adopt(work: Record, replies: Lanes, moving_on: bool) -> None:
    """Make `robot` and `human`, which cost `replies`, the `current` plan. Writes `last_move` and `cuts`."""
    robot, plan, move, kept = rows(work.robot), rows(work.current.plan), rows(work.last_move), fill(moving_on)
    for i in range(work.robot.rows):
        move[i] = kept * (robot[i] - plan[i])
    answered.store(work, work.current, peak(replies))
    if work.lq_laws:
        cuts.remember_worst(work, replies)


@kernel
def _from_scouts(work: Record, kind: int, first: bool) -> Lanes:
    progress = work.progress
    if kind == RESTART:
        answered.keep_runner_up(work)
    if kind == SCOUT or schedule.needs_new_scouts(work):
        scouts.draw_starts(work)
        if first:
            proposals.add_candidates(work)
        scouts.explore(work)
        progress.scoutings, progress.scouts_taken = progress.scoutings + 1, 0
    progress.scouts_taken += 1
    return scouts.take_best(work)


@kernel
def _propose(work: Record, kind: int, first: bool, worst: int) -> tuple[Lanes, Lanes]:
    """Write proposals to `robot`, and a reply to each to `human`. Returns their costs and step lengths."""
    lengths = fill(0.0)
    if kind in (SCOUT, RESTART):
        return _from_scouts(work, kind, first), lengths
    plans.copy(work.robot, work.current.plan)
    aim = proposals.most_threatened(work) if work.game.has_hint and work.margin > 0.0 else 0.0
    replies, rivals = work.current.replies, where(only_lane(worst), 1.0, 0.0)
    if kind == LQ_STEP:
        replies, (lengths, rivals) = work.cuts, lq_steps.propose(work, work.progress.damping)
        cuts.age(work, rivals)
    elif kind == DESCENT:
        lengths = proposals.descents(work, worst, work.progress.stride)
    elif kind == DETOUR:
        proposals.detours(work)
    else:
        openings.hold_steady(work, work.robot, work.robot_bounds)
        proposals.add_candidates(work)
    return proposals.screen(work, replies, rivals, aim), lengths


@kernel
def _passes(work: Record, chosen: int, bound: float, replies: Lanes, limit: float) -> tuple[bool, Lanes]:
    """Answer lane `chosen`, from the current replies and that of its `bound`. Also return the costs.

    The cost only rises as the human answers, so a proposal is dropped as soon as it reaches the limit.
    """
    spoiler = chosen
    if bound < limit:
        plans.broadcast(work.robot, work.robot, chosen)
        plans.copy_lane(work.trial, 0, work.human, chosen)
        plans.copy(work.human, work.current.replies)
        plans.copy_lane(work.human, inner.weakest(replies, inner.CLIMBERS), work.trial, 0)
        replies = answer(work, work.inner, limit, STEERED)
        if peak(replies) < limit:
            return True, replies
        spoiler = highest(replies)
    if work.lq_laws:  # the next step must allow for the reply that spoiled this one
        cuts.remember(work, work.human, spoiler)
    return False, replies


@kernel
def _answer_again(work: Record, plan: Record) -> Lanes:
    answered.resume(work, plan)
    return answer(work, work.inner, math.inf, STEERED)


@kernel
def refine(work: Record) -> None:
    """Search from `robot` and `human`, and write each of `layout.ANSWERED_PLANS`."""
    report, progress, current = work.report, work.progress, work.current
    schedule.begin(work)
    replies = answer(work, work.inner * (1 if work.warm else 2), math.inf, 1.0)
    if work.lq_laws:
        cuts.start(work)
    _adopt(work, replies, False)
    answered.update_best(work)

    for iteration in range(work.outer):
        if report.broken or expired(work):
            break
        report.iterations += 1
        kind = schedule.next_kind(work, iteration)
        if schedule.returns_to_best(work, iteration, kind):
            replies, kind, progress.best_is_current = _answer_again(work, work.best), LQ_STEP, True
            _adopt(work, replies, False)
            answered.update_best(work)
            schedule.start_afresh(work)
        bounds, lengths = _propose(work, kind, iteration == 0, highest(replies))
        if work.lq_laws and work.margin > 0.0:
            bounds = cuts.tighten(work, bounds)
        chosen, before = lowest(bounds), current.value
        passing = before + tolerance(work)
        limit = math.inf if kind == RESTART else passing  # a restart is followed even if it does not pass
        accepted, replies = _passes(work, chosen, lane(bounds, chosen), replies, limit)
        if expired(work):  # a proposal that was not fully answered looks better than it is
            break
        if accepted:
            report.robot_accepted += peak(replies) < passing
            progress.best_is_current = False
        else:  # perhaps nothing beats the plan only because its own worst reply is still missing
            replies = _answer_again(work, current)
        _adopt(work, replies, accepted and kind == DESCENT)
        answered.update_best(work)
        schedule.adapt(work, kind, lane(lengths, chosen), accepted, before - current.value)
