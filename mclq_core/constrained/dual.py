"""Minimise ½ y'G y − b'y over 0 ≤ y ≤ HEAVIEST by an active-set method, starting from the last y.

G is `products`, with rows MAX_ROWS apart; b is `levels`; and y is `multipliers`. `free` lists the entries of y
that are at neither bound, and `factor` holds the Cholesky factor of their part of G.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search.layout import Record
from mclq_core.constrained.layout import HEAVIEST, MAX_ROWS

_LEAST_GAIN = 1e-12


@kernel
def _factorise(pool: Record, first: int, count: int) -> None:
    """Bring the rows of `factor` from `first` on up to date. Its diagonal is kept inverted."""
    products, factor, free = pool.products, pool.factor, pool.free
    for i in range(first, count):
        for j in range(i + 1):
            rest = products[free[i] * MAX_ROWS + free[j]]
            least = 1e-12 * rest
            for k in range(j):
                rest -= factor[i * MAX_ROWS + k] * factor[j * MAX_ROWS + k]
            factor[i * MAX_ROWS + j] = rest * factor[j * MAX_ROWS + j] if j < i else 1.0 / math.sqrt(max(rest, least))


@kernel
def _newton_direction(pool: Record, count: int) -> None:
    factor, direction = pool.factor, pool.direction
    for i in range(count):
        rest = pool.residuals[pool.free[i]]
        for k in range(i):
            rest -= factor[i * MAX_ROWS + k] * direction[k]
        direction[i] = rest * factor[i * MAX_ROWS + i]
    for i in range(count - 1, -1, -1):
        direction[i] = part = direction[i] * factor[i * MAX_ROWS + i]
        for k in range(i):
            direction[k] -= factor[i * MAX_ROWS + k] * part


@kernel
def _move(pool: Record, row: int, value: float) -> None:
    """Set one multiplier, and keep `residuals` at b − G y."""
    change, residuals, products = value - pool.multipliers[row], pool.residuals, pool.products
    pool.multipliers[row] = value
    for k in range(pool.size):
        residuals[k] -= change * products[row * MAX_ROWS + k]


@kernel
def _step(pool: Record, count: int) -> int:
    """Move the free multipliers towards their best. Returns the position of one that met a bound, or -1."""
    _newton_direction(pool, count)
    share, blocked = 1.0, -1
    for i in range(count):
        value, change = pool.multipliers[pool.free[i]], pool.direction[i]
        room = HEAVIEST - value if change > 0.0 else value
        if share * abs(change) > room:
            share, blocked = room / abs(change), i
    for i in range(count):
        value = pool.multipliers[pool.free[i]] + share * pool.direction[i]
        bound = HEAVIEST if pool.direction[i] > 0.0 else 0.0
        _move(pool, pool.free[i], bound if i == blocked else min(max(value, 0.0), HEAVIEST))
    return blocked


@kernel
def _most_wanted(pool: Record) -> int:
    """The multiplier that gains most by leaving its bound, or -1 if none gains."""
    chosen, most = -1, _LEAST_GAIN
    for row in range(pool.size):
        value, residual = pool.multipliers[row], pool.residuals[row]
        if (value == 0.0 and residual > 0.0) or (value == HEAVIEST and residual < 0.0):
            gain = residual * residual / pool.products[row * MAX_ROWS + row]
            if gain > most:
                chosen, most = row, gain
    return chosen


@kernel
def solve(pool: Record) -> None:
    count = 0
    for row in range(pool.size):
        pool.residuals[row] = pool.levels[row]
    for row in range(pool.size):
        value, pool.multipliers[row] = min(pool.multipliers[row], HEAVIEST), 0.0
        if value > 0.0:
            _move(pool, row, value)
            if value < HEAVIEST:
                pool.free[count], count = row, count + 1
    _factorise(pool, 0, count)
    for _ in range(6 * pool.size):
        changed = _step(pool, count)
        if changed >= 0:
            count -= 1
            for i in range(changed, count):
                pool.free[i] = pool.free[i + 1]
        else:
            row = _most_wanted(pool)
            if row < 0:
                break
            pool.free[count], changed, count = row, count, count + 1
        _factorise(pool, changed, count)
