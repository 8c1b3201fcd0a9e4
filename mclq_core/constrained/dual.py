"""Minimise ½ y'G y − b'y over 0 ≤ y ≤ HEAVIEST by an active-set method, starting from the last y.

G is `products`, with rows MAX_ROWS apart; b is `levels`; and y is `multipliers`. `free` lists the entries
of y that are at neither bound, and `factor` holds the Cholesky factor of their part of G.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.constrained.layout import HEAVIEST, MAX_ROWS
from mclq_core.search.layout import Record

_LEAST_GAIN = 1e-12


@kernel
def _release(pool: Record, row: int, count: int) -> None:
    """Add a row after the `count` free ones. The diagonal of `factor` is kept inverted."""
    factor, last, pool.free[count] = pool.factor, count * MAX_ROWS, row
    for j in range(count + 1):
        rest = product = pool.products[row * MAX_ROWS + pool.free[j]]
        for k in range(j):
            rest -= factor[last + k] * factor[j * MAX_ROWS + k]
        if j < count:
            factor[last + j] = rest * factor[j * MAX_ROWS + j]
        else:
            factor[last + j] = 1.0 / math.sqrt(max(rest, 1e-12 * product))


@kernel
def _hold(pool: Record, position: int, count: int) -> None:
    """Take one of the `count` free rows out. Givens rotations fold its column into those that follow."""
    factor = pool.factor
    cosines, sines = pool.direction, pool.sines
    for i in range(position, count - 1):
        pool.free[i], new, old = pool.free[i + 1], i * MAX_ROWS, (i + 1) * MAX_ROWS
        for j in range(position):
            factor[new + j] = factor[old + j]
        folded = factor[old + position]
        for j in range(position, i):
            entry = factor[old + j + 1]
            factor[new + j] = cosines[j] * entry + sines[j] * folded
            folded = cosines[j] * folded - sines[j] * entry
        diagonal = 1.0 / factor[old + i + 1]
        factor[new + i] = inverse = 1.0 / math.sqrt(diagonal * diagonal + folded * folded)
        cosines[i], sines[i] = diagonal * inverse, folded * inverse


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
    first = np.uint64(row * MAX_ROWS)  # an index that cannot be negative lets the loop be vectorised
    for k in range(np.uint64(pool.size)):
        residuals[k] -= change * products[first + k]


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
                _release(pool, row, count)
                count += 1
    for _ in range(6 * pool.size):
        blocked = _step(pool, count)
        if blocked >= 0:
            _hold(pool, blocked, count)
            count -= 1
            continue
        row = _most_wanted(pool)
        if row < 0:
            break
        _release(pool, row, count)
        count += 1
