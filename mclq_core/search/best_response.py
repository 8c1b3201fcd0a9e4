"""The human's best response to `robot`: new initial guesses among those in `human`, then the inner loop."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import initial_guesses, inner, plans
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
from mclq_core.search.randomness import signed, uniform, uniforms
from mclq_core.search.rollouts import costs, keep_worse

DISTINCT = 0.1  # the mean square distance, in `reach`, from which two responses count as different
_KEPT, _DRAWS = 3, 3  # responses that are kept, and random ones tried for each other lane
STEERED = 0.4  # the share of best responses in the outer loop that are steered
_NEWTON_STEPS, _FROM_WORST = (
    3,
    0.4,
)  # of that steering, and the share of lanes that begin at the worst response
_HINT_STEP_SIZE, _GUESS_STEP_SIZE, _KEPT_STEP_SIZE = 0.6, 0.35, 0.2  # of `reach`, for the first step
_AIM_JUMP = 0.6  # of the horizon, at most


@kernel
def _guess_by_hint(work: Record, value: Lanes) -> Lanes:
    """Take each interception that beats its lane's response. Returns the climbers' step sizes."""
    initial_guesses.by_hint(work, initial_guesses.scattered_aims(work))
    guess = costs(work, work.trial)
    plans.blend(work.human, work.trial, guess > value)
    # The best guess always gets a lane: it may need a few steps to overtake a polished response.
    value = larger(guess, value)
    taker = inner.weakest(value, CLIMBERS)
    if lane(value, taker) < peak(value):
        plans.copy_lane(work.human, taker, work.trial, highest(guess))
    return _HINT_STEP_SIZE * uniforms(work)


@kernel
def _spare_lanes(work: Record, value: Lanes) -> Lanes:
    """A mask of the climbers other than the few worst responses that differ from each other."""
    spare, left = where(lanes_below(CLIMBERS), 1.0, 0.0), where(lanes_below(CLIMBERS), value, -math.inf)
    for _ in range(_KEPT):
        kept = highest(left)
        if lane(left, kept) == -math.inf:
            break
        spare = where(only_lane(kept), 0.0, spare)
        left = where(plans.response_distances(work, work.human, work.human, kept) > DISTINCT, left, -math.inf)
    return spare > 0.0


@kernel
def _steer(work: Record, value: Lanes, taker: int) -> None:
    """Steer `trial` to meet the robot at several steps. Lane `taker` keeps the worst, if it beats `value`."""
    plans.broadcast(work.trial_gradient, work.human, highest(value))
    plans.blend(work.trial, work.trial_gradient, uniforms(work) < _FROM_WORST)
    costed_steps = work.steps if work.game.terminal_terms else work.steps - 1
    aim, held = smaller(initial_guesses.scattered_aims(work), costed_steps), lane(value, taker)
    for _ in range(_NEWTON_STEPS):
        initial_guesses.close_gaps(work, aim)
        steered = costs(work, work.trial)
        if peak(steered) > held:
            plans.copy_lane(work.human, taker, work.trial, highest(steered))
            held = peak(steered)


@kernel
def _guess_without_hint(work: Record, value: Lanes, steered: float) -> Lanes:
    """Give each spare lane the worst of some random responses. Returns the climbers' step sizes."""
    spare = _spare_lanes(work, value)
    drawn = where(spare, -math.inf, math.inf)
    for _ in range(_DRAWS):
        initial_guesses.at_random(work)
        drawn = keep_worse(work, work.human, drawn, work.trial)
    if work.game.has_gaps and uniform(work) < steered:
        _steer(work, where(spare, drawn, value), lowest(drawn))
    return where(spare, _GUESS_STEP_SIZE, _KEPT_STEP_SIZE * uniforms(work))


@kernel
def respond(work: Record, rounds: int, enough: float, steered: float) -> Lanes:
    """Returns the responses' costs, early if one is above `enough`. Writes what the inner loop does.

    `steered` is the chance that responses are also steered to where a flat cost begins.
    """
    value = costs(work, work.human)
    if work.margin == 0.0 or peak(value) > enough:
        return value
    step_size = (
        _guess_by_hint(work, value) if work.game.has_hint else _guess_without_hint(work, value, steered)
    )
    return inner.climb(work, step_size, rounds, CLIMBERS, enough)


@kernel
def respond_to_each(work: Record, aim: Lanes, tries: int, move_aim: bool) -> Lanes:
    """Try new responses to a different plan in each lane. Returns the steps at which those kept aim."""
    value = costs(work, work.human)
    for _ in range(tries):
        tried = aim
        if move_aim:
            for number in range(LANES):
                jump = int(_AIM_JUMP * work.steps * signed(work) * uniform(work))
                tried = where(only_lane(number), aim + jump, tried)
        tried = smaller(larger(tried, 1.0), work.steps)
        if work.game.has_hint:
            initial_guesses.by_hint(work, tried)
        else:
            initial_guesses.at_random(work)
            if work.game.has_gaps and uniform(work) < STEERED:
                initial_guesses.close_gaps(work, tried)
        before, value = value, keep_worse(work, work.human, value, work.trial)
        aim = where(value > before, tried, aim)
    return aim
