"""Play `work.robot` against a buffer of responses, lane by lane. Each function writes `states` and `cost`."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search import plans
from mclq_core.search.lanes import (
    fill,
    highest,
    invoke,
    larger,
    magnitude,
    peak,
    rows,
    total,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record

DIVERGED = 1e30  # the cost of a rollout whose states run away
_RUNAWAY = 1e12  # a change of state that counts as that


@kernel
def have_run_away(work: Record) -> Lanes:
    """A mask of the lanes whose `states` have."""
    states, furthest = rows(work.states), fill(0.0)
    for i in range(work.states.rows):
        furthest = larger(where(magnitude(states[i]) < math.inf, magnitude(states[i]), 0.0), furthest)
    return furthest > _RUNAWAY


@kernel
def _explain_failures(work: Record, human: Buffer) -> None:
    """A runaway only costs too much. Any other cost that is not finite is the game's fault, and is kept."""
    cost = rows(work.cost)
    finite = magnitude(cost[0]) < DIVERGED
    faults = where(magnitude(cost[0]) < math.inf, 0.0, where(have_run_away(work), 0.0, 1.0))
    if peak(faults) > 0.0 and not work.report.broken:
        plans.broadcast(work.broken_robot, work.robot, highest(faults))
        plans.broadcast(work.broken_human, human, highest(faults))
        work.report.broken = 1
    cost[0] = where(finite, cost[0], DIVERGED)


@kernel
def costs_and_gradients(work: Record, function: int, human: Buffer, gradient: Buffer) -> Lanes:
    """`function` is the game's `human_gradients` or `robot_gradients`, and writes `gradient`."""
    invoke(
        function, work.steps, work.game.parameters, work.invariants, work.robot, human, work.states,
        work.cost, gradient,
    )  # fmt: skip
    if not total(magnitude(rows(work.cost)[0])) < DIVERGED:
        _explain_failures(work, human)
    return rows(work.cost)[0]


@kernel
def costs(work: Record, human: Buffer) -> Lanes:
    return costs_and_gradients(work, work.game.costs, human, work.cost)  # it leaves its last argument alone


@kernel
def keep_worse(work: Record, own: Buffer, value: Lanes, other: Buffer) -> Lanes:
    """Replace the responses in `own`, which cost `value`, by those of `other` that cost more."""
    rival = costs(work, other)
    plans.blend(own, other, rival > value)
    return larger(rival, value)
