"""Float32 exp, log, sin, cos and atan2 as polynomials, since a call to libm cannot be vectorised.

Each reduces its argument to a short interval and interpolates there at Chebyshev points.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from mclq_core.compiler.expression import Expr, apply, lift, select
from mclq_core.compiler.functions import clip, maximum, minimum


def _fit(function: Callable[[np.ndarray], np.ndarray], degree: int, low: float, high: float, x: Expr) -> Expr:
    series = Chebyshev.interpolate(function, degree, [low, high]).convert(kind=Polynomial)
    total = lift(0)
    for coefficient in reversed(series.coef):
        total = total * x + coefficient
    return total


def _odd(function: Callable[[np.ndarray], np.ndarray], degree: int, limit: float, x: Expr) -> Expr:
    return x * _fit(lambda square: function(square**0.5) / square**0.5, degree, 0, limit**2, x * x)


def _less_multiple(x: Expr, count: Expr, period: float) -> Expr:
    """x − count · period. The period's leading bits go first, as their product is exact."""
    head = round(period * 256) / 256
    return x - count * head - count * (period - head)


def _exp(x: Expr) -> Expr:
    x = clip(x, -88, 89)  # 2^-127 and 2^128 have the bit patterns of zero and infinity
    octave = apply("round", x / math.log(2))
    return _fit(np.exp, 5, -0.35, 0.35, _less_multiple(x, octave, math.log(2))) * apply("pow2", octave)


def _log(x: Expr) -> Expr:
    octave = apply("octave", x * math.sqrt(2))
    near_one = x * apply("pow2", -octave)
    value = 2 * _odd(np.arctanh, 3, 0.172, (near_one - 1) / (near_one + 1)) + octave * math.log(2)
    return select(x > 0, select(x < math.inf, value, x), select(x == 0, -math.inf, math.nan))


def _wave(x: Expr, phase: float) -> Expr:
    """sin(x + phase · π)."""
    turns = apply("round", x / math.pi + phase)
    value = _odd(np.sin, 4, 1.58, _less_multiple(x, turns - phase, math.pi))
    return select(turns == 2 * apply("floor", turns / 2), value, -value)


def _atan2(y: Expr, x: Expr) -> Expr:
    across, along = abs(y), abs(x)
    angle = _odd(np.arctan, 8, 1, minimum(across, along) / maximum(maximum(along, across), 1e-37))
    angle = select(across > along, math.pi / 2 - angle, angle)
    angle = select(x < 0, math.pi - angle, angle)
    return select(y < 0, -angle, angle)


POLYNOMIAL: dict[str, Callable[..., Expr]] = {
    "exp": _exp,
    "log": _log,
    "sin": lambda x: _wave(x, 0),
    "cos": lambda x: _wave(x, 0.5),
    "atan2": _atan2,
}
