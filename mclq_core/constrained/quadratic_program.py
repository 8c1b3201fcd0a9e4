"""The LQ step under constraints. With cuts of cost f_i and scenarios of value c_j, a step d minimises

    max_i (f_i + g_i'd) + ½ d'M d + HEAVIEST · Σ max(c_j + a_j'd + SLACK, 0).

That weight is so large that it matters only where no step can keep the constraints. By duality
d = −M⁻¹ (Σ α_i g_i + Σ μ_j a_j), where the α ≥ 0 sum to one and 0 ≤ μ ≤ HEAVIEST. The Riccati recursion gives
M⁻¹ of each gradient, so what is left is a small program in the multipliers y = (α, μ). Costs are in units of
their range here. A *block* is LANES rows of the program: the cuts, or a batch.
"""

from __future__ import annotations

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.constrained import bounds, dual, scenarios
from mclq_core.constrained.layout import MAX_ROWS, SLACK
from mclq_core.search import lq_steps, plans
from mclq_core.search.lanes import (
    fill,
    floats,
    highest,
    invoke,
    lane,
    magnitude,
    only_lane,
    peak,
    rows,
    total,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.proposals import steepness
from mclq_core.search.rollouts import costs_and_gradients

_BOUND_ROUNDS = 4  # at most, of adding the bounds that a step crosses
_RIDGE = 1e-5  # added to the diagonal, relatively, since the products are rounded to float32
_SUM_TO_ONE = 100.0  # the penalty that holds Σ α to one, over the greatest of the cuts' products
_LEAST_STEEPNESS = 0.01  # of the cost's range over all the actions, so that a flat cost is damped too


@kernel
def _multipliers(pool: Record, first: int, end: int) -> Lanes:
    """LANES of them from `first`, and zero from `end` on."""
    found = fill(0.0)
    for number in range(min(LANES, end - first)):
        found = where(only_lane(number), pool.multipliers[first + number], found)
    return found


@kernel
def _offsets(pool: Record, block: int) -> Buffer:
    """The cuts' for block 0, and then each batch's."""
    return pool.batches[block - 1].offsets if block else pool.cost_offsets


@kernel
def expand_cost(work: Record, pool: Record) -> tuple[Lanes, float]:
    """Make the plan in `robot` the reference. Returns each cut's cost, and how steep the worst of them is."""
    plans.copy(work.human, work.cuts)
    value = costs_and_gradients(work, work.game.robot_gradients, work.human, work.robot_gradient)
    worst = highest(value)
    plans.copy(pool.cost_gradient, work.robot_gradient)
    plans.copy(pool.cut_states, work.states)
    plans.copy(work.reference_robot, work.robot)
    plans.broadcast(work.reference_human, work.human, worst)
    plans.broadcast(work.reference_states, work.states, worst)
    if not pool.multipliers[worst] > 0.0:  # else the last step's are a better guess
        for number in range(LANES):
            pool.multipliers[number] = 1.0 if number == worst else 0.0
    return value, lane(steepness(work), worst) + _LEAST_STEEPNESS * pool.cost_range / work.robot.rows


@kernel
def _factorise(work: Record, pool: Record, damping: float) -> None:
    """Find M. It holds still the actions that press on their bounds under the last multipliers."""
    gradient = rows(work.robot_gradient)
    plans.clear(work.robot_gradient)
    for number in range((pool.count + LANES - 1) // LANES):
        multipliers = pool.cost_range * _multipliers(pool, (number + 1) * LANES, LANES + pool.count)
        for i in range(work.robot.rows):
            gradient[i] += multipliers * rows(pool.batches[number].gradient)[i]
    for i in range(work.robot.rows):
        gradient[i] = rows(pool.cost_gradient)[i] + total(gradient[i])
    weights = _multipliers(pool, 0, LANES)
    rows(work.weights)[0] = weights / max(total(weights), 1e-30)
    plans.copy(work.states, pool.cut_states)
    lq_steps.backward_pass(work, True, fill(damping))


@kernel
def _multiply_gradients(work: Record, pool: Record, first: int) -> None:
    """Write the `offsets` of the rows from `first` on, and their `products` under M⁻¹ with all rows."""
    size, pivots, weighted = pool.size, rows(work.pivots), rows(work.offsets)
    for block in range(first // LANES, (size + LANES - 1) // LANES):
        own, gradient = (
            _offsets(pool, block),
            pool.batches[block - 1].gradient if block else pool.cost_gradient,
        )
        invoke(
            pool.lq_offsets, work.steps, work.game.parameters, work.invariants, work.reference_robot,
            work.reference_human, work.reference_states, gradient, work.gains, work.pivots, own,
        )  # fmt: skip
        offsets, unit = rows(own), pool.cost_range if block else 1.0
        for i in range(own.rows):
            offsets[i] = offset = where(magnitude(offsets[i]) < 1e15, unit * offsets[i], 0.0)
            weighted[i] = where(pivots[i] < 1e30, pivots[i] * offset, 0.0) * (1.0 / pool.cost_range)
        for row in range(0, min((block + 1) * LANES, size), 4):  # four sums at once keep the processor busy
            other, number = floats(_offsets(pool, row // LANES)), row % LANES
            a = b = c = d = fill(0.0)
            for i in range(own.rows):
                at = i * LANES + number
                a, b = a + weighted[i] * other[at], b + weighted[i] * other[at + 1]
                c, d = c + weighted[i] * other[at + 2], d + weighted[i] * other[at + 3]
            sums = rows(work.products)
            sums[0], sums[1], sums[2], sums[3] = a, b, c, d
            for i in range(row, min(row + 4, size)):
                for j in range(max(block * LANES, i, first), min((block + 1) * LANES, size)):
                    product = floats(work.products)[(i - row) * LANES + j % LANES]
                    pool.products[i * MAX_ROWS + j] = pool.products[j * MAX_ROWS + i] = product
    for row in range(first, size):
        pool.products[row * MAX_ROWS + row] = pool.products[row * MAX_ROWS + row] * (1.0 + _RIDGE) + 1e-12


@kernel
def _pose(work: Record, pool: Record, costs: Lanes, damping: float) -> None:
    _factorise(work, pool, damping)
    pool.size, products, tie = LANES + pool.count, pool.products, _SUM_TO_ONE
    _multiply_gradients(work, pool, 0)
    for row in range(LANES):
        tie = max(tie, _SUM_TO_ONE * products[row * MAX_ROWS + row])
    for i in range(LANES):
        pool.levels[i] = (lane(costs, i) - peak(costs)) / pool.cost_range + tie
        products[i * MAX_ROWS + i] += 1e-11 * tie
        for j in range(LANES):
            products[i * MAX_ROWS + j] += tie
    for index in range(pool.count):
        pool.levels[LANES + index] = max(scenarios.value_of(pool, index), -1e6) + SLACK


@kernel
def _mix_offsets(work: Record, pool: Record, share: float) -> None:
    mixed = rows(work.offsets)
    plans.clear(work.offsets)
    for block in range((pool.size + LANES - 1) // LANES):
        multipliers, offsets = (
            share * _multipliers(pool, block * LANES, pool.size),
            rows(_offsets(pool, block)),
        )
        for i in range(work.offsets.rows):
            mixed[i] += multipliers * offsets[i]
    for i in range(work.offsets.rows):
        mixed[i] = fill(total(mixed[i]))


@kernel
def solve(work: Record, pool: Record, costs: Lanes, damping: float) -> None:
    """Write the `multipliers` of the step round the reference, which must be in `robot`."""
    _pose(work, pool, costs, damping)
    dual.solve(pool)
    for _ in range(_BOUND_ROUNDS):
        first = pool.size
        _mix_offsets(work, pool, 1.0)
        bounds.add_crossed(work, pool)
        if pool.size == first:
            break
        _multiply_gradients(work, pool, first)
        dual.solve(pool)


@kernel
def correct(work: Record, pool: Record) -> None:
    """The second-order correction: move each level by what the step in `envelope` added to the prediction."""
    for index in range(pool.count):
        reached = peak(rows(pool.envelope)[scenarios.place_of(work, pool, index)]) + SLACK
        pool.levels[LANES + index] += reached - pool.residuals[LANES + index]
    dual.solve(pool)


@kernel
def take_step(work: Record, pool: Record, share: float) -> None:
    """Write to every lane of `robot` where that share of the step leads."""
    _mix_offsets(work, pool, share)
    lq_steps.forward_pass(work)
