"""The error that the solver raises."""

import math
import numbers


class GameError(ValueError):
    """A game, a state or a solver setting cannot be used. The message names which, and the fix."""


def positive(name: str, value: float, *, or_zero: bool = False) -> float:
    if not (isinstance(value, numbers.Real) and (0 < float(value) < math.inf or (or_zero and value == 0))):
        raise GameError(f"{name} must be finite and {'0 or more' if or_zero else 'above 0'}, not {value!r}.")
    return float(value)
