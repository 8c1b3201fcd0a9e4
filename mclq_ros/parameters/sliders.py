"""The stretch of a parameter's range that its slider covers.

rqt_reconfigure cuts any range into 100 steps, and at position k sends k / (100 / (high - low)). Only a range
of 100 round steps, which begins on one of them, makes every position round and none fall outside it.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from mclq_core.parameters import Parameter, Values

STEPS = 100
OPEN_END_DEFAULTS = 5  # a parameter with no upper limit gets a slider this many times its default long
_ROUND = ("5", "2.5", "2", "1")
_LESS_ROUND = ("8", "4")  # taken only where the default is still a position
_DECADES = 4  # of steps to try, from the longest down


class Slider(NamedTuple):
    low: float
    high: float
    step: float


def slider(parameter: Parameter, value: float, allows: Callable[[Values], bool]) -> Slider | None:
    """The longest round slider that holds `value`, and whose ends `allows` accepts. None if there is none."""
    low, high, default = parameter.low, parameter.high, parameter.default
    if low is None or high is None or not isinstance(default, int | float) or low == high:
        return None
    length = high - low
    if math.isinf(high):
        length = OPEN_END_DEFAULTS * default if low < default < math.inf else STEPS
        if value > length:
            decade = 10 ** math.floor(math.log10(value))
            length = next(digit * decade for digit in (1, 2, 5, 10) if digit * decade >= value)
        high = max(low + 2 * length, value)
    if isinstance(default, int):
        return Slider(low, min(high, low + length), 1)

    def is_legal(position: Fraction) -> bool:
        return allows({parameter.name: float(position)})

    for step in _steps(length, default):
        held = Fraction(str(value)) / step
        below = range(math.floor(held), math.ceil(Fraction(str(low)) / step) - 1, -1)[: STEPS + 1]
        above = range(math.ceil(held), math.floor(Fraction(str(high)) / step) + 1)[: STEPS + 1]
        below, above = (_legal_part(side, step, is_legal) for side in (below, above))
        if below and above and above[-1] - below[-1] >= STEPS:
            first = max(below[-1], above[0] - STEPS)
            found = Slider(float(first * step), float((first + STEPS) * step), float(step))
            scale = STEPS / (found.high - found.low)
            if all(
                k / scale == k * step.numerator / step.denominator for k in range(first, first + STEPS + 1)
            ):
                return found
    return None


def _steps(length: float, default: float) -> Iterator[Fraction]:
    """The round steps of which STEPS fit in `length`, longest first."""
    top = math.floor(math.log10(length / STEPS) + 1e-9)
    for decade in range(top, top - _DECADES, -1):
        for digits in sorted(_ROUND + _LESS_ROUND, key=float, reverse=True):
            step = Fraction(f"{digits}e{decade}")
            fits = STEPS * step <= length * (1 + 1e-9)
            if fits and (digits in _ROUND or (math.isfinite(default) and Fraction(str(default)) % step == 0)):
                yield step


def _legal_part(positions: range, step: Fraction, is_legal: Callable[[Fraction], bool]) -> range:
    """`positions` lead away from a legal value, so those that a rule forbids come last."""
    if not positions or is_legal(positions[-1] * step):
        return positions
    return positions[: bisect.bisect(positions, False, key=lambda k: not is_legal(k * step))]
