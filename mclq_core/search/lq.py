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
from mclq_core.search.scalar import Array, Record, clip, expand, gather
from mclq_core.search.workspace import views


@kernel
def _eliminate(quadratic: Array, linear: Array, k: int, sign: float, span: float) -> float:
    """Make row k the law z[k] = −(row · z + linear[k]) of the variables before it. Return the repair."""
    pivot, coupling = sign * quadratic[k, k], 0.0
    for j in range(k):
        coupling = max(coupling, abs(quadratic[k, j]))
    repair = 0.0
    if not pivot > 1e-6 * coupling:
        # Stiff enough that the step stays within the bounds and the gains stay below one.
        repair = max(abs(pivot), coupling, abs(linear[k]) / max(span, 1e-12), 1e-12) - pivot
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
def seed(work: Record) -> float:
    """Expand about a still robot and the prediction, and roll the gains out. Return the largest repair."""
    game, steps = work.game, work.steps
    states, robot, human, _ = views(work)
    robot.fill(0.0)
    clip(work.robot_side, work.robot_actions, steps)
    for i in range(steps * game.p):
        doubles(work.human_actions)[i] = doubles(work.nominal)[i]
    n, size = game.n, game.n + game.m + game.p
    jacobians, gradients = np.zeros((steps, n, size)), np.zeros((steps + 1, size))
    hessians, product = np.zeros((steps + 1, size, size)), np.zeros((n, size))
    expand(game, states, robot, human, jacobians, gradients, hessians)

    free = size if work.ball > 0.0 else n + game.m  # with no margin the human keeps to the prediction
    repair = 0.0
    for t in range(steps - 1, -1, -1):
        _add_cost_to_go(jacobians, gradients, hessians, t, product)
        quadratic, linear = hessians[t], gradients[t]
        for k in range(free - 1, n - 1, -1):
            if k < n + game.m:
                repair = max(repair, _eliminate(quadratic, linear, k, 1.0, work.robot_side.span))
            else:
                repair = max(repair, _eliminate(quadratic, linear, k, -1.0, work.human_side.span))

    space = np.zeros((3, size + game.stage_terms))
    before, z, result = space[0], space[1], space[2]
    for i in range(n):
        result[i] = states[0, i]
    for t in range(steps):
        gather(game, before, states, robot, human, t)
        for k in range(size):
            change = -gradients[t, k] if n <= k < free else 0.0
            for j in range(k if n <= k < free else 0):
                change -= hessians[t, k, j] * (z[j] - before[j])
            z[k] = result[k] if k < n else before[k] + (change if math.isfinite(change) else 0.0)
        clip(work.robot_side, z.ctypes.data + 8 * n, 1)
        clip(work.human_side, z.ctypes.data + 8 * (n + game.m), 1)
        invoke(game.step, 0, game.parameters, z.ctypes.data, result.ctypes.data)
        for j in range(game.m):
            robot[t, j] = z[n + j]
        for j in range(game.p):
            human[t, j] = z[n + game.m + j]
    return repair
