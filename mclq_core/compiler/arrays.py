"""NumPy while a function is traced: arrays that can hold symbols."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from mclq_core.compiler import tables
from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, lift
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
    if any(isinstance(part, np.lib.mixins.NDArrayOperatorsMixin) for part in operands):
        return NotImplemented  # a large array, which calls again with an ordinary one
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
        return traced(as_type(self, dtype))


Expr.__array_ufunc__ = _apply_ufunc  # type: ignore[attr-defined]
Expr.astype = lambda x, dtype: as_type(x, dtype)  # type: ignore[attr-defined]
Expr.item = lambda x: x  # type: ignore[attr-defined]


def as_type(values: Any, dtype: Any) -> Any:
    convert = {"i": truncate, "u": truncate, "b": lambda x: x != 0}.get(np.dtype(dtype).kind, lift)
    return each(convert, values)
