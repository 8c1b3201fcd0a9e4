"""First-order proposals round the current plan, one in each lane of `robot`, and estimates that pick one."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import initial_guesses, inner, plans
from mclq_core.search.lanes import (
    fill,
    highest,
    lane,
    lanes_below,
    larger,
    only_lane,
    root,
    rows,
    smaller,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.limits import keep_in_bounds
from mclq_core.search.randomness import uniforms
from mclq_core.search.rollouts import costs, costs_and_gradients, keep_worse
from mclq_core.search.scalar import half_width

MOMENTUM = 0.8


@kernel
def steepness(work: Record) -> Lanes:
    """The root mean square of `robot_gradient`, per half-width of each action."""
    gradient, steps, square = rows(work.robot_gradient), work.steps, fill(1e-30)
    for j in range(work.game.m):
        unit = fill(half_width(work.robot_bounds, j))
        for i in range(j * steps, (j + 1) * steps):
            square += (unit * gradient[i]) * (unit * gradient[i])
    return root(square / work.robot.rows)


@kernel
def descend(work: Record, move: Buffer, momentum: Lanes, length: Lanes) -> None:
    """Move `robot` by `length` half-widths down `robot_gradient`, and by `momentum` times `move`."""
    robot, gradient, last, steps = rows(work.robot), rows(work.robot_gradient), rows(move), work.steps
    gain = length / steepness(work)
    for j in range(work.game.m):
        unit = half_width(work.robot_bounds, j)
        for i in range(j * steps, (j + 1) * steps):
            robot[i] += momentum * last[i] - where(gain > 0.0, gain * (unit * unit) * gradient[i], 0.0)


@kernel
def descents(work: Record, worst: int, step_size: float) -> Lanes:
    """Steps against the `worst` response, of four lengths, with and without `last_move`. Returns the lengths.

    Writes `robot_gradient`.
    """
    length = fill(0.0)
    for number in range(LANES):
        length = where(only_lane(number), step_size * 0.25 * (1 << number % 4), length)
    costs_and_gradients(work, work.game.robot_gradients, work.current.responses, work.robot_gradient)
    plans.broadcast(work.robot_gradient, work.robot_gradient, worst)
    descend(work, work.last_move, where(lanes_below(4), 0.0, MOMENTUM), length)
    return length


@kernel
def detours(work: Record) -> None:
    """Bend the plan towards a steady action within a smooth window of random centre, width and depth."""
    initial_guesses.hold_steady(work, work.robot, work.robot_bounds)
    early, deep = uniforms(work), uniforms(work)
    centre, depth = work.steps * early * early, 2.0 * deep * deep
    sharpness = 1.0 / (1.0 + work.steps * uniforms(work))
    robot, plan = rows(work.robot), rows(work.current.plan)
    for t in range(work.steps):
        offset = (t - centre) * sharpness
        weight = smaller(depth * larger(1.0 - offset * offset, 0.0), 1.0)
        for j in range(work.game.m):
            i = j * work.steps + t
            robot[i] = plan[i] + weight * (robot[i] - plan[i])


@kernel
def add_candidates(work: Record) -> None:
    """Put the caller's `candidates` in the first lanes, and the current plan in the last if that is free."""
    plans.blend(work.robot, work.current.plan, only_lane(LANES - 1))
    for number in range(work.candidate_count):
        plans.load(work.robot, work.candidates + 8 * work.robot.rows * number, work.steps, only_lane(number))


@kernel
def most_threatened(work: Record) -> float:
    """The step at which the hint's interception costs the plan in `robot` most. Writes `trial`."""
    aims = initial_guesses.scattered_aims(work)
    initial_guesses.by_hint(work, aims)
    return lane(aims, highest(costs(work, work.trial)))


@kernel
def screen(work: Record, responses: Buffer, rivals: Lanes, aim: float) -> Lanes:
    """A lower bound on each proposal's cost. Leaves in `human` the response that gives it.

    That is the worst of those `responses` whose lane of `rivals` is above zero, adapted to the proposal.
    """
    keep_in_bounds(work.robot, work.robot_bounds, work.steps)
    value = fill(-math.inf)
    for number in range(LANES):
        if lane(rivals, number) > 0.0:
            plans.broadcast(work.trial, responses, number)
            value = keep_worse(work, work.human, value, work.trial)
    if work.margin == 0.0:
        return value
    if work.game.has_hint:
        initial_guesses.by_hint(work, fill(aim))
        return keep_worse(work, work.human, value, work.trial)
    moved = root(plans.distances(work, work.robot, work.current.plan, 0))
    return inner.climb(work, moved, 1, LANES, math.inf)
