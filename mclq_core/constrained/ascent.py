"""Find each scenario's worst response, by projected gradient ascent with secant step sizes."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search import plans
from mclq_core.search.lanes import fill, invoke, larger, magnitude, peak, root, rows, smaller, where
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.limits import keep_in_margin

_LONGEST = 100.0  # times `reach`, at most: such a step ends where a linear constraint is highest
_PROJECTIONS = 4
_SMALL_GAIN = 0.1  # of a constraint's distance from breaking
_STEEPER = 2.0  # times the first slope
_LEAST_MOVE = 0.01  # the squared length, in `reach`, of a step that goes anywhere


@kernel
def _evaluate(
    work: Record, pool: Record, batch: Record, response: Buffer, by_human: Buffer, by_robot: Buffer
) -> Lanes:
    invoke(
        pool.constraint_gradients, work.steps, work.game.parameters, work.invariants, work.robot, response,
        work.states, batch.aim, work.cost, by_human, by_robot,
    )  # fmt: skip
    return rows(work.cost)[0] * rows(batch.scale)[0]


@kernel
def _project_person(work: Record, first: int) -> None:
    """Shrink one person's `trial` towards `prediction` until, once clipped, it spends just the margin.

    Clipping first and shrinking afterwards would leave actions short of their bounds, and a climb would end
    short of the worst response. A component with a smaller `reach` shrinks less, as its steps were shorter.
    """
    bounds, steps = work.human_bounds, work.steps
    trial, prediction, reach = rows(work.trial), rows(work.prediction), rows(work.reach)
    widest, square, last = fill(1e-18), fill(1e-30), first + bounds.width
    for j in range(first, last):
        widest = larger(reach[j], widest)
        for i in range(j * steps, (j + 1) * steps):
            square += (trial[i] - prediction[i]) * (trial[i] - prediction[i])
    share = root(smaller(work.margin / square, 1.0))
    clipped = rows(work.human_move)
    for done in range(_PROJECTIONS + 1):
        free, held = fill(1e-30), fill(0.0)
        for j in range(first, last):
            metric = (reach[j] / widest) * (reach[j] / widest)
            own = share / (share + metric * (1.0 - share))
            for i in range(j * steps, (j + 1) * steps):
                clipped[i] = prediction[i] + own * (trial[i] - prediction[i])
        if done == _PROJECTIONS:
            break
        for t in range(steps):
            length = fill(0.0)
            if bounds.radius < math.inf:
                for j in range(first, last):
                    length += clipped[j * steps + t] * clipped[j * steps + t]
            scale = smaller(bounds.radius / root(length), 1.0) if bounds.radius < math.inf else fill(1.0)
            for j in range(first, last):
                wanted = clipped[j * steps + t]
                action = smaller(larger(scale * wanted, rows(work.low)[j]), rows(work.high)[j])
                change = action - prediction[j * steps + t]
                at_bound = magnitude(action - wanted) > 0.0
                free += where(at_bound, 0.0, change * change)
                held += where(at_bound, change * change, 0.0)
        share = smaller(share * root(larger(work.margin - held, 0.01 * free) / free), 1.0)
        if peak(held) == 0.0 and peak(magnitude(free / work.margin - 1.0)) < 1e-4:
            break
    for i in range(first * steps, last * steps):
        trial[i] = clipped[i]


@kernel
def _steepness(work: Record) -> Lanes:
    """The largest entry of `human_gradient`, for each `reach`. Its squares could be too small for float32."""
    gradient, found = rows(work.human_gradient), fill(1e-34)
    for j in range(work.game.p):
        for i in range(j * work.steps, (j + 1) * work.steps):
            found = larger(magnitude(rows(work.reach)[j] * gradient[i]), found)
    return found


@kernel
def _propose(work: Record, batch: Record, steepness: Lanes) -> tuple[Lanes, Lanes]:
    """Write a step up `human_gradient` to `trial`. Returns its promised gain and its squared length."""
    response, gradient, trial = rows(batch.response), rows(work.human_gradient), rows(work.trial)
    reach, steps = rows(work.reach), work.steps
    longest, wanted = _LONGEST / steepness, rows(batch.step_size)[0]
    step_size = where(wanted > 0.0, smaller(wanted, longest), longest)
    for j in range(work.game.p):
        for i in range(j * steps, (j + 1) * steps):
            move = (step_size * (reach[j] * gradient[i])) * reach[j]
            trial[i] = response[i] + where(magnitude(move) < math.inf, move, 0.0)
    if work.margin < math.inf:
        for first in range(0, work.game.p, work.human_bounds.width):
            _project_person(work, first)
    keep_in_margin(work, work.trial)
    promised, length = fill(0.0), fill(0.0)
    for j in range(work.game.p):
        metric = 1.0 / larger(reach[j] * reach[j], 1e-30)
        for i in range(j * steps, (j + 1) * steps):
            move = trial[i] - response[i]
            promised, length = promised + gradient[i] * move, length + metric * move * move
    return promised, length


@kernel
def climb(work: Record, pool: Record, batch: Record, rounds: int, tolerance: float) -> None:
    """Improve the batch's responses to the plan in `robot`, and write its `value` and `gradient`.

    It stops once no lane's slope promises `tolerance` beyond a small gain. A constraint may be all but flat
    until the human is near, so the longest step is always tried, and a slope that has grown is followed on.
    """
    value = _evaluate(work, pool, batch, batch.response, work.human_gradient, batch.gradient)
    response, trial = rows(batch.response), rows(work.trial)
    gradient, trial_gradient = rows(work.human_gradient), rows(work.trial_gradient)
    at_first = _steepness(work)
    for done in range(rounds if work.margin > 0.0 else 0):
        steepness = _steepness(work) if done else at_first
        promised, length = _propose(work, batch, steepness)
        worth = larger(promised * rows(batch.scale)[0] - _SMALL_GAIN * magnitude(value), 0.0)
        unsure = where(rows(batch.step_size)[0] > 0.0, where(steepness > _STEEPER * at_first, 1.0, 0.0), 1.0)
        if peak(worth) <= tolerance and peak(larger(unsure * length, 0.0)) < _LEAST_MOVE:
            break
        reached = _evaluate(work, pool, batch, work.trial, work.trial_gradient, pool.trial_gradient)
        # Where rounding hides the change, the slope is believed.
        gain = where(magnitude(reached - value) < 1e-30, promised, reached - value)
        better, curvature = gain > 0.0, fill(0.0)
        for i in range(work.trial.rows):
            curvature += (trial[i] - response[i]) * (gradient[i] - trial_gradient[i])
            response[i] = where(better, trial[i], response[i])
            gradient[i] = where(better, trial_gradient[i], gradient[i])
        plans.blend(batch.gradient, pool.trial_gradient, better)
        curvature = where(better, curvature, larger(curvature, 2.0 * promised))
        rows(batch.step_size)[0] = where(curvature > 0.0, length / curvature, 0.0)
        value = where(better, reached, value)
    rows(batch.value)[0] = value
    robot_gradient = rows(batch.gradient)
    for i in range(batch.gradient.rows):
        scaled = robot_gradient[i] * rows(batch.scale)[0]
        robot_gradient[i] = where(magnitude(scaled) < 1e15, scaled, 0.0)
