"""Multi-start: descend from LANES unrelated plans, each against one response, to find other minima."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import initial_guesses, inner, lq_steps, plans, proposals
from mclq_core.search.best_response import respond_to_each
from mclq_core.search.clock import expired
from mclq_core.search.lanes import (
    doubles,
    fill,
    lowest,
    rows,
    smaller,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.limits import keep_in_bounds
from mclq_core.search.randomness import uniforms
from mclq_core.search.rollouts import costs, costs_and_gradients

_DRAWS = 3  # random plans, of which each lane starts from the best
_SWITCH, _DEPTH = 1.2, 3.0  # in horizons, and in the way from the best plan: the ranges that are drawn from
TURNS, _STEP_SIZE, _DECAY, _MOMENTUM = 12, 0.6, 0.82, 0.7  # the step size is in half-widths of the bounds
_LQ_DECAY = 0.9  # LQ steps have a trust region too, and so may stay longer
_SECOND_LEG = 1.5  # of a manoeuvre, in horizons, at most
_FROM_MIDDLE = 0.8  # the share of manoeuvres that leave the middle of the bounds, and not the best plan
_CLIMBS, _LAST_CLIMBS = 2, 8  # a turn, for a human who has no hint
_CLIMB_STEP_SIZE, _LEAST_CLIMB_STEP_SIZE = 0.2, 0.03  # of the robot's step size, and beyond it
SAME = 0.06  # the mean square distance within which two lanes have found the same plan


@kernel
def draw_starts(work: Record) -> None:
    """Write to `robot` plans that hold one action and then another, some only part of the way from the best.

    Many such plans spin or tumble, and descend to nothing useful, so each lane draws a few. Writes `starts`.
    """
    value, steps = fill(math.inf), work.steps
    robot, later, best = rows(work.robot), rows(work.spare_robot), rows(work.best.plan)
    for _ in range(_DRAWS):
        for target in (work.robot, work.spare_robot):
            initial_guesses.hold_steady(work, target, work.robot_bounds)
            keep_in_bounds(target, work.robot_bounds, steps)
        switch, depth = _SWITCH * steps * uniforms(work), smaller(_DEPTH * uniforms(work), 1.0)
        for first in range(0, work.robot.rows, steps):
            for t in range(steps):
                i = first + t
                robot[i] = best[i] + depth * (where(switch > t, robot[i], later[i]) - best[i])
        drawn = costs(work, work.current.responses)
        plans.blend(work.starts, work.robot, drawn < value)
        value = smaller(drawn, value)
    plans.copy(work.robot, work.starts)


@kernel
def _draw_manoeuvre(work: Record, component: int) -> None:
    """Push one action by a size that is often small, push it back, and then leave it."""
    low, high = doubles(work.robot_bounds.low)[component], doubles(work.robot_bounds.high)[component]
    size, back, left = uniforms(work), work.steps * uniforms(work), _SECOND_LEG * work.steps * uniforms(work)
    push = where(uniforms(work) < 0.5, 1.0, -1.0) * (high - low) * size * size
    from_middle, first = uniforms(work) < _FROM_MIDDLE, component * work.steps
    for t in range(work.steps):
        base = where(from_middle, 0.5 * (low + high), rows(work.best.plan)[first + t])
        rows(work.robot)[first + t] = base + where(back > t, push, where(back + left > t, -push, 0.0))


@kernel
def draw_manoeuvres(work: Record) -> None:
    """As `draw_starts`, with plans such as a change of lane, which end as they began but for their place."""
    value = fill(math.inf)
    for _ in range(_DRAWS):
        for component in range(work.game.m):
            _draw_manoeuvre(work, component)
        keep_in_bounds(work.robot, work.robot_bounds, work.steps)
        drawn = costs(work, work.current.responses)
        plans.blend(work.starts, work.robot, drawn < value)
        value = smaller(drawn, value)
    plans.copy(work.robot, work.starts)


@kernel
def _gradient_step(work: Record, step_size: float) -> None:
    plans.copy(work.spare_robot, work.robot)
    proposals.descend(work, work.start_move, fill(_MOMENTUM), fill(step_size))
    robot, before, move = rows(work.robot), rows(work.spare_robot), rows(work.start_move)
    for i in range(work.robot.rows):
        move[i] = robot[i] - before[i]
    keep_in_bounds(work.robot, work.robot_bounds, work.steps)


@kernel
def _lq_step(work: Record, value: Lanes, step_size: float, trust: Lanes) -> Lanes:
    """Move each lane of `robot` where that lowers its `value`. Returns `trust`, raised or cut accordingly."""
    plans.copy(work.reference_robot, work.robot)
    plans.copy(work.reference_human, work.human)
    plans.copy(work.reference_states, work.states)
    lq_steps.backward_pass(work, False, proposals.steepness(work) / (step_size * trust))
    lq_steps.forward_pass(work)
    worse = costs(work, work.human) > value
    plans.blend(work.robot, work.reference_robot, worse)
    return where(worse, 0.25 * trust, smaller(2.0 * trust, 1.0))


@kernel
def begin(work: Record) -> tuple[float, Lanes, Lanes]:
    """Prepare to descend from the plans in `robot`. Returns what the first turn needs."""
    plans.copy(work.human, work.current.responses)
    plans.clear(work.start_move)
    keep_in_bounds(work.robot, work.robot_bounds, work.steps)
    return _STEP_SIZE, fill((work.steps + 1) // 2), fill(1.0)


@kernel
def respond(work: Record, turn: int, last: bool, step_size: float, aim: Lanes) -> Lanes:
    """Improve each lane's response. Returns the steps at which they aim."""
    if work.margin > 0.0:
        aim = respond_to_each(work, aim, 3 if turn == 0 or last else 1, last or turn % 2 == 0)
        if not work.game.has_hint:
            climb_step_size = fill(_LEAST_CLIMB_STEP_SIZE + _CLIMB_STEP_SIZE * step_size)
            inner.climb(work, climb_step_size, _LAST_CLIMBS if last else _CLIMBS, LANES, math.inf)
    return aim


@kernel
def advance(work: Record, last: bool, step_size: float, trust: Lanes) -> tuple[float, Lanes]:
    """Step each lane's plan. The `last` turn writes `starts`, their responses and their costs instead."""
    value = costs_and_gradients(work, work.game.robot_gradients, work.human, work.robot_gradient)
    if last:
        rows(work.start_costs)[0] = value
        plans.copy(work.starts, work.robot)
        plans.copy(work.start_responses, work.human)
    elif work.lq_gains:
        trust = _lq_step(work, value, step_size, trust)
    else:
        _gradient_step(work, step_size)
    return step_size * (_LQ_DECAY if work.lq_gains else _DECAY), trust


@kernel
def explore(work: Record) -> None:
    """Descend from the plans in `robot`, and write `starts`, `start_responses` and `start_costs`."""
    step_size, aim, trust = begin(work)
    for turn in range(TURNS + 1):
        last = turn == TURNS or expired(work)
        # An LQ step gains more than a better response does, unless a hint lets the response keep up with it.
        if last or turn % 2 == 0 or not work.lq_gains or work.game.has_hint:
            aim = respond(work, turn, last, step_size, aim)
        step_size, trust = advance(work, last, step_size, trust)
        if last:
            break


@kernel
def take_best(work: Record) -> Lanes:
    """Put the starts in `robot` and `human` and return their costs. This uses up the best and its like."""
    value = rows(work.start_costs)[0]
    plans.copy(work.robot, work.starts)
    plans.copy(work.human, work.start_responses)
    apart = plans.distances(work, work.starts, work.starts, lowest(value))
    rows(work.start_costs)[0] = where(apart > SAME, value, math.inf)
    return value
