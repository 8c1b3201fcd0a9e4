"""Reverse-mode differentiation of an expression graph."""

from __future__ import annotations

from collections.abc import Sequence

from mclq_core.compiler.expression import CONDITIONS, Expr, apply, in_order, lift, select
from mclq_core.compiler.functions import maximum
from mclq_core.compiler.graphs import surely_finite

_TINY = 1e-12  # keeps the slope of a distance finite where the distance is zero
_LINEAR = ("add", "sub", "neg", "select")


def pullback(outputs: Sequence[Expr], weights: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The gradient of Σ weights[i] · outputs[i] with respect to `variables`, the weights held fixed.

    A node whose slope is zero passes on zero, even where its own derivative is infinite or NaN. That is so
    in a branch that is not taken, and where an exponential has overflowed on the way to a finite result.
    """
    zero, order = lift(0), in_order(outputs)
    finite = surely_finite(order)
    slopes: dict[int, Expr] = {}
    for output, weight in zip(outputs, weights, strict=True):
        slopes[id(output)] = slopes.get(id(output), zero) + weight
    for node in reversed(order):
        slope = slopes.get(id(node), zero)
        if slope is not zero and node.args and node.op not in CONDITIONS:
            for arg, share in zip(node.args, _shares(node, slope), strict=True):
                if id(node) not in finite and node.op not in _LINEAR:
                    share = select(slope == 0, 0, share)
                slopes[id(arg)] = slopes.get(id(arg), zero) + share
    return [slopes.get(id(variable), zero) for variable in variables]


def _shares(node: Expr, slope: Expr) -> tuple[Expr | float, ...]:
    a, b = node.args[0], node.args[-1]
    match node.op:
        case "add":
            return slope, slope
        case "sub":
            return slope, -slope
        case "mul":
            return (2 * slope * a, 0) if a is b else (slope * b, slope * a)
        case "div":
            return slope / b, -(slope / b) * node
        case "neg":
            return (-slope,)
        case "abs":
            return (select(a < 0, -slope, slope),)
        case "select":
            return 0, select(a, slope, 0), select(a, 0, slope)
        case "sqrt":
            return (0.5 * slope / maximum(node, _TINY),)
        case "exp":
            return (slope * node,)
        case "log":
            return (slope / a,)
        case "sin":
            return (slope * apply("cos", a),)
        case "cos":
            return (-slope * apply("sin", a),)
        case "atan2":
            scaled = slope / maximum(a * a + b * b, _TINY)
            return scaled * b, -scaled * a
    assert node.op in ("floor", "lookup"), node.op
    return (0,)
