"""The native functions of a game.

Vector functions treat LANES plans at once. Their actions are laid out as (component, step, lane), their
states as (step, component, lane) with the start in step 0, and their invariants as (invariant, lane).
Scalar functions treat one step in float64, with z = (x, u, w).
"""

from __future__ import annotations

from collections.abc import Sequence

from llvmlite import ir

from mclq_core.compiler.centring import CentredModel
from mclq_core.compiler.derivatives import pullback
from mclq_core.compiler.emitter import Emitter
from mclq_core.compiler.expression import STEP, Expr, inputs, lift, select
from mclq_core.compiler.functions import clip, maximum
from mclq_core.compiler.model import Model

NAMES = (
    *("costs", "human_gradients", "robot_gradients", "intercept", "gap_gradients"),
    *("step", "finish", "step_gradient", "finish_gradient", "invariants"),
)


def build(model: Model, centred: CentredModel) -> ir.Module:
    module = ir.Module()
    _costs(Rollout(module, "costs", centred, 1))
    _gradients(Rollout(module, "human_gradients", centred, 2), model.w)
    _gradients(Rollout(module, "robot_gradients", centred, 2), model.u)
    _intercept(Rollout(module, "intercept", centred, 3))
    _gap_gradients(Rollout(module, "gap_gradients", centred, 2))
    z, weights = model.x + model.u + model.w, inputs("weight", len(model.x) + 1)
    for name, reads, results in (
        ("step", [z], [*model.next_state, *model.stage_terms.values()]),
        ("finish", [model.x], list(model.terminal_terms.values())),
        ("step_gradient", [z, weights], pullback([*model.next_state, model.stage_cost], weights, z)),
        ("finish_gradient", [model.x], pullback([model.terminal_cost], [lift(1)], model.x)),
        ("invariants", [centred.start], centred.definitions),
    ):
        code = Emitter(module, name, len(reads) + 1, model.tables, vector=False)
        for symbols, pointer in zip(reads, code.pointers, strict=False):
            code.bind(symbols, code.flat(pointer, len(symbols)))
        code.store(results, code.flat(code.pointers[-1], len(results)))
        code.builder.ret_void()
    return module


class Rollout(Emitter):
    """A vector function of (steps, constants, invariants, robot, human, states, *extra)."""

    def __init__(self, module: ir.Module, name: str, model: CentredModel, extra: int) -> None:
        super().__init__(module, name, 4 + extra, model.tables, vector=True)
        self.model = model
        invariants, self.robot, self.human, self.states, *self.extra = self.pointers
        self.bind(model.invariants, self.flat(invariants, len(model.invariants)))

    def given(self, name: str, pointer: ir.Value, size: int) -> list[Expr]:
        """Symbols for the `size` rows at `pointer`."""
        symbols = inputs(name, size)
        self.bind(symbols, self.flat(pointer, size))
        return symbols

    def state(self, step: ir.Value) -> list[ir.Value]:
        return self.row(self.states, step, len(self.model.x))

    def bind_step(self, step: ir.Value) -> None:
        self.bind(self.model.x, self.state(step))
        self.bind(self.model.u, self.column(self.robot, step, len(self.model.u)))
        self.bind(self.model.w, self.column(self.human, step, len(self.model.w)))

    def advance(self, step: ir.Value) -> None:
        self.store(self.model.next_state, self.state(self.offset(step, 1)))

    def local(self, name: str, size: int) -> tuple[list[Expr], list[ir.Value]]:
        """Symbols for new variables, which start at zero, and their addresses."""
        symbols, addresses = inputs(name, size), self.variables(size)
        self.bind(symbols, addresses)
        return symbols, addresses


def _costs(code: Rollout) -> None:
    """extra = (cost,)."""
    model, ((total,), total_at) = code.model, code.local("total", 1)
    with code.each_step() as step:
        code.bind_step(step)
        code.store([total + model.stage_cost], total_at)
        code.advance(step)
    code.bind(model.x, code.state(code.steps))
    code.store([total + model.terminal_cost], code.extra)
    code.builder.ret_void()


def _gradients(code: Rollout, actions: Sequence[Expr]) -> None:
    """extra = (cost, its gradient with respect to `actions`), by the costate recursion."""
    model, ((total,), total_at) = code.model, code.local("total", 1)
    costate, costate_at = code.local("costate", len(model.x))
    with code.each_step() as step:
        code.bind_step(step)
        code.advance(step)
    code.bind(model.x, code.state(code.steps))
    last = pullback([model.terminal_cost], [lift(1)], model.x)
    code.store([model.terminal_cost, *last], total_at + costate_at)
    gradients = pullback([*model.next_state, model.stage_cost], [*costate, lift(1)], [*model.x, *actions])
    with code.each_step(backwards=True) as step:
        code.bind_step(step)
        gradient_at = code.column(code.extra[1], step, len(actions))
        code.store([total + model.stage_cost, *gradients], total_at + costate_at + gradient_at)
    code.store([total], code.extra[:1])
    code.builder.ret_void()


def _gap_gradients(code: Rollout) -> None:
    """extra = (aim, the gradient of Σ log |gap| at step `aim` with respect to the human's actions)."""
    model = code.model
    if model.stage_gaps or model.terminal_gaps:
        (aim,), (costate, costate_at) = (
            code.given("aim", code.extra[0], 1),
            code.local("costate", len(model.x)),
        )

        def weights(gaps: list[Expr]) -> list[Expr]:
            return [select((aim == STEP) & (abs(gap) > 0), 1 / gap, 0) for gap in gaps]

        with code.each_step() as step:
            code.bind_step(step)
            code.advance(step)
        code.bind(model.x, code.state(code.steps))
        code.store(pullback(model.terminal_gaps, weights(model.terminal_gaps), model.x), costate_at)
        outputs = [*model.next_state, *model.stage_gaps]
        gradients = pullback(outputs, [*costate, *weights(model.stage_gaps)], [*model.x, *model.w])
        with code.each_step(backwards=True) as step:
            code.bind_step(step)
            code.store(gradients, costate_at + code.column(code.extra[1], step, len(model.w)))
    code.builder.ret_void()


def _intercept(code: Rollout) -> None:
    """extra = (aim, low, high). Replace `human` by the hint: meet the plan at step `aim`, then shadow it."""
    model, size = code.model, len(code.model.w)
    if model.intercept:
        (aim,) = code.given("aim", code.extra[0], 1)
        low, high = code.given("low", code.extra[1], size), code.given("high", code.extra[2], size)
        meeting, meeting_at = code.local("meeting", len(model.x))
        _, target_at = code.local("target", len(model.x))
        _, steps_left_at = code.local("steps_left", 1)
        ahead, early = inputs("ahead", len(model.x)), aim > STEP
        with code.each_step() as step:
            code.bind_step(step)
            code.store(
                [select(early, *pair) for pair in zip(model.next_state, meeting, strict=True)], meeting_at
            )
            code.advance(step)
        with code.each_step() as step:
            code.bind_step(step)
            code.bind(ahead, code.state(code.offset(step, 1)))
            target = [select(early, *pair) for pair in zip(meeting, ahead, strict=True)]
            code.store([*target, maximum(aim - STEP, 1)], target_at + steps_left_at)
            response = [clip(*limited) for limited in zip(model.intercept, low, high, strict=True)]
            code.store(response, code.column(code.human, step, size))
            code.advance(step)
    code.builder.ret_void()
