"""The native functions of a game's constraints. Like those of `kernels`, they treat LANES plans at once."""

from __future__ import annotations

from llvmlite import ir

from mclq_core.compiler.centring import CentredModel
from mclq_core.compiler.derivatives import pullback
from mclq_core.compiler.expression import STEP, lift, select
from mclq_core.compiler.graphs import substitute
from mclq_core.compiler.kernels import Rollout

NAMES = ("constraint_values", "constraint_gradients")


def build(model: CentredModel) -> ir.Module:
    module = ir.Module()
    _values(Rollout(module, "constraint_values", model, 1))
    _gradients(Rollout(module, "constraint_gradients", model, 4))
    return module


def _values(code: Rollout) -> None:
    """extra = (every constraint at every step, laid out as actions are,)."""
    constraints = code.model.constraints
    with code.each_step() as step:
        code.bind_step(step)
        code.store(constraints, code.column(code.extra[0], step, len(constraints)))
        code.advance(step)
    code.builder.ret_void()


def _gradients(code: Rollout) -> None:
    """extra = (aim; value, ∂/∂w, ∂/∂u) of one constraint at one step. `aim` has their numbers, by lane.

    The constraints are computed once, from what the rollout passed at that step, and not at every step.
    """
    model, (aim_at, value_at, human_at, robot_at) = code.model, code.extra
    z, (number, aimed_step) = [*model.x, *model.w, *model.u], code.given("aim", aim_at, 2)
    passed, passed_at = code.local("passed", len(z))
    slopes, slopes_at = code.local("slope", len(z))
    costate, costate_at = code.local("costate", len(model.x))
    with code.each_step() as step:
        code.bind_step(step)
        code.store([select(aimed_step == STEP, *pair) for pair in zip(z, passed, strict=True)], passed_at)
        code.advance(step)

    value = lift(0)
    for index, constraint in enumerate(substitute(model.constraints, [*z, STEP], [*passed, aimed_step])):
        value = select(number == index, constraint, value)
    code.store([value, *pullback([value], [lift(1)], passed)], [value_at, *slopes_at])

    carried = pullback(model.next_state, costate, z)
    gradients = [  # later steps may have run away, and must not count
        select(aimed_step == STEP, slope, select(aimed_step > STEP, part, 0))
        for slope, part in zip(slopes, carried, strict=True)
    ]
    with code.each_step(backwards=True) as step:
        code.bind_step(step)
        written = code.column(human_at, step, len(model.w)) + code.column(robot_at, step, len(model.u))
        code.store(gradients, costate_at + written)
    code.builder.ret_void()
