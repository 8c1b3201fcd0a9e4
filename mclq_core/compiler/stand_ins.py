"""What a traced function sees in place of the built-ins, `math` and NumPy's functions."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mclq_core.compiler.arrays import symbolic
from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, lift
from mclq_core.compiler.functions import MATH_NAMES, SCALAR, maximum, minimum, truncate
from mclq_core.compiler.large_arrays import LargeArray
from mclq_core.compiler.library_calls import call_library, is_spline


def original(value: Any) -> Any:
    """What a proxy or a stand-in stands for."""
    return tuple(map(original, value)) if isinstance(value, tuple) else getattr(value, "__original__", value)


class NumpyFunction:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.__original__ = function

    def __call__(self, *args: Any, **options: Any) -> Any:
        result = call_library(self.__original__, *args, **options)
        return NumpyFunction(result) if is_spline(result) else result

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.__original__, name)
        may_get_symbols = is_spline(self.__original__) or isinstance(self.__original__, np.ufunc)
        return NumpyFunction(found) if may_get_symbols and callable(found) else found


def _isinstance(value: Any, kinds: Any) -> bool:
    """A symbol passes for the float64 that the function would get."""
    if isinstance(value, Expr | LargeArray):
        value = np.float64(0) if isinstance(value, Expr) else np.zeros(0)
    return isinstance(value, original(kinds))


def _number_type(kind: type, convert: Callable[[Expr], Expr]) -> type:
    """`float` or `int`: it converts symbols, and still serves as a dtype and in `isinstance`."""

    class Converter(type):
        def __call__(cls, *args: Any) -> Any:
            return convert(np.asarray(args[0]).item()) if symbolic(args) else kind(*args)

        def __instancecheck__(cls, value: Any) -> bool:
            return isinstance(value, kind)

    return Converter(kind.__name__, (), {"dtype": np.dtype(kind), "__original__": kind})


def _extreme(plain: Callable[..., Any], pick: Callable[[Any, Any], Expr]) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        values = list(args[0] if len(args) == 1 else args)
        if "key" in options or not symbolic(values):
            return plain(values, **options)
        return functools.reduce(pick, values)

    return function


def _from_math(name: str, plain: Callable[..., Any]) -> Callable[..., Any]:
    def function(*args: Any, **options: Any) -> Any:
        if not symbolic(args):
            return plain(*args, **options)
        if name in _OWN_RULES:
            return _OWN_RULES[name](*args, **options)
        if MATH_NAMES.get(name, name) not in SCALAR:
            refuse(f"math.{name} has no compiled version")
        return SCALAR[MATH_NAMES.get(name, name)](*map(lift, args))

    return function


_OWN_RULES: dict[str, Callable[..., Any]] = {
    "fsum": sum,
    "prod": math.prod,
    "dist": lambda a, b: SCALAR["hypot"](*(lift(p) - q for p, q in zip(a, b, strict=True))),
    "isclose": lambda a, b, rel_tol=1e-9, abs_tol=0.0: (
        abs(lift(a) - b) <= maximum(rel_tol * maximum(abs(a), abs(b)), abs_tol)
    ),
    "remainder": lambda a, b: a - b * SCALAR["rint"](lift(a) / b),
}

BY_ID: dict[int, Any] = {
    id(isinstance): _isinstance,
    id(max): _extreme(max, maximum),
    id(min): _extreme(min, minimum),
    **{id(kind): _number_type(kind, lift) for kind in (float, np.float64, np.float32)},
    **{id(kind): _number_type(kind, truncate) for kind in (int, np.int64, np.int32)},
    **{
        id(function): _from_math(name, function)
        for name, function in vars(math).items()
        if callable(function) and not name.startswith("_")
    },
}
