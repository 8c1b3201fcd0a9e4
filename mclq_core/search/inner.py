"""The inner loop: the human's worst reply to `work.robot`.

The last CHAINS lanes are Metropolis-Hastings chains on exp(β J), within the margin and the bounds. The
others climb the gradient from informed openings, and take over any plan on which a chain does better.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.chance import below, signed, tolerance, uniform
from mclq_core.search.lanes import (
    doubles, fill, floats, invoke, lane, lanes_below, larger, only_lane, root, rows, smaller, where,
)  # fmt: skip
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record

CHAINS = 2
CLIMBERS = LANES - CHAINS


@kernel
def reach(work: Record) -> float:
    """The size of a change to every action of a person that is large but stays allowed."""
    return min(work.human_side.span, math.sqrt(work.ball / (work.human_side.width * work.steps)))


@kernel
def _allowed(work: Record, number: int, component: int, first: int, last: int) -> bool:
    """Whether lane `number` of the trial, changed in these steps of one component, is a legal plan."""
    side, steps, trial = work.human_side, work.steps, floats(work.trial)
    person = component - component % side.width
    low, high = doubles(side.low)[component - person], doubles(side.high)[component - person]
    for t in range(first, last):
        if not low <= trial[(component * steps + t) * LANES + number] <= high:
            return False
        if side.radius < math.inf:
            square = 0.0
            for j in range(person, person + side.width):
                square += trial[(j * steps + t) * LANES + number] ** 2
            if square > side.radius**2:
                return False
    square = 0.0
    if work.ball < math.inf:
        for i in range(person * steps, (person + side.width) * steps):
            square += (trial[i * LANES + number] - floats(work.centre)[i * LANES + number]) ** 2
    return square <= work.ball


@kernel
def _propose_bump(work: Record, number: int) -> float:
    """Add a smooth, symmetric bump to one chain's trial. Return how far its cost may fall and pass."""
    steps, trial = work.steps, floats(work.trial)
    component, centre = below(work, work.game.p), below(work, steps)
    width = 1 + int(uniform(work) ** 2 * steps)
    height = 2.0 * reach(work) * signed(work) * uniform(work) ** 2
    first, last = max(0, centre - width + 1), min(steps, centre + width)
    for t in range(first, last):
        trial[(component * steps + t) * LANES + number] += height * (1.0 - abs(t - centre) * (1.0 / width))
    if _allowed(work, number, component, first, last):
        return tolerance(work)
    # Projecting it instead would pile probability on the boundary.
    plans.copy_lane(
        work.trial + 4 * LANES * component * steps,
        number,
        work.human + 4 * LANES * component * steps,
        number,
        steps,
    )
    return -math.inf


@kernel
def begin(work: Record) -> Lanes:
    """Prepare `work.human` for `step`; return its costs."""
    plans.clear(work.velocity, work.game.p * work.steps)
    return plans.costs_and_slopes(work, work.game.human_slopes, work.human, work.slope)


@kernel
def step(work: Record, value: Lanes, stride: Lanes, climbers: int) -> tuple[Lanes, Lanes]:
    """One proposal in every lane, accepted or not. Returns the new costs and the climbers' strides."""
    human, slope, velocity, trial = rows(work.human), rows(work.slope), rows(work.velocity), rows(work.trial)
    count, climbing = work.human_side.width * work.steps, lanes_below(climbers)
    tune = doubles(work.tune)
    momentum = fill(tune[0])
    for person in range(work.human_side.groups):
        square = fill(1e-30)
        for i in range(person * count, (person + 1) * count):
            square += slope[i] * slope[i]
        gain = stride * root(count / square)
        for i in range(person * count, (person + 1) * count):
            trial[i] = human[i] + where(climbing, momentum * velocity[i] + gain * slope[i], 0.0)
    plans.keep_in_margin(work, work.trial)
    needed = value
    for number in range(climbers, LANES):
        needed = where(only_lane(number), value - _propose_bump(work, number), needed)

    cost = plans.costs_and_slopes(work, work.game.human_slopes, work.trial, work.trial_slope)
    accepted, trial_slope = cost > needed, rows(work.trial_slope)
    for i in range(work.game.p * work.steps):
        after = where(accepted, trial[i], human[i])
        velocity[i], human[i], slope[i] = after - human[i], after, where(accepted, trial_slope[i], slope[i])
    value = where(accepted, cost, value)
    stride = smaller(
        larger(stride * where(accepted, tune[1], tune[2]), 1e-6 * reach(work)), 4.0 * reach(work)
    )

    for number in range(climbers, LANES):
        work.report.human_proposed += 1.0
        work.report.human_accepted += lane(where(accepted, 1.0, 0.0), number)
    top = plans.highest(value, LANES)
    if top >= climbers:
        weakest = plans.highest(0.0 - value, climbers)
        for array in (work.human, work.slope):
            plans.copy_lane(array, weakest, array, top, work.game.p * work.steps)
        value = where(only_lane(weakest), lane(value, top), value)
    return value, stride


@kernel
def intercept(work: Record, aim: Lanes) -> Lanes:
    """Make `work.trial` the game's hint for meeting the robot at step `aim`; return its costs."""
    rows(work.aim)[0] = aim
    plans.copy(work.trial, work.human, work.game.p * work.steps)
    invoke(
        work.game.intercept, work.steps, work.parameters, work.robot, work.trial, work.states,
        work.aim, work.low, work.high,
    )  # fmt: skip
    plans.keep_in_margin(work, work.trial)
    return plans.costs(work, work.trial)


@kernel
def scattered_aims(work: Record) -> Lanes:
    """A different step for each lane, spread over the horizon."""
    aim, offset = fill(0.0), uniform(work)
    for number in range(LANES):
        aim = where(only_lane(number), 1 + int((number + offset) * work.steps / LANES), aim)
    return aim


@kernel
def hold_steady(work: Record, side: Record, target: int, mask: Lanes) -> None:
    """Give each lane of `mask` one random action, mostly at the bounds, for the whole horizon."""
    for j in range(side.groups * side.width):
        low, high = doubles(side.low)[j % side.width], doubles(side.high)[j % side.width]
        action = fill(0.0)
        for number in range(LANES):
            action = where(only_lane(number), 0.5 * (low + high) + (high - low) * signed(work), action)
        for i in range(j * work.steps, (j + 1) * work.steps):
            rows(target)[i] = where(mask, action, rows(target)[i])


@kernel
def answer(work: Record, rounds: int, enough: float) -> Lanes:
    """Improve the replies in `work.human` for `rounds` steps, or until one costs more than `enough`."""
    count = work.game.p * work.steps
    tune = doubles(work.tune)
    if work.ball == 0.0:
        return plans.costs(work, work.human)
    value = plans.costs(work, work.human)
    if plans.peak(value) > enough:
        return value
    if work.game.has_hint:
        opening = intercept(work, scattered_aims(work))
    else:
        hold_steady(work, work.human_side, work.trial, lanes_below(LANES))
        plans.keep_in_margin(work, work.trial)
        opening = plans.costs(work, work.trial)
    # The best opening always gets a lane: it may need a few steps to overtake a polished reply.
    weakest, top = plans.highest(0.0 - value, CLIMBERS), plans.highest(opening, LANES)
    plans.blend(work.human, work.trial, count, opening > value)
    if lane(value, weakest) < plans.peak(larger(value, opening)) and top != weakest:
        plans.copy_lane(work.human, weakest, work.trial, top, count)
    value = begin(work)
    stride = fill(0.0)
    for number in range(LANES):
        stride = where(only_lane(number), tune[3] * reach(work) * uniform(work) ** tune[4], stride)
    for _ in range(rounds):
        if plans.peak(value) > enough:
            break
        value, stride = step(work, value, stride, CLIMBERS)
    return value
