"""The inner loop: the human's worst reply to `work.robot`.

The last CHAINS lanes are Metropolis-Hastings chains on exp(β J), within the margin and the bounds. The
others climb the gradient from informed openings, and take over any plan on which a chain does better.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import openings, plans
from mclq_core.search.chance import below, signed, tolerance, uniform
from mclq_core.search.clock import expired
from mclq_core.search.lanes import (
    doubles,
    fill,
    floats,
    lane,
    lanes_below,
    larger,
    only_lane,
    root,
    rows,
    smaller,
    where,
)
from mclq_core.search.plans import Lanes
from mclq_core.search.scalar import Record

CHAINS = 2
CLIMBERS = LANES - CHAINS
MOMENTUM = 0.8
FIRST_STRIDE, LONGER, SHORTER = 0.6, 1.3, 0.4  # of `reach`; then its factor after a success, and a failure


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
    # Refused, because projecting it would pile probability on the boundary.
    for i in range(component * steps + first, component * steps + last):
        trial[i * LANES + number] = floats(work.human)[i * LANES + number]
    return -math.inf


@kernel
def _propose_climb(work: Record, stride: Lanes, climbing: Lanes) -> None:
    """Move each person `stride` up their own gradient, less the part of it that the bounds block."""
    human, slope, velocity, trial = rows(work.human), rows(work.slope), rows(work.velocity), rows(work.trial)
    steps, count = work.steps, work.human_side.width * work.steps
    momentum = where(climbing, MOMENTUM, 0.0)
    for first in range(0, work.game.p * steps, count):
        square = fill(1e-30)
        for j in range(work.human_side.width):
            low, high, part = rows(work.low)[j], rows(work.high)[j], fill(0.0)
            for i in range(first + j * steps, first + (j + 1) * steps):
                free = where(human[i] < high, slope[i], smaller(slope[i], 0.0))
                slope[i] = free = where(human[i] > low, free, larger(free, 0.0))
                part += free * free
            square += part
        gain, usable = where(climbing, stride * root(count / square), 0.0), square < math.inf
        for i in range(first, first + count):
            trial[i] = human[i] + momentum * velocity[i] + where(usable, gain * slope[i], 0.0)
    plans.keep_in_margin(work, work.trial)


@kernel
def begin(work: Record) -> Lanes:
    """Prepare `work.human` for `step`; return its costs."""
    plans.clear(work.velocity, work.game.p * work.steps)
    return plans.costs_and_slopes(work, work.game.human_slopes, work.human, work.slope)


@kernel
def step(work: Record, value: Lanes, stride: Lanes, climbers: int) -> tuple[Lanes, Lanes]:
    """One proposal in every lane, accepted or not. Returns the new costs and the climbers' strides."""
    _propose_climb(work, stride, lanes_below(climbers))
    needed = value
    for number in range(climbers, LANES):
        needed = where(only_lane(number), value - _propose_bump(work, number), needed)

    cost = plans.costs_and_slopes(work, work.game.human_slopes, work.trial, work.trial_slope)
    human, slope, velocity, trial = rows(work.human), rows(work.slope), rows(work.velocity), rows(work.trial)
    accepted, trial_slope, count = cost > needed, rows(work.trial_slope), work.game.p * work.steps
    for i in range(count):
        after = where(accepted, trial[i], human[i])
        velocity[i], human[i], slope[i] = after - human[i], after, where(accepted, trial_slope[i], slope[i])
    value = where(accepted, cost, value)
    stride = smaller(larger(stride * where(accepted, LONGER, SHORTER), 1e-6 * reach(work)), 4 * reach(work))

    for number in range(climbers, LANES):
        work.report.human_proposed += 1.0
        work.report.human_accepted += lane(where(accepted, 1.0, 0.0), number)
    top = plans.highest(value, LANES)
    if top >= climbers:
        weakest = plans.highest(0.0 - value, climbers)
        plans.copy_lane(work.human, weakest, work.human, top, count)
        plans.copy_lane(work.slope, weakest, work.slope, top, count)
        value = where(only_lane(weakest), lane(value, top), value)
    return value, stride


@kernel
def climb(work: Record, stride: Lanes, rounds: int, climbers: int, enough: float) -> Lanes:
    """Improve `work.human` for `rounds` steps, or until one lane costs more than `enough`."""
    value = begin(work)
    for done in range(rounds):
        if plans.peak(value) > enough or (done % 4 == 3 and expired(work)):
            break
        value, stride = step(work, value, stride, climbers)
    return value


@kernel
def answer(work: Record, rounds: int, enough: float) -> Lanes:
    """Mix fresh openings into the replies in `work.human`, and run the inner loop on them."""
    count, value = work.game.p * work.steps, plans.costs(work, work.human)
    if work.ball == 0.0 or plans.peak(value) > enough:
        return value
    opening = openings.open_replies(work, openings.scattered_aims(work))
    plans.blend(work.human, work.trial, count, opening > value)
    # The best opening always gets a lane: it may need a few steps to overtake a polished reply.
    value = larger(opening, value)
    weakest = plans.highest(0.0 - value, CLIMBERS)
    if lane(value, weakest) < plans.peak(value):
        plans.copy_lane(work.human, weakest, work.trial, plans.highest(opening, LANES), count)
    stride = FIRST_STRIDE * reach(work) * openings.uniforms(work)
    return climb(work, stride, rounds if work.game.has_hint else 2 * rounds, CLIMBERS, enough)
