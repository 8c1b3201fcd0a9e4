"""The functions of NumPy and SciPy, applied to symbols."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from mclq_core.compiler import linalg, tables
from mclq_core.compiler.arrays import as_type, concrete, each, symbolic, traced
from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, lift, select
from mclq_core.compiler.functions import SCALAR
from mclq_core.compiler.large_arrays import LargeArray, opened

_PLAIN_PRODUCTS = ("multi_dot", "matrix_power", "block_diag", "cross", "outer", "matmul")


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    knots, values = np.asarray(xp), np.asarray(fp)
    return each(lambda at: tables.interpolate(at, knots, values, left, right), x)


def _where(condition: Any, *choices: Any) -> Any:
    if len(choices) != 2:
        refuse("np.where(condition) has a length that varies. Use np.where(condition, a, b)")
    return each(select, condition, *choices)


def _place_of_least(values: Any) -> Expr:
    (least, *others), place = map(lift, np.ravel(values)), lift(0)
    for index, value in enumerate(others, 1):
        least, place = select(value < least, value, least), select(value < least, index, place)
    return place


def _is_close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    return each(lambda one, other: abs(one - other) <= atol + rtol * abs(other), a, b)


def _search_sorted(a: Any, v: Any, side: str = "left") -> Any:
    return each(lambda x: tables.search_sorted(np.asarray(a), x, side), v)


def _less_greatest(values: Any, axis: Any) -> tuple[Any, Any]:
    """The exponentials of `values` less their greatest, which cannot overflow, and that greatest."""
    values = traced(np.asarray(values, dtype=object))
    greatest = np.max(values, axis=axis, keepdims=True)
    return np.exp(values - greatest), greatest


def _log_sum_exp(a: Any, axis: Any = None, b: Any = 1.0, keepdims: bool = False) -> Any:
    powers, greatest = _less_greatest(a, axis)
    result = greatest + np.log(np.sum(b * powers, axis=axis, keepdims=True))
    return result if keepdims else np.squeeze(result, axis)[()]


def _softmax(x: Any, axis: Any = None) -> Any:
    powers, _ = _less_greatest(x, axis)
    return powers / np.sum(powers, axis=axis, keepdims=True)


def _spline(spline: Any, x: Any, nu: int = 0) -> Any:
    spline, points = spline.derivative(nu) if nu else spline, np.asarray(x, dtype=object)
    if spline.axis and points.ndim:
        refuse("it calls a spline along another axis than 0 with an array. Pass one number at a time")
    values = [tables.piecewise_polynomial(spline, lift(point)) for point in points.flat]
    return np.reshape(np.stack(values), points.shape + spline.c.shape[2:])[()]


def is_spline(value: Any) -> bool:
    """Whether it is a `PPoly` of SciPy's, which is slow to import."""
    return any(kind.__name__ == "PPoly" for kind in type(value).__mro__)


# NumPy's functions that would not work on symbols as NumPy writes them.
_REWRITTEN: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: _where,
    np.interp: _interp,
    np.isclose: _is_close,
    np.allclose: lambda *args, **options: np.all(traced(np.atleast_1d(_is_close(*args, **options)))),
    np.searchsorted: _search_sorted,
    np.isscalar: lambda value: isinstance(value, Expr),
    np.clip: lambda a, a_min=None, a_max=None: np.minimum(
        a if a_min is None else np.maximum(a, a_min), np.inf if a_max is None else a_max
    ),
    np.argmin: _place_of_least,
    np.argmax: lambda values: _place_of_least(-values),
    np.take: lambda values, index: traced(np.asarray(values))[index],
    **dict.fromkeys((np.round, np.around), lambda a, decimals=0: each(SCALAR["round"], a, decimals)),
    **{getattr(np.linalg, name): getattr(linalg, name) for name in ("solve", "inv", "det", "norm")},
}
_FROM_SCIPY: dict[str, Callable[..., Any]] = {"logsumexp": _log_sum_exp, "softmax": _softmax}


def call_library(function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """Call a function of NumPy or SciPy, on numbers or on symbols."""
    if (
        len(args) == 1
        and isinstance(args[0], LargeArray)
        and function in (np.asarray, np.shape)
        and not options
    ):
        return args[0] if function is np.asarray else args[0].shape
    args, options = opened(args), {name: opened(part) for name, part in options.items()}
    if not symbolic([args, list(options.values())]):
        if "out" in options:
            return function(*args, **options)
        return traced(function(*concrete(args), **{name: concrete(part) for name, part in options.items()}))
    if function in (np.array, np.asarray) and len(args) == 2:
        options["dtype"], args = args[1], args[:1]
    dtype, module = options.pop("dtype", None), getattr(function, "__module__", None) or ""
    name = getattr(function, "__name__", type(function).__name__)
    if is_spline(function):
        function = functools.partial(_spline, function)
    elif module.startswith("scipy") and name in _FROM_SCIPY:
        function = _FROM_SCIPY[name]
    elif (
        function in _REWRITTEN
        or isinstance(getattr(function, "__self__", function), np.ufunc)  # its `reduce` too
        or function in (np.min, np.max, np.any, np.all)
    ):
        args = tuple(traced(np.asarray(arg)) if isinstance(arg, list | tuple) else arg for arg in args)
    elif module.startswith(("scipy", "numpy.linalg")) and name not in _PLAIN_PRODUCTS:
        refuse(f"{module.split('._')[0]}.{name} has no compiled version")
    if function is np.full_like:
        dtype, options["dtype"] = None, object
    result = _REWRITTEN.get(function, function)(*args, **options)
    return traced(result if dtype is None else as_type(result, dtype))
