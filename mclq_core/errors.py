"""The error that the solver raises, and the checks that raise it."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NoReturn


class GameError(ValueError):
    """A game, a state or a solver setting cannot be used. The message names which, and the fix."""


class ReadOnlyParameters(dict[str, Any]):
    """A game's parameters as they are handed out. A change to this copy would be lost, so it is refused."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise GameError(
            "game.parameters is only for reading. Change one with game.set(name=value), or take "
            "dict(game.parameters) for a copy of your own."
        )

    __setitem__ = __ior__ = update = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


def real(name: str, value: object, wanted: str, allowed: Callable[[float], bool]) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not allowed(float(value)):
        raise GameError(f"{name} must be {wanted}, not {value!r}.")
    return float(value)


def positive(name: str, value: object, *, or_zero: bool = False) -> float:
    wanted = f"finite and {'0 or more' if or_zero else 'above 0'}"
    return real(name, value, wanted, lambda number: 0 < number < math.inf or (or_zero and number == 0))
