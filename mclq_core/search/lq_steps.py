"""Second-order proposals: Newton steps round a plan, by the Riccati recursion of `compiler.riccati`.

The worst case is the highest of several responses' costs f_i, and its minimum often lies where they tie. So a
step d of length s minimises  max_i (f_i + g_i'd) + d'M d / 2s.  By duality d = −s M⁻¹ Σ α_i g_i, where the
weights α ≥ 0 sum to one and maximise  Σ α_i f_i − s/2 Σ α_i α_j g_i' M⁻¹ g_j.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.lanes import (
    fill,
    highest,
    invoke,
    lane,
    larger,
    lowest,
    magnitude,
    only_lane,
    peak,
    rows,
    total,
    where,
)
from mclq_core.search.layout import Lanes, Record
from mclq_core.search.proposals import steepness
from mclq_core.search.rollouts import costs_and_gradients

_LONGEST, _SHORTER = 3.0, 0.55  # s in the first lane, and its factor from lane to lane
_PASSES, _SETTLED = 3, 0.4  # Riccati recursions at most, and the change of α below which they end
_EXCHANGES = 12  # of weight between two responses, at most, for each length of step


@kernel
def backward_pass(work: Record, shared: bool, damping: Lanes) -> None:
    """Read `robot`, `human`, their `states` and `robot_gradient`, and the reference. Write the gains."""
    rows(work.shared)[0], rows(work.damping)[0] = fill(shared), damping
    invoke(
        work.lq_gains, work.steps, work.game.parameters, work.invariants, work.robot, work.human, work.states,
        work.reference_human, work.reference_states, work.robot_gradient, work.weights, work.shared,
        work.damping, work.gains, work.offsets, work.pivots,
    )  # fmt: skip


@kernel
def forward_pass(work: Record) -> None:
    """Write to `robot` what `offsets` and `gains` do in the true dynamics, against the reference's human."""
    invoke(
        work.lq_rollout, work.steps, work.game.parameters, work.invariants, work.robot, work.reference_human,
        work.states, work.reference_robot, work.reference_states, work.gains, work.offsets,
    )  # fmt: skip


@kernel
def _multiply_gradients(work: Record) -> None:
    """Write g_i' M⁻¹ g_j to `products`."""
    offsets, pivots, products = rows(work.offsets), rows(work.pivots), rows(work.products)
    plans.clear(work.products)
    for i in range(work.offsets.rows):
        offsets[i] = offset = where(magnitude(offsets[i]) < 1e15, offsets[i], 0.0)
        weighted = pivots[i] * offset
        for number in range(LANES):
            products[number] += weighted * lane(offset, number)


@kernel
def _balance(work: Record, weights: Lanes, value: Lanes, length: float) -> Lanes:
    """Improve α for one length of step, by moving weight from the lowest predicted cost to the highest."""
    products, predicted = rows(work.products), value
    for number in range(LANES):
        predicted -= (length * lane(weights, number)) * products[number]
    for _ in range(_EXCHANGES):
        up, down = highest(predicted), lowest(where(weights > 0.0, predicted, math.inf))
        gap, change = lane(predicted, up) - lane(predicted, down), length * (products[up] - products[down])
        if not gap > 0.01 * (peak(value) - lane(predicted, down)):
            break
        moved = min(lane(weights, down), gap / max(lane(change, up) - lane(change, down), 1e-30))
        weights += where(only_lane(up), moved, where(only_lane(down), -moved, 0.0))
        predicted -= moved * change
    return weights


@kernel
def propose(work: Record, damping: float) -> tuple[Lanes, Lanes]:
    """Write steps of LANES lengths from the current plan to `robot`. `damping` is relative to the gradient.

    The responses are the `cuts`. Returns the lengths, and each cut's greatest weight in any of the steps.
    Writes `human`, `robot_gradient`, the reference and the feedback gains.
    """
    plans.copy(work.human, work.cuts)
    value = costs_and_gradients(work, work.game.robot_gradients, work.human, work.robot_gradient)
    worst, mixtures = highest(value), rows(work.mixtures)
    plans.copy(work.reference_robot, work.robot)
    plans.broadcast(work.reference_human, work.human, worst)
    plans.broadcast(work.reference_states, work.states, worst)
    value -= peak(value)
    weights, stiffness = rows(work.weights)[0], damping * lane(steepness(work), worst)
    if not lane(weights, worst) > 0.0:  # else the last step's are a better guess
        weights = where(only_lane(worst), 1.0, 0.0)

    # M depends on the weights, so it is found again if they move far.
    for _ in range(_PASSES):
        rows(work.weights)[0] = before = weights
        backward_pass(work, True, fill(stiffness))
        _multiply_gradients(work)
        weights = _balance(work, weights, value, 1.0)
        if total(magnitude(weights - before)) < _SETTLED:
            break
    rows(work.weights)[0] = weights

    lengths, used, length = fill(0.0), where(only_lane(worst), 1.0, 0.0), _LONGEST
    for number in range(LANES):
        weights = _balance(work, weights, value, length)
        for response in range(LANES):
            mixtures[response] = where(
                only_lane(number), length * lane(weights, response), mixtures[response]
            )
        lengths, used, length = (
            where(only_lane(number), length, lengths),
            larger(weights, used),
            length * _SHORTER,
        )
    offsets = rows(work.offsets)
    for i in range(work.offsets.rows):
        mixed = fill(0.0)
        for response in range(LANES):
            mixed += mixtures[response] * lane(offsets[i], response)
        offsets[i] = mixed
    forward_pass(work)
    return lengths, used
