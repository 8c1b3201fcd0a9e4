"""Reading an array at an index that varies: reference trajectories, cost maps and `np.interp`."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mclq_core.compiler.branches import refuse
from mclq_core.compiler.expression import Expr, intern, lift, select
from mclq_core.compiler.functions import clip

MAX_ENTRIES = 2**24  # float32 counts no further
MAX_COMPUTED_ENTRIES = 512
_FEW = 4  # entries, up to which comparing with each index is quicker than reading memory


@dataclass(frozen=True)
class Table:
    """A run of numbers that compiled code can index. Tables with equal entries are equal.

    kind    "numbers": `entries` are the values, which are fixed
            "places": `entries` are the places of parameters, whose values are read
            "parameters": the values are the `size` parameters from `first` on, and there are no entries
    """

    kind: str
    size: int
    digest: str = ""
    first: int = 0
    entries: np.ndarray = field(default_factory=lambda: np.zeros(0), compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.size > MAX_ENTRIES:
            refuse(f"it reads a table of {self.size:,} entries, and {MAX_ENTRIES:,} is the most")

    @classmethod
    def of(cls, kind: str, entries: Any) -> Table:
        entries = np.array(entries, dtype=float).ravel()
        return cls(kind, len(entries), hashlib.sha256(entries.data).hexdigest(), entries=entries)

    def at(self, index: Expr) -> Expr:
        return intern("lookup", (index,), self)


def within(index: Expr, size: int) -> Expr:
    """`index` as NumPy reads it, but that one beyond either end reads that end."""
    return clip(select(index < 0, index + size, index), 0, size - 1)


def entry(values: Sequence[Any] | np.ndarray, index: Expr) -> Expr:
    """values[index], for a whole index within them."""
    if len(values) > _FEW:
        if not any(isinstance(value, Expr) for value in values):
            return Table.of("numbers", values).at(index)
        nodes = [lift(value) for value in values]
        first = nodes[0]
        if all(node.op == "input" and node.value[0] == "p" for node in nodes):
            return Table.of("places", [node.value[1] for node in nodes]).at(index)
        if all(node.op == "lookup" and _alike(node, first) for node in nodes):  # grid[i][j] is grid[i, j]
            merged = index * first.value.size + first.args[0]
            return Table.of(first.value.kind, [node.value.entries for node in nodes]).at(merged)
        if len(nodes) > MAX_COMPUTED_ENTRIES:
            refuse(
                f"it picks one of {len(nodes):,} computed values, and {MAX_COMPUTED_ENTRIES} is the most. "
                "Read the table first, and compute with the entry"
            )
    result = lift(values[0])
    for place in range(1, len(values)):
        result = select(index >= place, values[place], result)
    return result


def _alike(a: Expr, b: Expr) -> bool:
    same_index = a.args[0] is b.args[0] and a.value.size == b.value.size
    return same_index and a.value.kind == b.value.kind != "parameters"


def read(array: np.ndarray, key: tuple[Any, ...]) -> Any:
    """array[key], where parts of the key are symbols. An index beyond either end reads that end."""
    axes = [axis for axis, part in enumerate(key) if isinstance(part, Expr)]
    if not all(isinstance(part, Expr | slice | int | np.integer) for part in key):
        refuse("it indexes by a mask or an array that varies. Use np.where, or one index at a time")
    index = lift(0)
    for axis in axes:
        size = array.shape[axis]
        index = index * size + within(key[axis], size)
    fixed = tuple(part for part in key if not isinstance(part, Expr))
    choices = np.moveaxis(array, axes, range(-len(axes), 0))[fixed]
    choices = choices.reshape(*choices.shape[: -len(axes)], -1)
    result = np.empty(choices.shape[:-1], dtype=object)
    for place in np.ndindex(result.shape):
        result[place] = entry(choices[place], index)
    return result[()]


def segment_of(x: Expr, knots: np.ndarray) -> Expr:
    """The index of the interval between sorted `knots` that holds x, or of the nearest, by bisection."""
    segment, last = lift(0), len(knots) - 2
    for bit in reversed(range(max(last, 0).bit_length())):
        further = clip(segment + 2**bit, None, last)
        segment = select(x >= entry(knots, further), further, segment)
    return segment


def search_sorted(knots: np.ndarray, x: Expr, side: str) -> Expr:
    """`np.searchsorted`, by bisection."""
    count = lift(0)
    for bit in reversed(range(len(knots).bit_length())):
        further = clip(count + 2**bit, None, len(knots))
        knot = entry(knots, further - 1)
        count = select(knot < x if side == "left" else knot <= x, further, count)
    return count


def piecewise_polynomial(spline: Any, x: Expr) -> np.ndarray:
    """A SciPy `PPoly`, such as a `CubicSpline`, at x."""
    knots = spline.x
    if knots[0] > knots[-1]:
        refuse("it uses a spline whose knots descend. Put them in rising order")
    if spline.extrapolate == "periodic":
        x = knots[0] + (x - knots[0]) % (knots[-1] - knots[0])
    segment, result = segment_of(x, knots), np.empty(spline.c.shape[2:], dtype=object)
    along = x - entry(knots, segment)
    for place in np.ndindex(result.shape):
        value = lift(0)
        for coefficients in spline.c:
            value = value * along + entry(coefficients[(slice(None), *place)], segment)
        result[place] = (
            value if spline.extrapolate else select((x < knots[0]) | (x > knots[-1]), np.nan, value)
        )
    return result


def interpolate(x: Expr, knots: np.ndarray, values: np.ndarray, left: Any, right: Any) -> Expr:
    """`np.interp`."""
    segment, last = segment_of(x, knots), len(knots) - 2
    result = lift(values[0])
    if last >= 0:
        start, end, low, high = (entry(row, segment + ahead) for row in (knots, values) for ahead in (0, 1))
        result = select(x < end, low + (high - low) * (x - start) / (end - start), high)
    result = select(x < lift(knots[0]), values[0] if left is None else left, result)
    return result if right is None else select(x > lift(knots[-1]), right, result)
