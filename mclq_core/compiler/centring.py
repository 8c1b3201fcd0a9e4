"""A model as the float32 search sees it: each state measured from where it starts.

Float32 resolves 0.25 m at a map coordinate of 4,000,000 m. So a sum of states and parameters is split into a
base, which is the same throughout a solve, and a small change. Bases are combined in float64, once a solve:

    (x₁ − x₂)  becomes  (origin₁ − origin₂) + (δx₁ − δx₂).

All else that depends on the parameters alone is computed at the same time. Together these are the invariants.
"""

from __future__ import annotations

from collections.abc import Sequence

from mclq_core.compiler.expression import STEP, Expr, apply, in_order, inputs, lift, select
from mclq_core.compiler.graphs import driven, reading, rebuilt, substitute
from mclq_core.compiler.model import Model

_FAR = 1024.0  # a state that may be clipped is centred only beyond this, so that small limits stay exact


class CentredModel:
    """`model`'s graphs over the change of state x, the actions, and the symbols `invariants`.

    `definitions` gives the invariants from the parameters and `start`; the first are x at step 0. The costs
    lack a constant. `stage_gaps` and `terminal_gaps` are zero where a flat cost may begin to rise.
    """

    def __init__(self, model: Model) -> None:
        self.x, self.u, self.w, self.tables = model.x, model.u, model.w, model.tables
        self.start, target = inputs("start", len(model.x)), inputs("target", len(model.x))
        self.robot_states = driven(model.x, model.next_state, model.u)
        self.human_states = driven(model.x, model.next_state, model.w)
        gaps = [
            [] if model.intercept else self._gaps(cost) for cost in (model.stage_cost, model.terminal_cost)
        ]
        roots = [
            *model.next_state,
            model.stage_cost,
            model.terminal_cost,
            *model.intercept,
            *gaps[0],
            *gaps[1],
            *model.constraints,
        ]
        variables = [*model.x, *model.u, *model.w, *target, *inputs("steps_left", 1), STEP]
        origins = list(map(_origin, self.start, model.next_state))

        split = _Split(roots, variables, [*model.x, *target], origins * 2)
        groups = [
            list(map(split.relative, model.next_state, origins)),
            [split.without_constant(model.stage_cost), split.without_constant(model.terminal_cost)],
            *([split.value(root) for root in group] for group in (model.intercept, *gaps, model.constraints)),
        ]
        shared = _invariant_parts([root for group in groups for root in group], variables)
        self.definitions = [*map(_difference, self.start, origins), *shared]
        self.invariants = inputs("invariant", len(self.definitions))
        self.next_state, costs, self.intercept, self.stage_gaps, self.terminal_gaps, constraints = (
            substitute(group, shared, self.invariants[len(origins) :]) for group in groups
        )
        self.stage_cost, self.terminal_cost = costs
        self.constraints = model.by_step(constraints, self.next_state)

    def _gaps(self, cost: Expr) -> list[Expr]:
        """The differences that the cost compares with zero and its exponents, where the human moves them.

        Those that the robot moves too, as it does a distance between the two, are preferred.
        """
        nodes = in_order([cost])
        gaps = [node.args[0] - node.args[1] for node in nodes if node.op in ("lt", "le")]
        gaps += [node.args[0] for node in nodes if node.op == "exp"]
        by_human = reading(gaps, [self.x[i] for i in self.human_states])
        by_robot = reading(gaps, [self.x[i] for i in self.robot_states])
        gaps = [gap for gap in gaps if id(gap) in by_human]
        return [gap for gap in gaps if id(gap) in by_robot] or gaps


def _origin(start: Expr, after: Expr) -> Expr:
    if after.op in ("mul", "div", "exp"):  # it may decay, and needs its precision near zero
        return lift(0)
    return select(abs(start) > _FAR, start, 0) if after.op == "select" else start


def _difference(a: Expr, b: Expr) -> Expr:
    return lift(0) if a is b else a - b


def _invariant_parts(roots: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The largest parts of the graphs that read no variable, other than plain numbers."""
    varying = reading(roots, variables)
    used = [*roots, *(arg for node in in_order(roots) if id(node) in varying for arg in node.args)]
    return list(
        {id(node): node for node in used if id(node) not in varying and node.op != "constant"}.values()
    )


class _Split:
    """Each node of the graphs over changes of state, and as base + change where it is affine in them."""

    def __init__(
        self, roots: list[Expr], variables: list[Expr], states: list[Expr], origins: list[Expr]
    ) -> None:
        self._varying = reading(roots, variables)
        pairs = [pair for pair in zip(origins, states, strict=True) if pair[0] is not lift(0)]
        self._affine = {id(state): (origin, state) for origin, state in pairs}
        self._values = {id(state): origin + state for origin, state in pairs}
        self._changes: dict[int, Expr] = {}
        for node in in_order(roots, set(self._values)):
            self._values[id(node)] = self._rewrite(node)
            if node.op in ("add", "sub"):
                self._changes[id(node)] = apply(node.op, *map(self.without_constant, node.args))

    def value(self, node: Expr) -> Expr:
        return self._values[id(node)]

    def without_constant(self, node: Expr) -> Expr:
        return self._changes[id(node)] if id(node) in self._changes else self._parts(node)[1]

    def relative(self, node: Expr, origin: Expr) -> Expr:
        """node − origin."""
        if node.op == "select":
            condition, yes, no = node.args
            return select(self.value(condition), self.relative(yes, origin), self.relative(no, origin))
        base, change = self._parts(node)
        return _difference(base, origin) + change

    def _parts(self, node: Expr) -> tuple[Expr, Expr]:
        if id(node) in self._affine:
            return self._affine[id(node)]
        return (lift(0), self.value(node)) if id(node) in self._varying else (node, lift(0))

    def _rewrite(self, node: Expr) -> Expr:
        plain = rebuilt(node, [self.value(arg) for arg in node.args])
        if not any(id(arg) in self._affine for arg in node.args):
            return plain
        op, (a, da), (b, db) = node.op, self._parts(node.args[0]), self._parts(node.args[-1])
        may_cancel = a is not lift(0) and b is not lift(0)
        if op in ("add", "sub"):
            base, change = self._affine[id(node)] = apply(op, a, b), apply(op, da, db)
            return base + change if may_cancel else plain
        if op in ("lt", "le", "eq") and may_cancel:
            return apply(op, da - db, b - a)
        if op == "neg":
            self._affine[id(node)] = -a, -da
        elif op in ("mul", "div") and db is lift(0):
            self._affine[id(node)] = apply(op, a, b), apply(op, da, b)
        elif op == "mul" and da is lift(0):
            self._affine[id(node)] = a * b, a * db
        return plain
