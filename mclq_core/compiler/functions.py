"""What the scalar functions of `math` and NumPy mean for symbols."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from mclq_core.compiler.expression import Expr, apply, binary, in_order, intern, lift, select

exp, sin, cos, sqrt, floor, atan2 = (
    functools.partial(apply, name) for name in ("exp", "sin", "cos", "sqrt", "floor", "atan2")
)


def maximum(a: Any, b: Any) -> Expr:
    return select(lift(a) < b, b, a)


def minimum(a: Any, b: Any) -> Expr:
    return select(lift(b) < a, b, a)


def clip(value: Any, low: Any, high: Any) -> Expr:
    value = value if low is None else maximum(value, low)
    return value if high is None else minimum(value, high)


def truncate(x: Expr) -> Expr:
    return select(x < 0, -floor(-x), floor(x))


def power(base: Expr, exponent: Expr) -> Expr:
    count = exponent.value
    if exponent.op != "constant":  # a negative base has a power only where the exponent is whole
        sign = select(exponent == floor(exponent), 1 - 2 * _remainder(exponent, lift(2)), math.nan)
        size = select(exponent == 0, 1, exp(exponent * apply("log", abs(base))))
        return select(exponent == 1, base, select(base < 0, sign, 1) * size)
    if not math.isfinite(count) or 2 * count % 1:
        return exp(exponent * apply("log", base))
    if count < 0:
        return 1 / power(base, lift(-count))
    if count <= 1:
        return {0.0: lift(1), 0.5: sqrt(base), 1.0: base}[count]
    half = power(base, lift(count // 2))
    return half * half * power(base, lift(count % 2)) if count >= 2 else base * sqrt(base)


def _exponent_of_one_plus_exp(x: Expr) -> Expr | None:
    """z, if x is 1 + exp(z)."""
    for one, other in (x.args, x.args[::-1]) if x.op == "add" else ():
        if one is lift(1) and other.op == "exp":
            return other.args[0]
    return None


def _greatest_exponent(x: Expr) -> Expr | None:
    """The greatest z, if x is a sum of several exp(z), each perhaps with a fixed weight above zero."""
    exponents, waiting = [], [x]
    while waiting:
        node = waiting.pop()
        weights = [arg for arg in node.args if arg.op == "constant" and arg.value > 0]
        if node.op == "exp":
            exponents.append(node.args[0])
        elif node.op == "add":
            waiting += node.args
        elif node.op == "mul" and weights:
            waiting += [arg for arg in node.args if arg is not weights[0]]
        else:
            return None
    return functools.reduce(maximum, exponents) if len(exponents) > 1 else None


def _times_exp_of_minus(x: Expr, shift: Expr) -> Expr | None:
    """x · exp(−shift), with the shift taken into an exponential in each term. None if a term has none."""
    shifted: dict[int, Expr | None] = {}
    for node in in_order([x]):
        args = [shifted[id(arg)] for arg in node.args]
        if node.op == "exp":
            result = exp(node.args[0] - shift)
        elif node.op in ("add", "sub", "neg") and all(arg is not None for arg in args):
            result = apply(node.op, *args)
        elif node.op == "mul" and args[1] is not None:
            result = node.args[0] * args[1]
        elif node.op in ("mul", "div") and args[0] is not None:
            result = apply(node.op, args[0], node.args[1])
        else:
            result = None
        shifted[id(node)] = result
    return shifted[id(x)]


def _log(x: Expr, base: Expr | None = None) -> Expr:
    if base is not None:
        return _log(x) / _log(base)
    if (z := _exponent_of_one_plus_exp(x)) is not None:  # as written, it overflows float32 from z = 89
        return _log_add_exp(lift(0), z)
    if (greatest := _greatest_exponent(x)) is not None:  # a soft minimum, whose terms may all underflow
        return greatest + apply("log", _times_exp_of_minus(x, greatest))
    return apply("log", x)


def _log_add_exp(a: Expr, b: Expr) -> Expr:
    return maximum(a, b) + apply("log", 1 + exp(minimum(a - b, b - a)))


def _divide(a: Expr, b: Expr) -> Expr:
    """a / b. The sigmoid exp(z) / (1 + exp(z)) is turned round, since it would overflow to ∞ / ∞."""
    if (z := _exponent_of_one_plus_exp(b)) is not None:
        if a is exp(z):
            return 1 / (1 + exp(-z))
        if a.op == "mul" and a.args[1] is exp(z):
            return a.args[0] / (1 + exp(-z))
    greatest = _greatest_exponent(b)  # the weights of a softmax would come to 0 / 0
    if greatest is not None and (numerator := _times_exp_of_minus(a, greatest)) is not None:
        return apply("div", numerator, _times_exp_of_minus(b, greatest))
    return apply("div", a, b)


def _floor_divide(a: Expr, b: Expr) -> Expr:
    return floor(intern("div", (a, b)))  # a product with 1 / b could fall just short of a whole number


def _remainder(a: Expr, b: Expr) -> Expr:
    return a - b * _floor_divide(a, b)


def _round(x: Expr, digits: Any = None) -> Expr:
    """To the nearest, and a half to the even side."""
    if digits is not None:
        return _round(x * 10.0 ** float(digits)) / 10.0 ** float(digits)
    up = floor(x + 0.5)
    return up - select(up - x == 0.5, _remainder(up, lift(2)), 0)


# By NumPy's names, and then those that only `math` has. Each takes and gives expressions.
SCALAR: dict[str, Callable[..., Any]] = {
    "add": operator.add, "subtract": operator.sub, "multiply": operator.mul, "divide": _divide,
    "negative": operator.neg, "positive": operator.pos, "conjugate": operator.pos,
    "absolute": abs, "fabs": abs, "square": lambda x: x * x, "reciprocal": lambda x: 1 / x,
    "less": operator.lt, "less_equal": operator.le, "greater": operator.gt, "greater_equal": operator.ge,
    "equal": operator.eq, "not_equal": operator.ne, "logical_not": operator.inv, "invert": operator.inv,
    "logical_and": operator.and_, "bitwise_and": operator.and_,
    "logical_or": operator.or_, "bitwise_or": operator.or_,
    "maximum": maximum, "fmax": maximum, "minimum": minimum, "fmin": minimum, "clip": clip,
    "floor": floor, "ceil": lambda x: -floor(-x), "trunc": truncate, "rint": _round, "round": _round,
    "floor_divide": _floor_divide, "remainder": _remainder, "fmod": lambda a, b: a - b * truncate(a / b),
    "sign": lambda x: (x > 0) - (x < 0), "copysign": lambda a, b: select(b < 0, -abs(a), abs(a)),
    "heaviside": lambda x, at_zero: select(x == 0, at_zero, x > 0),
    "isnan": lambda x: x != x, "isinf": lambda x: abs(x) == math.inf, "isfinite": lambda x: abs(x) < math.inf,
    "sqrt": sqrt, "power": power, "float_power": power,
    "hypot": lambda *sides: sqrt(sum(side * side for side in sides)),
    "exp": exp, "expm1": lambda x: exp(x) - 1, "exp2": lambda x: exp(x * math.log(2)),
    "log": _log, "log1p": lambda x: _log(1 + x), "logaddexp": _log_add_exp,
    "log2": lambda x: _log(x, lift(2)), "log10": lambda x: _log(x, lift(10)),
    "sin": sin, "cos": cos, "tan": lambda x: sin(x) / cos(x),
    "arctan2": atan2, "arctan": lambda x: atan2(x, 1),
    "arcsin": lambda x: atan2(x, sqrt(1 - x * x)), "arccos": lambda x: atan2(sqrt(1 - x * x), x),
    "sinh": lambda x: (exp(x) - exp(-x)) / 2, "cosh": lambda x: (exp(x) + exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (exp(2 * x) + 1), "expit": lambda x: 1 / (1 + exp(-x)),
    "deg2rad": lambda x: x * (math.pi / 180), "radians": lambda x: x * (math.pi / 180),
    "rad2deg": lambda x: x * (180 / math.pi), "degrees": lambda x: x * (180 / math.pi),
}  # fmt: skip
MATH_NAMES = {"atan2": "arctan2", "atan": "arctan", "asin": "arcsin", "acos": "arccos", "pow": "power"}

for _name, _build in (("pow", power), ("mod", _remainder), ("floordiv", _floor_divide), ("truediv", _divide)):
    setattr(Expr, f"__{_name}__", binary(_build))
    setattr(Expr, f"__r{_name}__", binary(lambda a, b, build=_build: build(b, a)))  # type: ignore[misc]
Expr.__round__ = _round  # type: ignore[attr-defined]
Expr.sqrt = lambda x: sqrt(x)  # type: ignore[attr-defined]  # NumPy's own code calls this, as in `std`
