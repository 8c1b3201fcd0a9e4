"""A cost map or another large array, while a function is traced. It makes a symbol only for what is read."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterator
from typing import Any

import numpy as np

from mclq_core.compiler.arrays import traced
from mclq_core.compiler.expression import Expr, intern, lift
from mclq_core.compiler.tables import Table, within

LARGE = 1024  # entries, from which a symbol for each would be slow
_SMALL = 64  # entries, up to which a part that is read becomes an ordinary array


class LargeArray(np.lib.mixins.NDArrayOperatorsMixin):
    """The part of `table` that begins at `offset`. Any use but indexing turns it into an ordinary array."""

    dtype = np.dtype(float)

    def __init__(self, table: Table, shape: tuple[int, ...], strides: Any = None, offset: Any = 0) -> None:
        self._table, self._offset = table, offset
        self._whole: Any = None
        self._strides = strides or tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
        self.shape, self.ndim, self.size = shape, len(shape), math.prod(shape)

    @property
    def T(self) -> Any:
        if self._whole is not None:
            return self._whole.T
        return LargeArray(self._table, self.shape[::-1], self._strides[::-1], self._offset)

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator[Any]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        is_plain = all(isinstance(part, Expr | slice | int | np.integer) for part in parts)
        if self._whole is not None or not is_plain or len(parts) > self.ndim:
            return self.whole()[key]
        offset, shape, strides = self._offset, [], []
        for axis, (size, stride) in enumerate(zip(self.shape, self._strides, strict=True)):
            part = parts[axis] if axis < len(parts) else slice(None)
            if isinstance(part, Expr):
                offset = offset + within(part, size) * stride
            elif isinstance(part, slice):
                taken = range(size)[part]
                offset = offset + taken.start * stride
                shape.append(len(taken))
                strides.append(taken.step * stride)
            else:
                offset = offset + range(size)[operator.index(part)] * stride
        if not shape:
            return self._entry(offset)
        rest = LargeArray(self._table, tuple(shape), tuple(strides), offset)
        return rest.whole() if rest.size <= _SMALL else rest

    def __setitem__(self, key: Any, value: Any) -> None:
        self.whole()[key] = value

    def whole(self) -> Any:
        """The same as a traced array, which takes a time and memory in proportion to its size."""
        if self._whole is None:
            steps = sum(map(operator.mul, np.indices(self.shape, sparse=True), self._strides))
            entries = np.frompyfunc(lambda step: self._entry(self._offset + step), 1, 1)(steps)
            self._whole = traced(entries)
        return self._whole

    def _entry(self, offset: Any) -> Any:
        if isinstance(offset, Expr):
            return self._table.at(lift(offset))
        if self._table.kind == "parameters":
            return intern("input", value=("p", self._table.first + offset))
        return self._table.entries[offset]

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return np.asarray(self.whole(), dtype)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        return getattr(ufunc, method)(
            *opened(operands), **{name: opened(each) for name, each in options.items()}
        )

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self.whole(), name)


def opened(value: Any) -> Any:
    """`value`, with an ordinary traced array for each large one in it."""
    if type(value) in (list, tuple):
        return type(value)(map(opened, value))
    return value.whole() if isinstance(value, LargeArray) else value
