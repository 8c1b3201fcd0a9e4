"""Scouts descend from LANES unrelated plans at once, each against one reply, to find another way round."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import inner, lq_steps, openings, plans, proposals
from mclq_core.search.chance import uniforms
from mclq_core.search.clock import expired
from mclq_core.search.lanes import (
    fill,
    lowest,
    rows,
    smaller,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.limits import keep_in_bounds
from mclq_core.search.replies import reopen_each
from mclq_core.search.rollouts import costs, costs_and_slopes

_DRAWS = 3  # random plans, of which each scout starts from the best
_SWITCH, _DEPTH = 1.2, 3.0  # in horizons, and in the way from the best plan: the ranges that are drawn from
_TURNS, _STRIDE, _DECAY, _MOMENTUM = 12, 0.6, 0.82, 0.7  # the stride is in half-widths of the bounds
_CLIMBS, _LAST_CLIMBS = 2, 8  # a turn, for a human who has no hint
_CLIMB_STRIDE, _LEAST_CLIMB_STRIDE = 0.2, 0.03  # of the scouts' stride, and beyond it
_SAME = 0.06  # the mean square distance within which two scouts have found one thing


@kernel
def draw_starts(work: Record) -> None:
    """Write to `robot` plans that hold one action and then another, some only part of the way from the best.

    Many such plans spin or tumble, and descend to nothing useful, so each lane draws a few. Writes `scouts`.
    """
    value, steps = fill(math.inf), work.steps
    robot, later, best = rows(work.robot), rows(work.spare_robot), rows(work.best.plan)
    for _ in range(_DRAWS):
        for target in (work.robot, work.spare_robot):
            openings.hold_steady(work, target, work.robot_bounds)
            keep_in_bounds(target, work.robot_bounds, steps)
        switch, depth = _SWITCH * steps * uniforms(work), smaller(_DEPTH * uniforms(work), 1.0)
        for first in range(0, work.robot.rows, steps):
            for t in range(steps):
                i = first + t
                robot[i] = best[i] + depth * (where(switch > t, robot[i], later[i]) - best[i])
        drawn = costs(work, work.current.replies)
        plans.blend(work.scouts, work.robot, drawn < value)
        value = smaller(drawn, value)
    plans.copy(work.robot, work.scouts)


@kernel
def _gradient_step(work: Record, stride: float) -> None:
    plans.copy(work.spare_robot, work.robot)
    proposals.descend(work, work.scout_move, fill(_MOMENTUM), fill(stride))
    robot, before, move = rows(work.robot), rows(work.spare_robot), rows(work.scout_move)
    for i in range(work.robot.rows):
        move[i] = robot[i] - before[i]


@kernel
def _lq_step(work: Record, value: Lanes, stride: float, trust: Lanes) -> Lanes:
    """Move each lane of `robot` where that lowers its `value`. Returns `trust`, raised or cut accordingly."""
    plans.copy(work.reference_robot, work.robot)
    plans.copy(work.reference_human, work.human)
    plans.copy(work.reference_states, work.states)
    lq_steps.find_laws(work, False, proposals.steepness(work) / (stride * trust))
    lq_steps.follow_laws(work)
    worse = costs(work, work.human) > value
    plans.blend(work.robot, work.reference_robot, worse)
    return where(worse, 0.25 * trust, smaller(2.0 * trust, 1.0))


@kernel
def explore(work: Record) -> None:
    """Descend from the plans in `robot`, and write `scouts`, `scout_replies` and `scout_costs`."""
    plans.copy(work.human, work.current.replies)
    plans.clear(work.scout_move)
    stride, aim, trust = _STRIDE, fill((work.steps + 1) // 2), fill(1.0)
    for turn in range(_TURNS + 1):
        last = turn == _TURNS or expired(work)
        keep_in_bounds(work.robot, work.robot_bounds, work.steps)
        if work.margin > 0.0:
            aim = reopen_each(work, aim, 3 if turn == 0 or last else 1, last or turn % 2 == 0)
            if not work.game.has_hint:
                climb_stride = fill(_LEAST_CLIMB_STRIDE + _CLIMB_STRIDE * stride)
                inner.climb(work, climb_stride, _LAST_CLIMBS if last else _CLIMBS, LANES, math.inf)
        value = costs_and_slopes(work, work.game.robot_slopes, work.human, work.robot_slope)
        rows(work.scout_costs)[0] = value
        if last:
            break
        if work.lq_laws:
            trust = _lq_step(work, value, stride, trust)
        else:
            _gradient_step(work, stride)
        stride *= _DECAY
    plans.copy(work.scouts, work.robot)
    plans.copy(work.scout_replies, work.human)


@kernel
def take_best(work: Record) -> Lanes:
    """Put the scouts in `robot` and `human` and return their costs. This uses up the best and its like."""
    value = rows(work.scout_costs)[0]
    plans.copy(work.robot, work.scouts)
    plans.copy(work.human, work.scout_replies)
    apart = plans.distances(work, work.scouts, work.scouts, lowest(value))
    rows(work.scout_costs)[0] = where(apart > _SAME, value, math.inf)
    return value
