"""Symbolic scalars. Running a user's function on them records what it computes, as a graph."""

from __future__ import annotations

import numbers
import operator
import weakref
from collections.abc import Callable, Container, Iterable
from typing import Any, NoReturn

import numpy as np

from mclq_core.compiler.branches import decide, refuse

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not"})
MEANINGS: dict[str, Callable[..., Any]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": np.divide, "neg": operator.neg,
    "lt": operator.lt, "le": operator.le, "eq": operator.eq, "not": np.logical_not,
    "and": np.logical_and, "or": np.logical_or, "abs": abs, "floor": np.floor, "sqrt": np.sqrt,
    "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "atan2": np.arctan2,
    "select": np.where,
}  # fmt: skip

# Equal expressions are one object, so that common subexpressions are computed once.
_known: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()


def binary(build: Callable[[Expr, Expr], Expr]) -> Callable[[Expr, Any], Any]:
    def method(self: Expr, other: Any) -> Any:
        # Declining an array lets NumPy apply the operator to each element.
        scalar = isinstance(other, Expr | numbers.Real | np.bool_)
        return build(self, lift(other)) if scalar else NotImplemented

    return method


class Expr:
    """`op` applied to `args`. `value` says which "constant" or "input" a leaf is, and a "lookup"'s table.

    `functions` adds the operators that are made of several nodes, such as ** and %.
    """

    __slots__ = ("__weakref__", "args", "op", "value")

    def __init__(self, op: str, args: tuple[Expr, ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value

    __add__ = binary(lambda a, b: apply("add", a, b))
    __radd__ = binary(lambda a, b: apply("add", b, a))
    __sub__ = binary(lambda a, b: apply("sub", a, b))
    __rsub__ = binary(lambda a, b: apply("sub", b, a))
    __mul__ = binary(lambda a, b: apply("mul", a, b))
    __rmul__ = binary(lambda a, b: apply("mul", b, a))
    __truediv__ = binary(lambda a, b: apply("div", a, b))
    __rtruediv__ = binary(lambda a, b: apply("div", b, a))
    __lt__ = binary(lambda a, b: apply("lt", a, b))
    __le__ = binary(lambda a, b: apply("le", a, b))
    __gt__ = binary(lambda a, b: apply("lt", b, a))
    __ge__ = binary(lambda a, b: apply("le", b, a))
    __eq__ = binary(lambda a, b: apply("eq", a, b))
    __ne__ = binary(lambda a, b: ~apply("eq", a, b))
    __and__ = binary(lambda a, b: apply("and", a, b))
    __or__ = binary(lambda a, b: apply("or", a, b))
    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> Expr:
        return apply("not", self)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return apply("abs", self)

    def __bool__(self) -> bool:
        return bool(self.value) if self.op == "constant" else decide(self)

    def __float__(self) -> float:
        if self.op != "constant":
            refuse("it passes a value that varies to a function that has no compiled version")
        return float(self.value)

    def __index__(self) -> NoReturn:
        refuse(
            "it needs a fixed whole number, as for a count, a slice or a place to assign to, but the value "
            "varies. A varying index can only read, from a NumPy array or a list made outside the function"
        )

    def conjugate(self) -> Expr:
        return self


def intern(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    key = (op, value, *map(id, args))
    found = _known.get(key)
    if found is None:
        found = _known[key] = Expr(op, args, value)
    return found


def lift(value: Any) -> Expr:
    return value if isinstance(value, Expr) else intern("constant", value=float(value))


def inputs(name: str, size: int) -> list[Expr]:
    return [intern("input", value=(name, index)) for index in range(size)]


(STEP,) = inputs("t", 1)


def apply(op: str, *operands: Any) -> Expr:
    """The expression `op(operands)`, with constants folded and identities removed."""
    args = tuple(map(lift, operands))
    known = [arg.value if arg.op == "constant" else None for arg in args]
    if op in MEANINGS and None not in known:
        with np.errstate(all="ignore"):
            return lift(MEANINGS[op](*known))
    match op, *known:
        case ("add" | "sub", _, 0) | ("mul" | "div", _, 1) | ("mul", 0, _):
            return args[0]
        case ("add", 0, _) | ("mul", 1, _) | ("mul", _, 0):
            return args[1]
        case "sub", 0, _:
            return -args[1]
        case "div", _, float(divisor) if divisor and not _counts_steps(args[0]):
            return apply("mul", args[0], 1 / divisor)
        case "neg", _ if args[0].op == "neg":
            return args[0].args[0]
        case "select", float(condition), _, _:
            return args[1] if condition else args[2]
        case "select", *_ if args[1] is args[2]:
            return args[1]
        case "select", *_ if args[1].op == "add" or args[2].op == "add":
            return _select_among_sums(*args)
    return intern(op, args)


def _counts_steps(node: Expr) -> bool:
    """Whether this is the step index, moved or scaled. Its quotients must be exact, to be rounded down."""
    while node.op in ("add", "sub", "mul") and any(arg.op == "constant" for arg in node.args):
        node = node.args[node.args[0].op == "constant"]
    return node is STEP


def _select_among_sums(condition: Expr, yes: Expr, no: Expr) -> Expr:
    """Take out what both sides add, so that k `if`s that each add a term make k selects and not 2^k."""
    (a, b), (c, d) = (side.args if side.op == "add" else (side, lift(0)) for side in (yes, no))
    if a is no:
        return no + select(condition, b, 0)
    if c is yes:
        return yes + select(condition, 0, d)
    if a is c:
        return a + select(condition, b, d)
    return select(condition, a, c) + b if b is d else intern("select", (condition, yes, no))


def select(condition: Any, if_true: Any, if_false: Any) -> Expr:
    return apply("select", condition, if_true, if_false)


def in_order(roots: Iterable[Expr], done: Container[int] = ()) -> list[Expr]:
    """Every node that `roots` need, operands first, less those whose id is in `done`."""
    order: list[Expr] = []
    seen: set[int] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif id(node) not in seen and id(node) not in done:
            seen.add(id(node))
            stack += [(node, True), *((arg, False) for arg in reversed(node.args))]
    return order
