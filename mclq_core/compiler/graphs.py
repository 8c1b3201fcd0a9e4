"""Questions about whole expression graphs: their values, what they read, and where they stay finite."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from mclq_core.compiler.expression import CONDITIONS, MEANINGS, Expr, apply, in_order, intern


def evaluate(roots: Sequence[Expr], values: Mapping[str, np.ndarray]) -> list[np.ndarray]:
    """The roots in float64, for a batch of inputs. `values` has shape (size, batch) for each name."""
    results: dict[int, Any] = {}
    with np.errstate(all="ignore"):
        for node in in_order(roots):
            args = [results[id(arg)] for arg in node.args]
            if node.op == "constant":
                result = node.value
            elif node.op == "input":
                result = values[node.value[0]][node.value[1]]
            elif node.op == "lookup":
                result = _look_up(node.value, args[0], values["p"])
            else:
                result = MEANINGS[node.op](*args)
            results[id(node)] = np.asarray(result, dtype=float)
    return [np.broadcast_to(results[id(root)], values["x"].shape[1:]) for root in roots]


def _look_up(table: Any, position: np.ndarray, parameters: np.ndarray) -> Any:
    index = np.clip(np.nan_to_num(position), 0, table.size - 1).astype(int)
    if table.kind == "numbers":
        return table.entries[index]
    places = table.entries[index].astype(int) if table.kind == "places" else table.first + index
    return parameters[places, np.arange(parameters.shape[1])]


def rebuilt(node: Expr, args: Sequence[Expr]) -> Expr:
    """The same operation on other operands."""
    if all(new is old for new, old in zip(args, node.args, strict=True)):
        return node
    return intern("lookup", tuple(args), node.value) if node.op == "lookup" else apply(node.op, *args)


def substitute(roots: Sequence[Expr], old: Sequence[Expr], new: Sequence[Expr]) -> list[Expr]:
    done = {id(before): after for before, after in zip(old, new, strict=True)}
    for node in in_order(roots, set(done)):
        done[id(node)] = rebuilt(node, [done[id(arg)] for arg in node.args])
    return [done[id(root)] for root in roots]


def reading(roots: Iterable[Expr], symbols: Iterable[Expr]) -> set[int]:
    """The ids of `symbols`, and of the nodes under `roots` that depend on any of them."""
    found = set(map(id, symbols))
    for node in in_order(roots):
        if any(id(arg) in found for arg in node.args):
            found.add(id(node))
    return found


def driven(states: Sequence[Expr], next_states: Sequence[Expr], actions: Sequence[Expr]) -> list[int]:
    """The indices of the states that `actions` can change, in any number of steps."""
    readers: dict[int, list[Expr]] = {}
    for node in in_order(next_states):
        for arg in node.args:
            readers.setdefault(id(arg), []).append(node)
    for state, after in zip(states, next_states, strict=True):
        readers.setdefault(id(after), []).append(state)
    reached, frontier = set(map(id, actions)), list(actions)
    while frontier:
        fresh = [node for node in readers.get(id(frontier.pop()), []) if id(node) not in reached]
        reached.update(map(id, fresh))
        frontier += fresh
    return [index for index, state in enumerate(states) if id(state) in reached]


def surely_finite(order: Sequence[Expr]) -> set[int]:
    """The ids of the nodes that, like their derivatives, are finite for all inputs of a sane size."""
    finite: set[int] = set()
    signs: dict[int, int] = {}  # 2 for above zero, 1 for at least zero, and 0 for unknown
    for node in order:
        known = [signs[id(arg)] for arg in node.args]
        signs[id(node)] = _sign(node, known)
        needed = {"sqrt": 1, "log": 2, "div": 2, "exp": 3}.get(node.op, 0)  # of the last operand; 3 is never
        safe = all(id(arg) in finite for arg in node.args) and (not needed or known[-1] >= needed)
        if safe or node.op in CONDITIONS:
            finite.add(id(node))
    return finite


def _sign(node: Expr, signs: list[int]) -> int:
    match node.op:
        case "constant":
            return (node.value >= 0) + (node.value > 0)
        case "add":
            return max(signs) if min(signs) else 0
        case "mul" | "div":
            return 1 if min(signs) or node.args[0] is node.args[1] else 0
        case "sqrt":
            return max(signs[0], 1)
        case "abs" | "exp":
            return 1
        case "select":
            return min(signs[1:])
    return 0
