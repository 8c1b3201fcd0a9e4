"""The robot's proposals, one in each lane of `work.robot`, and the cheap estimates that pick one."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, openings, plans
from mclq_core.search.chance import signed, uniform
from mclq_core.search.clock import expired
from mclq_core.search.lanes import fill, lanes_below, larger, only_lane, root, rows, smaller, where
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record

MOMENTUM = 0.8
SCOUT_TURNS = 10
SCOUT_STRIDE, SCOUT_DECAY, SCOUT_MOMENTUM = 0.7, 0.85, 0.7  # the stride is a share of the bounds
SCOUT_CLIMBS = 3  # a turn, for a human who has no hint


@kernel
def _per_unit_length(slope: int, count: int) -> Lanes:
    """The factor that gives a gradient a root mean square of one; zero where it is not finite."""
    square = fill(1e-30)
    for i in range(count):
        square += rows(slope)[i] * rows(slope)[i]
    return larger(root(count / square), 0.0)


@kernel
def descents(work: Record, stride: float) -> Lanes:
    """Steps down the gradient, of four lengths, with and without the last move. Returns the lengths."""
    count, length = work.game.m * work.steps, fill(0.0)
    for number in range(LANES):
        length = where(only_lane(number), stride * 0.25 * (1 << number % 4), length)
    gain, momentum = length * _per_unit_length(work.plan_slope, count), where(lanes_below(4), 0.0, MOMENTUM)
    robot, plan, move, slope = rows(work.robot), rows(work.plan), rows(work.plan_move), rows(work.plan_slope)
    for i in range(count):
        robot[i] = plan[i] + momentum * move[i] - gain * slope[i]
    return length


@kernel
def detours(work: Record) -> None:
    """Bend the plan towards a steady action within a smooth window of random centre, width and depth."""
    openings.hold_steady(work, work.robot_side, work.robot)
    early, deep = openings.uniforms(work), openings.uniforms(work)
    centre, depth = work.steps * early * early, 2.0 * deep * deep
    sharpness = 1.0 / (1.0 + work.steps * openings.uniforms(work))
    robot, plan = rows(work.robot), rows(work.plan)
    for t in range(work.steps):
        offset = (t - centre) * sharpness
        weight = smaller(depth * larger(1.0 - offset * offset, 0.0), 1.0)
        for j in range(work.game.m):
            i = j * work.steps + t
            robot[i] = plan[i] + weight * (robot[i] - plan[i])


@kernel
def _try_opening(work: Record, value: Lanes, aim: Lanes) -> Lanes:
    opening = openings.open_replies(work, aim)
    plans.blend(work.human, work.trial, work.game.p * work.steps, opening > value)
    return larger(opening, value)


@kernel
def screen(work: Record, worst: int, aim: float) -> Lanes:
    """A lower bound on each proposal's cost, once the plan's `worst` reply has adapted to it."""
    count = work.game.m * work.steps
    plans.keep_in_bounds(work.robot_side, work.robot, work.steps)
    plans.spread(work.human, work.replies, work.game.p * work.steps, worst)
    if work.ball == 0.0:
        return plans.costs(work, work.human)
    if work.game.has_hint:
        return _try_opening(work, plans.costs(work, work.human), fill(aim))
    robot, plan, change = rows(work.robot), rows(work.plan), fill(0.0)
    for i in range(count):
        change += (robot[i] - plan[i]) * (robot[i] - plan[i])
    stride = inner.reach(work) / max(work.robot_side.span, 1e-30) * root(change / count)
    return inner.climb(work, stride, 1, LANES, math.inf)


@kernel
def _chase(work: Record, aim: Lanes, tries: int, move_aim: bool) -> Lanes:
    """Let each scout's one human answer it. Returns the steps at which they now aim."""
    value = plans.costs(work, work.human)
    for _ in range(tries):
        tried = aim
        for number in range(LANES if move_aim else 0):
            tried = where(
                only_lane(number), aim + int(0.6 * work.steps * signed(work) * uniform(work)), tried
            )
        tried = smaller(larger(tried, 1.0), work.steps)
        before, value = value, _try_opening(work, value, tried)
        aim = where(value > before, tried, aim)
    if not work.game.has_hint:
        inner.climb(work, fill(0.2 * inner.reach(work)), SCOUT_CLIMBS * min(tries, 2), LANES, math.inf)
    return aim


@kernel
def scout(work: Record) -> Lanes:
    """Descend from LANES unrelated plans at once, to find another way round. Returns their last costs."""
    count = work.game.m * work.steps
    robot, slope, move = rows(work.robot), rows(work.robot_slope), rows(work.scout_move)
    plans.copy(work.human, work.replies, work.game.p * work.steps)
    plans.clear(work.scout_move, count)
    length, aim, turn = SCOUT_STRIDE * work.robot_side.span, fill((work.steps + 1) // 2), 0
    while True:
        last = turn == SCOUT_TURNS or expired(work)
        plans.keep_in_bounds(work.robot_side, work.robot, work.steps)
        if work.ball > 0.0:
            aim = _chase(work, aim, 3 if turn == 0 or last else 1, last or turn % 2 == 0)
        value = plans.costs_and_slopes(work, work.game.robot_slopes, work.human, work.robot_slope)
        if last:
            return value
        gain = length * _per_unit_length(work.robot_slope, count)
        for i in range(count):
            move[i] = SCOUT_MOMENTUM * move[i] - gain * slope[i]
            robot[i] = robot[i] + move[i]
        length, turn = length * SCOUT_DECAY, turn + 1
