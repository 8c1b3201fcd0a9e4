"""The human's answer to `robot`: fresh openings among the replies in `human`, and then the inner loop."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, openings, plans
from mclq_core.search.chance import signed, uniform, uniforms
from mclq_core.search.inner import CLIMBERS
from mclq_core.search.lanes import (
    highest,
    lane,
    lanes_below,
    larger,
    lowest,
    only_lane,
    peak,
    smaller,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.rollouts import costs, keep_worse

DISTINCT = 0.1  # the mean square distance, in `reach`, from which two replies count as different
_KEPT, _DRAWS = 3, 3  # replies that an answer keeps, and random ones tried for each other lane
STEERED = 0.4  # the share of answers in the outer loop that are steered
_NEWTON_STEPS, _FROM_WORST = 3, 0.4  # of that steering, and the share of lanes that begin at the worst reply
_HINT_STRIDE, _OPENING_STRIDE, _KEPT_STRIDE = 0.6, 0.35, 0.2  # of `reach`, for the first step
_AIM_JUMP = 0.6  # of the horizon, at most


@kernel
def _open_by_hint(work: Record, value: Lanes) -> Lanes:
    """Take each interception that beats its lane's reply. Returns the climbers' strides."""
    openings.by_hint(work, openings.scattered_aims(work))
    opening = costs(work, work.trial)
    plans.blend(work.human, work.trial, opening > value)
    # The best opening always gets a lane: it may need a few steps to overtake a polished reply.
    value = larger(opening, value)
    taker = inner.weakest(value, CLIMBERS)
    if lane(value, taker) < peak(value):
        plans.copy_lane(work.human, taker, work.trial, highest(opening))
    return _HINT_STRIDE * uniforms(work)


@kernel
def _spare_lanes(work: Record, value: Lanes) -> Lanes:
    """A mask of the climbers other than the few worst replies that differ from each other."""
    spare, left = where(lanes_below(CLIMBERS), 1.0, 0.0), where(lanes_below(CLIMBERS), value, -math.inf)
    for _ in range(_KEPT):
        kept = highest(left)
        if lane(left, kept) == -math.inf:
            break
        spare = where(only_lane(kept), 0.0, spare)
        left = where(plans.reply_distances(work, work.human, work.human, kept) > DISTINCT, left, -math.inf)
    return spare > 0.0


@kernel
def _steer(work: Record, value: Lanes, taker: int) -> None:
    """Steer `trial` to meet the robot at several steps. Lane `taker` keeps the worst, if it beats `value`."""
    plans.broadcast(work.trial_slope, work.human, highest(value))
    plans.blend(work.trial, work.trial_slope, uniforms(work) < _FROM_WORST)
    costed_steps = work.steps if work.game.terminal_terms else work.steps - 1
    aim, held = smaller(openings.scattered_aims(work), costed_steps), lane(value, taker)
    for _ in range(_NEWTON_STEPS):
        openings.close_gaps(work, aim)
        steered = costs(work, work.trial)
        if peak(steered) > held:
            plans.copy_lane(work.human, taker, work.trial, highest(steered))
            held = peak(steered)


@kernel
def _open_without_hint(work: Record, value: Lanes, steered: float) -> Lanes:
    """Give each spare lane the worst of some random replies. Returns the climbers' strides."""
    spare = _spare_lanes(work, value)
    drawn = where(spare, -math.inf, math.inf)
    for _ in range(_DRAWS):
        openings.at_random(work)
        drawn = keep_worse(work, work.human, drawn, work.trial)
    if work.game.has_gaps and uniform(work) < steered:
        _steer(work, where(spare, drawn, value), lowest(drawn))
    return where(spare, _OPENING_STRIDE, _KEPT_STRIDE * uniforms(work))


@kernel
def answer(work: Record, rounds: int, enough: float, steered: float) -> Lanes:
    """Returns the replies' costs, early if one is above `enough`. Writes what the inner loop does.

    `steered` is the chance that replies are also steered to where a flat cost begins.
    """
    value = costs(work, work.human)
    if work.margin == 0.0 or peak(value) > enough:
        return value
    stride = _open_by_hint(work, value) if work.game.has_hint else _open_without_hint(work, value, steered)
    return inner.climb(work, stride, rounds, CLIMBERS, enough)


@kernel
def reopen_each(work: Record, aim: Lanes, tries: int, move_aim: bool) -> Lanes:
    """Try new replies to a different plan in each lane. Returns the steps at which those kept aim."""
    value = costs(work, work.human)
    for _ in range(tries):
        tried = aim
        if move_aim:
            for number in range(LANES):
                jump = int(_AIM_JUMP * work.steps * signed(work) * uniform(work))
                tried = where(only_lane(number), aim + jump, tried)
        tried = smaller(larger(tried, 1.0), work.steps)
        if work.game.has_hint:
            openings.by_hint(work, tried)
        else:
            openings.at_random(work)
            if work.game.has_gaps and uniform(work) < STEERED:
                openings.close_gaps(work, tried)
        before, value = value, keep_worse(work, work.human, value, work.trial)
        aim = where(value > before, tried, aim)
    return aim
