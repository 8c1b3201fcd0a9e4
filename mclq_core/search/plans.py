"""Operations on LANES plans at once: copying, keeping within bounds, and costing."""

from __future__ import annotations

import math
from typing import Any

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search.lanes import doubles, fill, floats, invoke, lane, larger, root, rows, smaller, where
from mclq_core.search.scalar import Record

Lanes = Any


@kernel
def copy(target: int, source: int, count: int) -> None:
    for i in range(count):
        rows(target)[i] = rows(source)[i]


@kernel
def clear(target: int, count: int) -> None:
    for i in range(count):
        rows(target)[i] = fill(0.0)


@kernel
def blend(target: int, source: int, count: int, mask: Lanes) -> None:
    for i in range(count):
        rows(target)[i] = where(mask, rows(source)[i], rows(target)[i])


@kernel
def spread(target: int, source: int, count: int, number: int) -> None:
    """Copy lane `number` of `source` into every lane of `target`."""
    for i in range(count):
        rows(target)[i] = fill(floats(source)[i * LANES + number])


@kernel
def copy_lane(target: int, to: int, source: int, number: int, count: int) -> None:
    for i in range(count):
        floats(target)[i * LANES + to] = floats(source)[i * LANES + number]


@kernel
def highest(values: Lanes, count: int) -> int:
    """The first lane with the highest value among the first `count`."""
    best, top = 0, lane(values, 0)
    for number in range(1, count):
        if lane(values, number) > top:
            best, top = number, lane(values, number)
    return best


@kernel
def peak(values: Lanes) -> float:
    return float(lane(values, highest(values, LANES)))


@kernel
def load(target: int, actions: int, steps: int, size: int, mask: Lanes) -> None:
    """Put float64 `actions` of shape (steps, size) into the lanes of `mask`."""
    for j in range(size):
        for t in range(steps):
            rows(target)[j * steps + t] = where(
                mask, doubles(actions)[t * size + j], rows(target)[j * steps + t]
            )


@kernel
def unload(actions: int, source: int, steps: int, size: int, number: int) -> None:
    for j in range(size):
        for t in range(steps):
            doubles(actions)[t * size + j] = floats(source)[(j * steps + t) * LANES + number]


@kernel
def advance(target: int, steps: int, size: int, shift: float) -> None:
    """Move plans `shift` steps earlier, interpolating between steps and holding the last action."""
    whole = int(shift)
    part = fill(shift - whole)
    plans = rows(target)
    for first in range(0, size * steps, steps):
        for t in range(steps):
            now, then = plans[first + min(t + whole, steps - 1)], plans[first + min(t + whole + 1, steps - 1)]
            plans[first + t] = now + part * (then - now)


@kernel
def keep_in_bounds(side: Record, target: int, steps: int) -> None:
    plans, width = rows(target), side.width
    for j in range(side.groups * width):
        low, high = fill(doubles(side.low)[j % width]), fill(doubles(side.high)[j % width])
        if side.radius < math.inf:  # far enough out that the direction survives
            low, high = 1e3 * low, 1e3 * high
        for i in range(j * steps, (j + 1) * steps):
            plans[i] = smaller(larger(plans[i], low), high)
    if side.radius < math.inf:
        radius = fill(side.radius)
        for group in range(side.groups):
            for i in range(group * width * steps, (group * width + 1) * steps):
                square = fill(0.0)
                for j in range(width):
                    square += plans[i + j * steps] * plans[i + j * steps]
                scale = radius / larger(root(square), radius)
                for j in range(width):
                    plans[i + j * steps] = plans[i + j * steps] * scale


@kernel
def keep_in_margin(work: Record, target: int) -> None:
    """Clip human plans, then draw each person towards the prediction until they are within the ball."""
    keep_in_bounds(work.human_side, target, work.steps)
    if work.ball < math.inf:
        plans, centre, count = rows(target), rows(work.centre), work.human_side.width * work.steps
        for person in range(work.human_side.groups):
            square = fill(1e-30)
            for i in range(person * count, (person + 1) * count):
                square += (plans[i] - centre[i]) * (plans[i] - centre[i])
            scale = root(smaller(work.ball / square, 1.0))
            for i in range(person * count, (person + 1) * count):
                plans[i] = centre[i] + scale * (plans[i] - centre[i])


@kernel
def _checked_cost(work: Record, human: int) -> Lanes:
    """The last kernel's result. The first rollout to give no finite cost is kept, to explain the error."""
    cost = rows(work.cost)[0]
    total = 0.0
    for number in range(LANES):
        total += floats(work.cost)[number]
    if not math.isfinite(total) and not work.report.broken:
        number = highest(where(cost - cost < 1.0, 0.0, 1.0), LANES)
        spread(work.broken_robot, work.robot, work.game.m * work.steps, number)
        spread(work.broken_human, human, work.game.p * work.steps, number)
        work.report.broken = 1
    return cost


@kernel
def costs(work: Record, human: int) -> Lanes:
    """The cost of `work.robot` against `human`, lane by lane."""
    invoke(work.game.costs, work.steps, work.parameters, work.robot, human, work.states, work.cost)
    return _checked_cost(work, human)


@kernel
def costs_and_slopes(work: Record, function: int, human: int, slope: int) -> Lanes:
    invoke(function, work.steps, work.parameters, work.robot, human, work.states, work.cost, slope)
    return _checked_cost(work, human)
