"""Initial guesses: whole plans to start from. The human's are written to `trial`, in response to `robot`."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.lanes import (
    doubles,
    fill,
    invoke,
    larger,
    only_lane,
    root,
    rows,
    smaller,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.limits import keep_in_margin
from mclq_core.search.randomness import uniform, uniforms

_PUSH = 4.0  # times `reach`, at most: so most pushes end at a bound
_FIRST_SWITCH, _SECOND_SWITCH = 1.5, 2.5  # horizons within which each falls, so that it often never comes
_OVERSHOOT = 1.6


@kernel
def scattered_aims(work: Record) -> Lanes:
    """A different step for each lane, spread over the horizon."""
    aim, offset = fill(0.0), uniform(work)
    for number in range(LANES):
        aim = where(only_lane(number), 1 + int((number + offset) * work.steps / LANES), aim)
    return aim


@kernel
def hold_steady(work: Record, target: Buffer, bounds: Record) -> None:
    """Give each lane one random action for the whole horizon; once clipped, half its parts are at a bound."""
    plan, steps = rows(target), work.steps
    for j in range(bounds.groups * bounds.width):
        low, high = doubles(bounds.low)[j % bounds.width], doubles(bounds.high)[j % bounds.width]
        action = low + (high - low) * (2.0 * uniforms(work) - 0.5)
        for i in range(j * steps, (j + 1) * steps):
            plan[i] = action


@kernel
def by_hint(work: Record, aim: Lanes) -> None:
    """The game's own interception of the robot at step `aim`. Reads `human`."""
    rows(work.aim)[0] = aim
    plans.copy(work.trial, work.human)
    invoke(
        work.game.intercept, work.steps, work.game.parameters, work.invariants, work.robot, work.trial,
        work.states, work.aim, work.low, work.high,
    )  # fmt: skip
    keep_in_margin(work, work.trial)


@kernel
def at_random(work: Record) -> None:
    """Push each component one way, and switch up to twice. A push fades, to spend a margin early."""
    trial, prediction, steps = rows(work.trial), rows(work.prediction), work.steps
    fading = fill(0.0) if work.margin == math.inf else uniforms(work) * (2.0 / steps)
    for j in range(work.game.p):
        push = _PUSH * rows(work.reach)[j] * (2.0 * uniforms(work) - 1.0)
        first, second = _FIRST_SWITCH * steps * uniforms(work), _SECOND_SWITCH * steps * uniforms(work)
        for t in range(steps):
            sign = where((first - t) * (second - t) < 0.0, -1.0, 1.0)
            trial[j * steps + t] = prediction[j * steps + t] + sign * push * larger(1.0 - fading * t, 0.0)
    keep_in_margin(work, work.trial)


@kernel
def unblocked(action: Lanes, gradient: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """`gradient`, less what pushes an action out of its bounds."""
    free = where(action < high, gradient, smaller(gradient, 0.0))
    return where(action > low, free, larger(free, 0.0))


@kernel
def close_gaps(work: Record, aim: Lanes) -> None:
    """Steer `trial` to where a flat cost begins to rise, at step `aim`. Writes `trial_gradient`.

    This is a step of Newton's method on the product of the cost's gaps, such as `radius − distance`: with
    g = ∇ Σ log |gap|, the step is −g / |g|². It goes further than that, so as to end beyond the edge.
    """
    trial, gradient, steps, width = (
        rows(work.trial),
        rows(work.trial_gradient),
        work.steps,
        work.human_bounds.width,
    )
    rows(work.aim)[0] = aim
    invoke(
        work.game.gap_gradients, steps, work.game.parameters, work.invariants, work.robot, work.trial,
        work.states, work.aim, work.trial_gradient,
    )  # fmt: skip
    for first in range(0, work.game.p, width):
        square = fill(1e-30)
        for j in range(first, first + width):
            low, high, reach = rows(work.low)[j], rows(work.high)[j], rows(work.reach)[j]
            for i in range(j * steps, (j + 1) * steps):
                gradient[i] = reach * unblocked(trial[i], -gradient[i], low, high)
                square += gradient[i] * gradient[i]
        length = smaller(_OVERSHOOT / square, _PUSH * root(width * steps / square))
        for j in range(first, first + width):
            gain = length * rows(work.reach)[j]
            for i in range(j * steps, (j + 1) * steps):
                trial[i] += where(square < math.inf, gain * gradient[i], 0.0)
    keep_in_margin(work, work.trial)
