"""The outer loop: a Metropolis-Hastings chain of robot plans, each judged by the human's best response."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search import (
    cuts,
    initial_guesses,
    inner,
    kept_plans,
    lq_steps,
    multi_start,
    plans,
    proposals,
    schedule,
)
from mclq_core.search.best_response import STEERED, respond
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
from mclq_core.search.randomness import tolerance
from mclq_core.search.schedule import DESCENT, DETOUR, LQ_STEP, MULTI_START, RESTART


@kernel
def _adopt(work: Record, responses: Lanes, moving_on: bool) -> None:
    """Make `robot` and `human`, which cost `responses`, the `current` plan. Writes `last_move` and `cuts`."""
    robot, plan, move, kept = rows(work.robot), rows(work.current.plan), rows(work.last_move), fill(moving_on)
    for i in range(work.robot.rows):
        move[i] = kept * (robot[i] - plan[i])
    kept_plans.store(work, work.current, peak(responses))
    if work.lq_gains:
        cuts.remember_worst(work, responses)


@kernel
def _from_starts(work: Record, kind: int, first: bool) -> Lanes:
    progress = work.progress
    if kind == RESTART:
        kept_plans.keep_runner_up(work)
    if kind == MULTI_START or schedule.needs_new_starts(work):
        if work.lq_gains:
            multi_start.draw_manoeuvres(work)
        else:
            multi_start.draw_starts(work)
        if first:
            proposals.add_candidates(work)
        multi_start.explore(work)
        progress.multi_starts, progress.starts_taken = progress.multi_starts + 1, 0
    progress.starts_taken += 1
    return multi_start.take_best(work)


@kernel
def _propose(work: Record, kind: int, first: bool, worst: int) -> tuple[Lanes, Lanes]:
    """Write proposals to `robot`, and a response to each to `human`. Returns their costs and step lengths."""
    lengths = fill(0.0)
    if kind in (MULTI_START, RESTART):
        return _from_starts(work, kind, first), lengths
    plans.copy(work.robot, work.current.plan)
    aim = proposals.most_threatened(work) if work.game.has_hint and work.margin > 0.0 else 0.0
    responses, rivals = work.current.responses, where(only_lane(worst), 1.0, 0.0)
    if kind == LQ_STEP:
        responses, (lengths, rivals) = work.cuts, lq_steps.propose(work, work.progress.damping)
        cuts.age(work, rivals)
    elif kind == DESCENT:
        lengths = proposals.descents(work, worst, work.progress.step_size)
    elif kind == DETOUR:
        proposals.detours(work)
    else:
        initial_guesses.hold_steady(work, work.robot, work.robot_bounds)
        proposals.add_candidates(work)
    return proposals.screen(work, responses, rivals, aim), lengths


@kernel
def _passes(work: Record, chosen: int, bound: float, responses: Lanes, limit: float) -> tuple[bool, Lanes]:
    """Respond to lane `chosen`, from the current responses and that of its `bound`. Also return the costs.

    The cost only rises as the response improves, so a proposal is dropped as soon as it reaches the limit.
    """
    spoiler = chosen
    if bound < limit:
        plans.broadcast(work.robot, work.robot, chosen)
        plans.copy_lane(work.trial, 0, work.human, chosen)
        plans.copy(work.human, work.current.responses)
        plans.copy_lane(work.human, inner.weakest(responses, inner.CLIMBERS), work.trial, 0)
        responses = respond(work, work.inner, limit, STEERED)
        if peak(responses) < limit:
            return True, responses
        spoiler = highest(responses)
    if work.lq_gains:  # the next step must allow for the response that spoiled this one
        cuts.remember(work, work.human, spoiler)
    return False, responses


@kernel
def _respond_again(work: Record, plan: Record) -> Lanes:
    kept_plans.resume(work, plan)
    return respond(work, work.inner, math.inf, STEERED)


@kernel
def refine(work: Record) -> None:
    """Search from `robot` and `human`, and write each of `layout.KEPT_PLANS`."""
    report, progress, current = work.report, work.progress, work.current
    schedule.begin(work)
    responses = respond(work, work.inner * (1 if work.warm else 2), math.inf, 1.0)
    if work.lq_gains:
        cuts.start(work)
    _adopt(work, responses, False)
    kept_plans.update_best(work)

    for iteration in range(work.outer):
        if report.broken or expired(work):
            break
        report.iterations += 1
        kind = schedule.next_kind(work, iteration)
        if schedule.returns_to_best(work, iteration, kind):
            responses, kind, progress.best_is_current = _respond_again(work, work.best), LQ_STEP, True
            _adopt(work, responses, False)
            kept_plans.update_best(work)
            schedule.start_afresh(work)
        bounds, lengths = _propose(work, kind, iteration == 0, highest(responses))
        if work.lq_gains and work.margin > 0.0:
            bounds = cuts.tighten(work, bounds)
        chosen, before = lowest(bounds), current.value
        passing = before + tolerance(work)
        limit = math.inf if kind == RESTART else passing  # a restart is followed even if it does not pass
        accepted, responses = _passes(work, chosen, lane(bounds, chosen), responses, limit)
        if expired(work):  # a proposal with an unfinished response looks better than it is
            break
        if accepted:
            report.robot_accepted += peak(responses) < passing
            progress.best_is_current = False
        else:  # perhaps nothing beats the plan only because its own worst response is still missing
            responses = _respond_again(work, current)
        _adopt(work, responses, accepted and kind == DESCENT)
        kept_plans.update_best(work)
        schedule.adapt(work, kind, lane(lengths, chosen), accepted, before - current.value)
