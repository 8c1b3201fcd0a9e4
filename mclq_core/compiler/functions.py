"""What `math`, `numpy`, `min` and `max` mean while a user's function is being traced."""

from __future__ import annotations

import builtins
import functools
import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from mclq_core.compiler.expression import Expr, apply, lift, select


def maximum(a: Any, b: Any) -> Expr:
    return select(lift(a) < b, b, a)


def minimum(a: Any, b: Any) -> Expr:
    return select(lift(b) < a, b, a)


def clip(value: Any, low: Any, high: Any) -> Expr:
    value = value if low is None else maximum(value, low)
    return value if high is None else minimum(value, high)


def _atan2(y: Any, x: Any) -> Expr:
    return apply("atan2", y, x)


def _tanh(x: Any) -> Expr:
    return 1 - 2 / (apply("exp", 2 * clip(x, -20, 20)) + 1)


# By NumPy's names. Each takes and gives scalars.
_SCALAR: dict[str, Callable[..., Expr]] = {
    **{name: functools.partial(apply, name) for name in ("exp", "log", "sin", "cos", "sqrt", "floor")},
    "fabs": functools.partial(apply, "abs"),
    "tan": lambda x: apply("sin", x) / apply("cos", x),
    "tanh": _tanh,
    "log1p": lambda x: apply("log", 1 + x),
    "arctan2": _atan2,
    "arctan": lambda x: _atan2(x, 1),
    "arcsin": lambda x: _atan2(x, apply("sqrt", 1 - x * x)),
    "arccos": lambda x: _atan2(apply("sqrt", 1 - x * x), x),
    "hypot": lambda *sides: apply("sqrt", sum(side * side for side in sides)),
    "power": lambda base, exponent: lift(base) ** exponent,
    "sign": lambda x: (lift(x) > 0) - (lift(x) < 0),
    "maximum": maximum,
    "minimum": minimum,
    "clip": clip,
    "where": select,
}
_MATH_NAMES = {"arctan2": "atan2", "arctan": "atan", "arcsin": "asin", "arccos": "acos", "power": "pow"}

# NumPy applies a function to an array of objects by calling the method of the same name on each.
for _name, _function in _SCALAR.items():
    if isinstance(getattr(np, _name), np.ufunc):
        setattr(Expr, _name, functools.partialmethod(lambda *args, call: call(*args), call=_function))


def _symbolic(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object
    return any(map(_symbolic, value)) if isinstance(value, list | tuple) else isinstance(value, Expr)


def _elementwise(concrete: Callable[..., Any], traced: Callable[..., Expr]) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        if not _symbolic(args):
            return concrete(*args, **options)
        return np.frompyfunc(traced, len(args), 1)(*args, **options)

    return function


def _extreme(concrete: Callable[..., Any], pick: Callable[[Any, Any], Expr]) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        if len(args) == 1 and not isinstance(args[0], np.ndarray):
            args = (list(args[0]),)
        if options or not _symbolic(args):
            return concrete(*args, **options)
        return functools.reduce(pick, np.ravel(args[0]) if len(args) == 1 else args)

    return function


def _holding_symbols(concrete: Callable[..., Any]) -> Callable[..., Any]:
    """An array constructor whose floating-point result can be assigned symbolic values."""

    def function(*args: Any, **options: Any) -> Any:
        if _symbolic(args):
            options.pop("dtype", None)
        array = concrete(*args, **options)
        return array.astype(object) if array.dtype.kind == "f" else array

    return function


_STAND_INS: dict[int, Callable[..., Any]] = {}
for _name, _function in _SCALAR.items():
    for _original in (getattr(np, _name), getattr(math, _MATH_NAMES.get(_name, _name), None)):
        if _original is not None:
            _STAND_INS[id(_original)] = _elementwise(_original, _function)
for _module in (builtins, np):
    _STAND_INS[id(_module.max)] = _extreme(_module.max, maximum)
    _STAND_INS[id(_module.min)] = _extreme(_module.min, minimum)
for _name in ("zeros", "ones", "empty", "full", "eye", "identity"):
    _STAND_INS[id(getattr(np, _name))] = _holding_symbols(getattr(np, _name))


class _Module:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return stand_in(getattr(self._module, name))


def stand_in(value: Any) -> Any:
    """The traceable twin of `math`, `numpy` or one of their functions; anything else as it is."""
    return _Module(value) if value is math or value is np else _STAND_INS.get(id(value), value)
