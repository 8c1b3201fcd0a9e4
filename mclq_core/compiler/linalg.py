"""`numpy.linalg` for small matrices of symbols."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, lift, select

MAX_ROWS = 12


def _eliminate(matrix: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, Expr]:
    """Gauss-Jordan elimination with row pivoting. Returns matrix⁻¹ right, and the determinant."""
    size = len(matrix)
    if matrix.shape != (size, size) or size > MAX_ROWS:
        refuse(f"np.linalg needs one square matrix of up to {MAX_ROWS} rows, not shape {matrix.shape}")
    rows = [[lift(value) for value in (*a, *b)] for a, b in zip(matrix, right, strict=True)]
    determinant = lift(1)
    for k in range(size):
        for i in range(k + 1, size):
            if rows[i][k] is not lift(0):
                swap, pairs = abs(rows[i][k]) > abs(rows[k][k]), list(zip(rows[k], rows[i], strict=True))
                rows[k], rows[i] = [select(swap, b, a) for a, b in pairs], [select(swap, *ab) for ab in pairs]
                determinant = select(swap, -determinant, determinant)
        pivot = rows[k][k]
        determinant = select(determinant == 0, 0, determinant * pivot)  # after a zero pivot all else is NaN
        rows[k] = [value * (1 / pivot) for value in rows[k]]
        for i in set(range(size)) - {k}:
            rows[i] = [value - rows[i][k] * above for value, above in zip(rows[i], rows[k], strict=True)]
    return np.array(rows, dtype=object)[:, size:], determinant


def solve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _eliminate(a, np.reshape(b, (len(b), -1)))[0].reshape(np.shape(b))


def inv(a: np.ndarray) -> np.ndarray:
    return solve(a, np.eye(len(a)))


def det(a: np.ndarray) -> Expr:
    if a.shape == (2, 2):  # this has a gradient where it is zero too
        return lift(a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0])
    return _eliminate(a, np.zeros((len(a), 0)))[1]


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    over = {"axis": axis, "keepdims": keepdims}
    if ord not in (None, "fro") and (np.ndim(x) if axis is None else np.size(axis)) > 1:
        refuse(f"np.linalg.norm of a matrix has no compiled version for ord={ord!r}")
    if ord in (None, "fro", 2):
        return np.sqrt(np.sum(x * x, **over))
    if abs(ord) == math.inf:
        return np.max(abs(x), **over) if ord > 0 else np.min(abs(x), **over)
    return np.sum(abs(x) ** ord, **over) ** (1 / ord)
