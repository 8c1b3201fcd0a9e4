"""The seed: the saddle point of the game's linear-quadratic expansion along a trajectory.

With z = (δx, a), a = (δu, δw), F = [A B D] and the cost-to-go ½ δx'P δx + s'δx, each step backwards takes

    H = ∇²j + F'PF,   h = ∇j + F's,   a = −H_aa⁻¹ (H_ax δx + h_a),
    P = H_xx − H_xa H_aa⁻¹ H_ax,      s = h_x − H_xa H_aa⁻¹ h_a.

The actions are eliminated one at a time, the human's first. The saddle point exists where every human
pivot is negative (R_w − D'PD ≻ 0) and every robot pivot positive; a pivot that is not is repaired.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.search.lanes import doubles, invoke
from mclq_core.search.layout import Array, Record
from mclq_core.search.scalar import clip, expand, gather, half_width, views


@kernel
def _eliminate(quadratic: Array, linear: Array, k: int, sign: float, units: Array) -> float:
    """Make row k the law z[k] = −(row · z + linear[k]) of the variables before it. Return the repair."""
    pivot, coupling, span = sign * quadratic[k, k], 0.0, max(units[k], 1e-12)
    for j in range(k):
        coupling = max(coupling, abs(quadratic[k, j]) * units[j] / span)
    repair = 0.0
    if not pivot > 1e-6 * coupling:
        # Stiff enough that the step stays within the bounds and the gains, in `units`, stay below one.
        repair = max(abs(pivot), coupling, abs(linear[k]) / span, 1e-30) - pivot
    per_pivot = sign / (pivot + repair)
    for i in range(k):
        factor = quadratic[k, i] * per_pivot
        if factor != 0.0:
            linear[i] -= factor * linear[k]
            for j in range(i + 1):
                quadratic[i, j] -= factor * quadratic[k, j]
    linear[k] *= per_pivot
    for j in range(k):
        quadratic[k, j] *= per_pivot
    return repair


@kernel
def _add_cost_to_go(jacobians: Array, gradients: Array, hessians: Array, t: int, product: Array) -> None:
    """H += F'PF and h += F's at step t, in the lower triangle; P and s are those of step t + 1."""
    n, size = product.shape
    product.fill(0.0)
    for k in range(n):
        for j in range(size):
            entry = jacobians[t, k, j]
            if entry != 0.0:  # most are zero
                gradients[t, j] += entry * gradients[t + 1, k]
                for i in range(n):
                    product[i, j] += hessians[t + 1, max(i, k), min(i, k)] * entry
    for k in range(n):
        for i in range(size):
            entry = jacobians[t, k, i]
            if entry != 0.0:
                for j in range(i + 1):
                    hessians[t, i, j] += entry * product[k, j]


@kernel
def _units(work: Record, jacobians: Array) -> Array:
    """How far each part of z can move at each step: an action by its bounds, a state as they drive it."""
    game, (steps, n, size) = work.game, jacobians.shape
    units = np.zeros((steps + 1, size))
    for t in range(steps):
        for j in range(game.m):
            units[t, n + j] = half_width(work.robot_bounds, j)
        for j in range(game.p):
            units[t, n + game.m + j] = half_width(work.human_bounds, j)
        for i in range(n):
            square = 0.0
            for j in range(size):
                square += (jacobians[t, i, j] * units[t, j]) ** 2
            units[t + 1, i] = math.sqrt(square)
    return units


@kernel
def lq_seed(work: Record) -> float:
    """Expand about a still robot and the prediction, and roll the gains out. Return the largest repair.

    Reads the start in `path`, and `nominal`. Writes `path`, `robot_actions` and `human_actions`.
    """
    game, steps = work.game, work.steps
    states, robot, human, _ = views(work)
    robot.fill(0.0)
    clip(work.robot_bounds, work.robot_actions, steps)
    for i in range(steps * game.p):
        doubles(work.human_actions)[i] = doubles(work.nominal)[i]
    n, size = game.n, game.n + game.m + game.p
    jacobians, gradients = np.zeros((steps, n, size)), np.zeros((steps + 1, size))
    hessians, product = np.zeros((steps + 1, size, size)), np.zeros((n, size))
    expand(game, states, robot, human, jacobians, gradients, hessians)

    free = size if work.margin > 0.0 else n + game.m  # with no margin the human keeps to the prediction
    repair, units = 0.0, _units(work, jacobians)
    for t in range(steps - 1, -1, -1):
        _add_cost_to_go(jacobians, gradients, hessians, t, product)
        quadratic, linear = hessians[t], gradients[t]
        for k in range(free - 1, n - 1, -1):
            sign = 1.0 if k < n + game.m else -1.0
            repair = max(repair, _eliminate(quadratic, linear, k, sign, units[t]))

    space = np.zeros((3, size + game.stage_terms))
    before, z, result = space[0], space[1], space[2]
    for i in range(n):
        result[i] = states[0, i]
    for t in range(steps):
        gather(game, before, states, robot, human, t)
        for k in range(size):
            z[k] = result[k] if k < n else before[k]
        for k in range(n, free):
            change = -gradients[t, k]
            for j in range(k):
                change -= hessians[t, k, j] * (z[j] - before[j])
            if math.isfinite(change):
                z[k] += change
        clip(work.robot_bounds, z.ctypes.data + 8 * n, 1)
        clip(work.human_bounds, z.ctypes.data + 8 * (n + game.m), 1)
        invoke(game.step, t, game.parameters, z.ctypes.data, result.ctypes.data)
        for j in range(game.m):
            robot[t, j] = z[n + j]
        for j in range(game.p):
            human[t, j] = z[n + game.m + j]
    return repair
