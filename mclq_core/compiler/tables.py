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
    """Numbers, or the places of parameters. Tables with equal entries are equal."""

    entries: np.ndarray = field(compare=False, repr=False)
    of_parameters: bool
    digest: str


def _lookup(entries: Any, of_parameters: bool, index: Expr) -> Expr:
    entries = np.array(entries, dtype=float).ravel()
    if len(entries) > MAX_ENTRIES:
        refuse(f"it reads a table of {len(entries):,} entries, and {MAX_ENTRIES:,} is the most")
    return intern("lookup", (index,), Table(entries, of_parameters, hashlib.sha256(entries.data).hexdigest()))


def entry(values: Sequence[Any] | np.ndarray, index: Expr) -> Expr:
    """values[index], for a whole index within them."""
    if len(values) > _FEW:
        if not any(isinstance(value, Expr) for value in values):
            return _lookup(values, False, index)
        nodes = [lift(value) for value in values]
        first = nodes[0]
        if all(node.op == "input" and node.value[0] == "p" for node in nodes):
            return _lookup([node.value[1] for node in nodes], True, index)
        if all(node.op == "lookup" and _alike(node, first) for node in nodes):  # grid[i][j] is grid[i, j]
            merged = index * len(first.value.entries) + first.args[0]
            return _lookup([node.value.entries for node in nodes], first.value.of_parameters, merged)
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
    same_index = a.args[0] is b.args[0] and len(a.value.entries) == len(b.value.entries)
    return same_index and a.value.of_parameters == b.value.of_parameters


def read(array: np.ndarray, key: tuple[Any, ...]) -> Any:
    """array[key], where parts of the key are symbols. An index beyond either end reads that end."""
    axes = [axis for axis, part in enumerate(key) if isinstance(part, Expr)]
    if not all(isinstance(part, Expr | slice | int | np.integer) for part in key):
        refuse("it indexes by a mask or an array that varies. Use np.where, or one index at a time")
    index = lift(0)
    for axis in axes:
        size = array.shape[axis]
        index = index * size + clip(select(key[axis] < 0, key[axis] + size, key[axis]), 0, size - 1)
    fixed = tuple(part for part in key if not isinstance(part, Expr))
    choices = np.moveaxis(array, axes, range(-len(axes), 0))[fixed]
    choices = choices.reshape(*choices.shape[: -len(axes)], -1)
    result = np.empty(choices.shape[:-1], dtype=object)
    for place in np.ndindex(result.shape):
        result[place] = entry(choices[place], index)
    return result[()]


def interpolate(x: Expr, knots: np.ndarray, values: np.ndarray, left: Any, right: Any) -> Expr:
    """`np.interp`, by bisection."""
    segment, last = lift(0), len(knots) - 2
    for bit in reversed(range(max(last, 0).bit_length())):
        further = clip(segment + 2**bit, None, last)
        segment = select(x >= entry(knots, further), further, segment)
    result = lift(values[0])
    if last >= 0:
        start, end, low, high = (entry(row, segment + ahead) for row in (knots, values) for ahead in (0, 1))
        result = select(x < end, low + (high - low) * (x - start) / (end - start), high)
    result = select(x < lift(knots[0]), values[0] if left is None else left, result)
    return result if right is None else select(x > lift(knots[-1]), right, result)
