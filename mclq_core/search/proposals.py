"""The robot's proposals, one in each lane of `work.robot`, and the cheap screen that picks one."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, plans
from mclq_core.search.chance import signed, uniform
from mclq_core.search.lanes import doubles, fill, lanes_below, larger, only_lane, root, rows, smaller, where
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record
from mclq_core.search.workspace import RIVALS


@kernel
def descents(work: Record, stride: float) -> Lanes:
    """Steps down the gradient, of four lengths, with and without the last move. Returns the lengths."""
    count, slope = work.game.m * work.steps, rows(work.plan_slope)
    tune = doubles(work.tune)
    length, momentum = fill(0.0), fill(0.0)
    for number in range(LANES):
        length = where(only_lane(number), stride * tune[5] ** (number % 4 - 2), length)
    momentum = where(lanes_below(4), tune[6], tune[7])
    square = fill(1e-30)
    for i in range(count):
        square += slope[i] * slope[i]
    gain = length * root(count / square)
    for i in range(count):
        rows(work.robot)[i] = rows(work.plan)[i] + momentum * rows(work.plan_move)[i] - gain * slope[i]
    return length


@kernel
def detours(work: Record, size: float) -> None:
    """Bend the plan towards a steady action within a smooth window of random centre, width and depth."""
    inner.hold_steady(work, work.robot_side, work.robot, lanes_below(LANES))
    centre, sharpness, depth = fill(0.0), fill(0.0), fill(0.0)
    for number in range(LANES):
        this = only_lane(number)
        centre = where(this, work.steps * uniform(work) ** 2, centre)
        sharpness = where(this, 1.0 / (1.0 + work.steps * uniform(work)), sharpness)
        depth = where(this, size * uniform(work) ** 2, depth)
    robot, plan = rows(work.robot), rows(work.plan)
    for t in range(work.steps):
        offset = (t - centre) * sharpness
        weight = smaller(depth * larger(1.0 - offset * offset, 0.0), 1.0)
        for i in range(t, work.game.m * work.steps, work.steps):
            robot[i] = plan[i] + weight * (robot[i] - plan[i])


@kernel
def screen(work: Record, worst: int, aim: float) -> Lanes:
    """A lower bound on each proposal's cost, once the plan's `worst` reply has adapted to it."""
    count = work.game.p * work.steps
    tune = doubles(work.tune)
    plans.keep_in_bounds(work.robot_side, work.robot, work.steps)
    plans.spread(work.human, work.replies, count, worst)
    if work.ball == 0.0:
        return plans.costs(work, work.human)
    rounds = int(tune[8] if work.game.has_hint else tune[9])
    if work.game.has_hint:
        value = plans.costs(work, work.human)
        chase = inner.intercept(work, fill(aim))
        plans.blend(work.human, work.trial, count, chase > value)
        value = larger(chase, value)
    if rounds or not work.game.has_hint:
        value = inner.begin(work)
    change = fill(0.0)
    for i in range(work.game.m * work.steps):
        change += (rows(work.robot)[i] - rows(work.plan)[i]) * (rows(work.robot)[i] - rows(work.plan)[i])
    stride = (
        tune[10]
        * inner.reach(work)
        / max(work.robot_side.span, 1e-30)
        * root(change / (work.game.m * work.steps))
    )
    for _ in range(rounds):
        value, stride = inner.step(work, value, stride, LANES)
    for rival in range(int(tune[11])):
        value = larger(plans.costs(work, work.rivals + 4 * LANES * count * rival), value)
    return value
