"""The inner loop: improve the responses in `human` to the plans in `robot`.

The last CHAINS lanes are Metropolis-Hastings chains on exp(β J), within the margin and the bounds. The
others climb the gradient, and take over any plan on which a chain does better. Beside `human`, the loop
writes `human_gradient`, `human_move`, `trial` and `trial_gradient`.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.clock import expired
from mclq_core.search.initial_guesses import unblocked
from mclq_core.search.lanes import (
    fill,
    highest,
    lane,
    lanes_below,
    larger,
    lowest,
    only_lane,
    peak,
    root,
    rows,
    smaller,
    total,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.limits import keep_in_margin
from mclq_core.search.randomness import below, signed, tolerance, uniform
from mclq_core.search.rollouts import costs_and_gradients

CHAINS = 2
CLIMBERS = LANES - CHAINS
MOMENTUM = 0.8
LEAST_STEP_SIZE, MOST_STEP_SIZE = 1e-6, 4.0  # of `reach`
LONGER, SHORTER = 1.3, 0.4  # the step size's factor after a success, and after a failure


@kernel
def weakest(value: Lanes, climbers: int) -> int:
    """The climber whose response costs least."""
    return lowest(where(lanes_below(climbers), value, math.inf))


@kernel
def _allowed(work: Record, number: int, component: int, first: int, last: int) -> bool:
    """Whether lane `number` of `trial`, changed in these steps of one component, is a legal plan."""
    bounds, steps, trial, prediction = work.human_bounds, work.steps, rows(work.trial), rows(work.prediction)
    person, outside = component - component % bounds.width, fill(0.0)
    for t in range(first, last):
        action = trial[component * steps + t]
        outside = larger(
            larger(rows(work.low)[component] - action, action - rows(work.high)[component]), outside
        )
        if bounds.radius < math.inf:
            square = fill(-bounds.radius * bounds.radius)
            for j in range(person, person + bounds.width):
                square += trial[j * steps + t] * trial[j * steps + t]
            outside = larger(square, outside)
    if lane(outside, number) > 0.0:
        return False
    square = fill(0.0)
    if work.margin < math.inf:
        for i in range(person * steps, (person + bounds.width) * steps):
            square += (trial[i] - prediction[i]) * (trial[i] - prediction[i])
    return lane(square, number) <= work.margin


@kernel
def _propose_bump(work: Record, number: int) -> float:
    """Add a smooth, symmetric bump to one chain's `trial`. Return how far its cost may fall and pass."""
    steps, trial, human, chain = work.steps, rows(work.trial), rows(work.human), only_lane(number)
    component, centre = below(work, work.game.p), below(work, steps)
    wide, tall = uniform(work), signed(work)
    width, small = 1 + int(wide * wide * steps), uniform(work)
    height = where(chain, 2.0 * tall * small * small * rows(work.reach)[component], 0.0)
    first, last = max(0, centre - width + 1), min(steps, centre + width)
    for t in range(first, last):
        trial[component * steps + t] += height * (1.0 - abs(t - centre) * (1.0 / width))
    if _allowed(work, number, component, first, last):
        return tolerance(work)
    # Refused, because projecting it would pile probability on the boundary.
    for i in range(component * steps + first, component * steps + last):
        trial[i] = where(chain, human[i], trial[i])
    return -math.inf


@kernel
def _propose_climb(work: Record, step_size: Lanes, climbing: Lanes) -> None:
    """Put in `trial` each person moved up their own gradient, by `step_size` times `reach` on average."""
    human, gradient, move, trial = (
        rows(work.human),
        rows(work.human_gradient),
        rows(work.human_move),
        rows(work.trial),
    )
    steps, width, momentum = work.steps, work.human_bounds.width, where(climbing, MOMENTUM, 0.0)
    for first in range(0, work.game.p, width):
        square = fill(1e-36)
        for j in range(first, first + width):
            low, high, part = rows(work.low)[j], rows(work.high)[j], fill(0.0)
            for i in range(j * steps, (j + 1) * steps):
                gradient[i] = free = unblocked(human[i], gradient[i], low, high)
                part += free * free
            square += part * rows(work.reach)[j] * rows(work.reach)[j]
        length, usable = where(climbing, step_size / root(square / (width * steps)), 0.0), square < math.inf
        for j in range(first, first + width):
            gain = length * rows(work.reach)[j] * rows(work.reach)[j]
            for i in range(j * steps, (j + 1) * steps):
                trial[i] = human[i] + momentum * move[i] + where(usable, gain * gradient[i], 0.0)
    keep_in_margin(work, work.trial)


@kernel
def begin(work: Record) -> Lanes:
    """Prepare `human` for `step`; return its costs."""
    plans.clear(work.human_move)
    return costs_and_gradients(work, work.game.human_gradients, work.human, work.human_gradient)


@kernel
def step(work: Record, value: Lanes, step_size: Lanes, climbers: int) -> tuple[Lanes, Lanes]:
    """One proposal in every lane, accepted or not. Returns the new costs and the climbers' step sizes."""
    _propose_climb(work, step_size, lanes_below(climbers))
    needed = value
    for number in range(climbers, LANES):
        needed = where(only_lane(number), value - _propose_bump(work, number), needed)

    cost = costs_and_gradients(work, work.game.human_gradients, work.trial, work.trial_gradient)
    human, gradient, move = rows(work.human), rows(work.human_gradient), rows(work.human_move)
    accepted, trial, trial_gradient = cost > needed, rows(work.trial), rows(work.trial_gradient)
    for i in range(work.human.rows):
        after = where(accepted, trial[i], human[i])
        move[i], human[i], gradient[i] = (
            after - human[i],
            after,
            where(accepted, trial_gradient[i], gradient[i]),
        )
    value = where(accepted, cost, value)
    step_size = smaller(larger(step_size * where(accepted, LONGER, SHORTER), LEAST_STEP_SIZE), MOST_STEP_SIZE)

    work.report.human_proposed += LANES - climbers
    work.report.human_accepted += int(total(where(lanes_below(climbers), 0.0, where(accepted, 1.0, 0.0))))
    top = highest(value)
    if top >= climbers:
        taker = weakest(value, climbers)
        plans.copy_lane(work.human, taker, work.human, top)
        plans.copy_lane(work.human_gradient, taker, work.human_gradient, top)
        value = where(only_lane(taker), lane(value, top), value)
    return value, step_size


@kernel
def climb(work: Record, step_size: Lanes, rounds: int, climbers: int, enough: float) -> Lanes:
    """Take `rounds` steps, or stop once a lane costs more than `enough`. Returns the costs."""
    value = begin(work)
    for done in range(rounds):
        if peak(value) > enough or (done % 4 == 3 and expired(work)):
            break
        value, step_size = step(work, value, step_size, climbers)
    return value
