"""Whole plans to start from: the game's interception hint, or one action held throughout."""

from __future__ import annotations

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.chance import uniform
from mclq_core.search.lanes import doubles, fill, invoke, only_lane, rows, where
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record


@kernel
def uniforms(work: Record) -> Lanes:
    values = fill(0.0)
    for number in range(LANES):
        values = where(only_lane(number), uniform(work), values)
    return values


@kernel
def scattered_aims(work: Record) -> Lanes:
    """A different step for each lane, spread over the horizon."""
    aim, offset = fill(0.0), uniform(work)
    for number in range(LANES):
        aim = where(only_lane(number), 1 + int((number + offset) * work.steps / LANES), aim)
    return aim


@kernel
def hold_steady(work: Record, side: Record, target: int) -> None:
    """Give each lane one random action for the whole horizon; once clipped, half its parts are at a bound."""
    plan, steps = rows(target), work.steps
    for j in range(side.groups * side.width):
        low, high = doubles(side.low)[j % side.width], doubles(side.high)[j % side.width]
        action = low + (high - low) * (2.0 * uniforms(work) - 0.5)
        for i in range(j * steps, (j + 1) * steps):
            plan[i] = action


@kernel
def open_replies(work: Record, aim: Lanes) -> Lanes:
    """Put a new reply in each lane of `work.trial`, by the hint at step `aim` if any. Returns the costs."""
    if work.game.has_hint:
        rows(work.aim)[0] = aim
        plans.copy(work.trial, work.human, work.game.p * work.steps)
        invoke(
            work.game.intercept, work.steps, work.parameters, work.robot, work.trial, work.states,
            work.aim, work.low, work.high,
        )  # fmt: skip
    else:
        hold_steady(work, work.human_side, work.trial)
    plans.keep_in_margin(work, work.trial)
    return plans.costs(work, work.trial)
