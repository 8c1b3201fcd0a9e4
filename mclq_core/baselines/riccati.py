"""One backward pass through the linear-quadratic expansion of a game.

With z = (1, δx, δu, δw), a step's cost and the cost to go are together ½ z'Mz. Each action is an affine law
of the entries of z before it, and is substituted into M, the human's first. What is left is the cost to go.
"""

from __future__ import annotations

import numpy as np

from mclq_core.cache import kernel

Array = np.ndarray
_TINY = 1e-9


@kernel
def _load(form: Array, gradient: Array, hessian: Array, count: int) -> None:
    form[0, 0] = 0.0
    for i in range(count):
        form[0, 1 + i] = form[1 + i, 0] = gradient[i]
        for j in range(count):
            form[1 + i, 1 + j] = hessian[i, j]


@kernel
def _pull_back(form: Array, jacobian: Array, by_column: Array, by_row: Array) -> None:
    """`by_row` = VF, for the cost to go V in the corner of `form` and F = diag(1, [A B D])."""
    n, size = jacobian.shape
    by_column.fill(0.0)
    for i in range(1 + n):
        by_column[0, i] = form[0, i]
    for k in range(n):
        for j in range(size):
            entry = jacobian[k, j]
            if entry != 0.0:  # most are zero
                for i in range(1 + n):
                    by_column[1 + j, i] += entry * form[1 + k, i]
    for i in range(1 + n):
        for j in range(1 + size):
            by_row[i, j] = by_column[j, i]


@kernel
def _add_future(form: Array, jacobian: Array, product: Array) -> None:
    """M += F'(VF)."""
    n, size = jacobian.shape
    for j in range(1 + size):
        form[0, j] += product[0, j]
    for k in range(n):
        for i in range(size):
            entry = jacobian[k, i]
            if entry != 0.0:
                for j in range(1 + size):
                    form[1 + i, j] += entry * product[1 + k, j]


@kernel
def _best_law(form: Array, law: Array, k: int) -> None:
    """The stationary z[k], and the Schur complement that it leaves."""
    for j in range(k):
        law[j] = -form[k, j] / form[k, k]
    for i in range(k):
        entry = form[k, i]
        if entry != 0.0:
            for j in range(k):
                form[i, j] += entry * law[j]


@kernel
def _policy_step(form: Array, laws: Array, first: int, count: int, slopes: Array) -> None:
    """Evaluate the robot's gains K, then move them along the natural gradient M_uu K + M_ux."""
    stiffest = _TINY
    for a in range(count):
        row = 0.0
        for j in range(first):
            slopes[a, j] = form[first + a, j]
        for b in range(count):
            entry = form[first + a, first + b]
            row += abs(entry)
            for j in range(first):
                slopes[a, j] += entry * laws[b, j]
        stiffest = max(stiffest, row)  # bounds the largest eigenvalue, so the step is stable
    for a in range(count):
        for i in range(first):
            gain, coupling = laws[a, i], form[first + a, i]
            for j in range(first):
                form[i, j] += gain * slopes[a, j] + coupling * laws[a, j]
    for a in range(count):
        for j in range(first):
            laws[a, j] -= slopes[a, j] / stiffest


@kernel
def backward(
    expansion: tuple[Array, Array, Array],
    actions: Array,
    bounds: Array,
    m: int,
    damping: float,
    nested: bool,
    laws: Array,
) -> None:
    """Fill `laws` (T, m + p, len(z)) with the saddle point; or if `nested`, improve the robot's by one step.

    A curvature of the wrong sign is mirrored, and `damping` is added to it. An action that presses on its
    bound stays there.
    """
    jacobians, gradients, hessians = expansion
    steps, n, size = jacobians.shape
    form, slopes = np.zeros((1 + size, 1 + size)), np.zeros((m, 1 + n))
    by_column, product = np.zeros((1 + size, 1 + n)), np.zeros((1 + n, 1 + size))
    _load(form, gradients[steps], hessians[steps], n)
    for t in range(steps - 1, -1, -1):
        _pull_back(form, jacobians[t], by_column, product)
        _load(form, gradients[t], hessians[t], size)
        _add_future(form, jacobians[t], product)
        for a in range(size - n - 1, -1, -1):
            k, sign = 1 + n + a, 1.0 if a < m else -1.0
            form[k, k] = sign * (abs(form[k, k]) + damping + _TINY)
            wish = -sign * form[k, 0]
            if actions[t, a] >= bounds[1, a] if wish > 0 else actions[t, a] <= bounds[0, a]:
                for j in range(1 + size):
                    laws[t, a, j] = 0.0
                    if j != k:
                        form[k, j] = form[j, k] = 0.0
            elif a >= m or not nested:
                _best_law(form, laws[t, a], k)
        if nested:
            _policy_step(form, laws[t], 1 + n, m, slopes)
