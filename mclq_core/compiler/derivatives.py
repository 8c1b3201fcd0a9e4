"""Reverse-mode differentiation of an expression graph."""

from __future__ import annotations

from collections.abc import Sequence

from mclq_core.compiler.expression import CONDITIONS, Expr, apply, in_order, lift, select
from mclq_core.compiler.functions import maximum
from mclq_core.compiler.graphs import surely_finite

_TINY = 1e-12  # keeps the gradient of a distance finite where the distance is zero
_LINEAR = ("add", "sub", "neg", "select")


def pullback(outputs: Sequence[Expr], weights: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The gradient of Σ weights[i] · outputs[i] with respect to `variables`, the weights held fixed.

    A node whose gradient is zero passes on zero, even where its own derivative is infinite or NaN. That is so
    in a branch that is not taken, and where an exponential has overflowed on the way to a finite result.
    """
    zero, order = lift(0), in_order(outputs)
    finite = surely_finite(order)
    gradients: dict[int, Expr] = {}
    for output, weight in zip(outputs, weights, strict=True):
        gradients[id(output)] = gradients.get(id(output), zero) + weight
    for node in reversed(order):
        gradient = gradients.get(id(node), zero)
        if gradient is not zero and node.args and node.op not in CONDITIONS:
            for arg, share in zip(node.args, _shares(node, gradient), strict=True):
                if id(node) not in finite and node.op not in _LINEAR:
                    share = select(gradient == 0, 0, share)
                gradients[id(arg)] = gradients.get(id(arg), zero) + share
    return [gradients.get(id(variable), zero) for variable in variables]


def _shares(node: Expr, gradient: Expr) -> tuple[Expr | float, ...]:
    a, b = node.args[0], node.args[-1]
    match node.op:
        case "add":
            return gradient, gradient
        case "sub":
            return gradient, -gradient
        case "mul":
            return (2 * gradient * a, 0) if a is b else (gradient * b, gradient * a)
        case "div":
            return gradient / b, -(gradient / b) * node
        case "neg":
            return (-gradient,)
        case "abs":
            return (select(a < 0, -gradient, gradient),)
        case "select":
            return 0, select(a, gradient, 0), select(a, 0, gradient)
        case "sqrt":
            return (0.5 * gradient / maximum(node, _TINY),)
        case "exp":
            return (gradient * node,)
        case "log":
            return (gradient / a,)
        case "sin":
            return (gradient * apply("cos", a),)
        case "cos":
            return (-gradient * apply("sin", a),)
        case "atan2":
            scaled = gradient / maximum(a * a + b * b, _TINY)
            return scaled * b, -scaled * a
    assert node.op in ("floor", "lookup"), node.op
    return (0,)
