"""Symbolic scalars. Running a user's function on them records what it computes, as a graph."""

from __future__ import annotations

import math
import numbers
import operator
import weakref
from collections.abc import Callable, Container, Iterable
from contextvars import ContextVar
from typing import Any

import numpy as np

CONDITIONS = frozenset({"lt", "le", "eq", "and", "or", "not"})
_FOLD: dict[str, Callable[..., Any]] = {
    "add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": np.divide, "neg": operator.neg,
    "lt": operator.lt, "le": operator.le, "eq": operator.eq, "not": operator.not_,
    "and": np.logical_and, "or": np.logical_or, "abs": abs, "floor": np.floor, "sqrt": np.sqrt,
    "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "atan2": np.arctan2,
}  # fmt: skip

# Equal expressions are one object, so that common subexpressions are computed once.
_known: weakref.WeakValueDictionary[tuple[Any, ...], Expr] = weakref.WeakValueDictionary()

# The outcome of each `if` on the path being traced, by the id of its condition.
decisions: ContextVar[dict[int, bool]] = ContextVar("decisions")


class Undecided(BaseException):
    """An `if` met a condition that has no outcome yet. Not an Exception, so users' code cannot catch it."""

    def __init__(self, condition: Expr) -> None:
        self.condition = condition


def _operator(build: Callable[[Expr, Expr], Expr]) -> Callable[[Expr, Any], Any]:
    def method(self: Expr, other: Any) -> Any:
        # Declining an array lets NumPy apply the operator to each element.
        return build(self, lift(other)) if isinstance(other, Expr | numbers.Real) else NotImplemented

    return method


class Expr:
    """`op` applied to `args`. A leaf is a "constant" or an "input", and `value` says which one."""

    __slots__ = ("__weakref__", "args", "op", "value")

    def __init__(self, op: str, args: tuple[Expr, ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value

    __add__ = _operator(lambda a, b: apply("add", a, b))
    __radd__ = _operator(lambda a, b: apply("add", b, a))
    __sub__ = _operator(lambda a, b: apply("sub", a, b))
    __rsub__ = _operator(lambda a, b: apply("sub", b, a))
    __mul__ = _operator(lambda a, b: apply("mul", a, b))
    __rmul__ = _operator(lambda a, b: apply("mul", b, a))
    __truediv__ = _operator(lambda a, b: apply("div", a, b))
    __rtruediv__ = _operator(lambda a, b: apply("div", b, a))
    __mod__ = _operator(lambda a, b: a - b * apply("floor", a / b))
    __pow__ = _operator(lambda a, b: power(a, b))
    __rpow__ = _operator(lambda a, b: power(b, a))
    __lt__ = _operator(lambda a, b: apply("lt", a, b))
    __le__ = _operator(lambda a, b: apply("le", a, b))
    __gt__ = _operator(lambda a, b: apply("lt", b, a))
    __ge__ = _operator(lambda a, b: apply("le", b, a))
    __eq__ = _operator(lambda a, b: apply("eq", a, b))
    __ne__ = _operator(lambda a, b: ~apply("eq", a, b))
    __and__ = _operator(lambda a, b: apply("and", a, b))
    __or__ = _operator(lambda a, b: apply("or", a, b))

    def __invert__(self) -> Expr:
        return apply("not", self)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __pos__(self) -> Expr:
        return self

    def __abs__(self) -> Expr:
        return apply("abs", self)

    def __bool__(self) -> bool:
        if self.op == "constant":
            return bool(self.value)
        if id(self) not in decisions.get():
            raise Undecided(self)
        return decisions.get()[id(self)]

    def __float__(self) -> float:
        if self.op != "constant":
            raise TypeError("it needs a concrete number where the state, an action or a parameter varies")
        return float(self.value)

    def __int__(self) -> int:
        return int(float(self))

    def conjugate(self) -> Expr:
        return self


def _intern(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    key = (op, value, *map(id, args))
    found = _known.get(key)
    if found is None:
        found = _known[key] = Expr(op, args, value)
    return found


def lift(value: Any) -> Expr:
    return value if isinstance(value, Expr) else _intern("constant", value=float(value))


def inputs(name: str, size: int) -> list[Expr]:
    return [_intern("input", value=(name, index)) for index in range(size)]


def apply(op: str, *operands: Any) -> Expr:
    """The expression `op(operands)`, with constants folded and identities removed."""
    args = tuple(map(lift, operands))
    known = [arg.value if arg.op == "constant" else None for arg in args]
    if op in _FOLD and None not in known:
        with np.errstate(all="ignore"):
            return lift(_FOLD[op](*known))
    match op, *known:
        case ("add" | "sub", _, 0) | ("mul" | "div", _, 1) | ("mul", 0, _):
            return args[0]
        case ("add", 0, _) | ("mul", 1, _) | ("mul", _, 0):
            return args[1]
        case "sub", 0, _:
            return -args[1]
        case "div", _, float(divisor) if divisor:
            return apply("mul", args[0], 1 / divisor)
        case "neg", _ if args[0].op == "neg":
            return args[0].args[0]
        case "select", float(condition), _, _:
            return args[1] if condition else args[2]
        case "select", *_ if args[1] is args[2]:
            return args[1]
    return _intern(op, args)


def select(condition: Any, if_true: Any, if_false: Any) -> Expr:
    return apply("select", condition, if_true, if_false)


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent.op != "constant" or not math.isfinite(exponent.value) or 2 * exponent.value % 1:
        return apply("exp", exponent * apply("log", base))
    count = exponent.value
    if count < 0:
        return 1 / power(base, lift(-count))
    if count <= 1:
        return {0.0: lift(1), 0.5: apply("sqrt", base), 1.0: base}[count]
    half = power(base, lift(count // 2))
    return half * half * power(base, lift(count % 2)) if count >= 2 else base * apply("sqrt", base)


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
