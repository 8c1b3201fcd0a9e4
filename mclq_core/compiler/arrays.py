"""NumPy while a function is traced: arrays that can hold symbols, and its functions applied to them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mclq_core.compiler import linalg, tables
from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, lift, select
from mclq_core.compiler.functions import SCALAR, truncate


def symbolic(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(item, Expr) for item in value.flat)
    return any(map(symbolic, value)) if isinstance(value, list | tuple) else isinstance(value, Expr)


def traced(value: Any) -> Any:
    """An array, or a tuple of them, as `Traced`. Floats become objects, so that symbols can be assigned."""
    if type(value) is tuple:
        return tuple(map(traced, value))
    if not isinstance(value, np.ndarray):
        return value
    return (value.astype(object) if value.dtype.kind == "f" else value).view(Traced)


def concrete(value: Any) -> Any:
    """The reverse of `traced`, for what holds no symbols."""
    if type(value) in (list, tuple):
        return type(value)(map(concrete, value))
    if not isinstance(value, Traced):
        return value
    return np.asarray(value, dtype=float if value.dtype == object else None)


def each(function: Callable[..., Expr], *arrays: Any) -> Any:
    """`function` of the elements, each as an expression."""
    return _lifted(function, len(arrays))(*(np.asarray(array, dtype=object) for array in arrays))


def _lifted(function: Callable[..., Expr], count: int) -> np.ufunc:
    return np.frompyfunc(lambda *values: function(*map(lift, values)), count, 1, identity=None)


def _apply_ufunc(
    _: Any, ufunc: np.ufunc, method: str, *operands: Any, out: Any = None, **options: Any
) -> Any:
    if not symbolic(operands):
        result = getattr(ufunc, method)(*concrete(operands), **{k: concrete(v) for k, v in options.items()})
    else:
        name = ufunc.__name__
        if not (ufunc.signature or (method == "reduce" and name in ("add", "multiply"))):
            if name not in SCALAR:
                refuse(f"{name} has no compiled version")
            ufunc = _lifted(SCALAR[name], ufunc.nin)
        options.pop("dtype", None)
        result = getattr(ufunc, method)(*(np.asarray(part, dtype=object) for part in operands), **options)
    if out is None:
        return traced(result)
    if out[0].dtype != object and symbolic(result):
        refuse("it writes a value that varies into an array of fixed type. Make the array one of floats")
    out[0][...] = result
    return out[0]


class Traced(np.ndarray):
    """Its comparisons give symbols, where a plain array of objects would ask each for True or False."""

    __array_ufunc__ = _apply_ufunc

    def __getitem__(self, key: Any) -> Any:
        if symbolic(key):
            return traced(tables.read(np.asarray(self), key if isinstance(key, tuple) else (key,)))
        item = super().__getitem__(key)
        return np.float64(item) if type(item) is float else item

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if not symbolic(self):
            return traced(concrete(self).astype(dtype, *args, **options))
        return traced(_as_type(self, dtype))


Expr.__array_ufunc__ = _apply_ufunc  # type: ignore[attr-defined]
Expr.astype = lambda x, dtype: _as_type(x, dtype)  # type: ignore[attr-defined]
Expr.item = lambda x: x  # type: ignore[attr-defined]


def _as_type(values: Any, dtype: Any) -> Any:
    convert = {"i": truncate, "u": truncate, "b": lambda x: x != 0}.get(np.dtype(dtype).kind, lift)
    return each(convert, values)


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


# NumPy's functions that would not work on symbols as NumPy writes them.
_REWRITTEN: dict[Callable[..., Any], Callable[..., Any]] = {
    np.where: _where,
    np.interp: _interp,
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


def call_numpy(function: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """Call a function of NumPy or SciPy, on numbers or on symbols."""
    if not symbolic([args, list(options.values())]):
        if "out" in options:
            return function(*args, **options)
        return traced(function(*concrete(args), **{name: concrete(part) for name, part in options.items()}))
    if function in (np.array, np.asarray) and len(args) == 2:
        options["dtype"], args = args[1], args[:1]
    dtype, module = options.pop("dtype", None), getattr(function, "__module__", None) or ""
    if (
        function in _REWRITTEN
        or isinstance(function, np.ufunc)
        or function in (np.min, np.max, np.any, np.all)
    ):
        args = tuple(traced(np.asarray(arg)) if isinstance(arg, list | tuple) else arg for arg in args)
    elif module.startswith(("scipy", "numpy.linalg")) and function.__name__ not in _PLAIN_PRODUCTS:
        refuse(f"{module.split('._')[0]}.{function.__name__} has no compiled version")
    if function is np.full_like:
        dtype, options["dtype"] = None, object
    result = _REWRITTEN.get(function, function)(*args, **options)
    return traced(result if dtype is None else _as_type(result, dtype))


_PLAIN_PRODUCTS = ("multi_dot", "matrix_power", "block_diag", "cross", "outer", "matmul")
