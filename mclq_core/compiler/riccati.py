"""Kernels for LQ steps round a robot plan: a Riccati recursion written out for one game, in every lane.

With z = (δx, δu) over the states that the robot can change, F = [A B], and g the cost's gradient in u,

    Q = H + F'PF + damping,   q = (0, g) + F's,

and eliminating the actions one by one leaves their feedback law, δu = k + K δx, and the next P and s. H is
the stage cost's Hessian, made convex. Followed through the linear dynamics, the law is the Newton step −M⁻¹g
of a positive definite M, and g_i' M⁻¹ g_j = Σ pivot · k_i · k_j for the gradients g_i and g_j of two lanes.

The lanes are either separate problems, or `shared`: one plan against several responses. Then they have one M,
whose H is the mean of theirs by `weight`, and whose F is along the reference trajectory.
"""

from __future__ import annotations

import copy
from collections.abc import Callable

from llvmlite import ir

from mclq_core.bounds import Ball, Box
from mclq_core.compiler.centring import CentredModel
from mclq_core.compiler.derivatives import pullback
from mclq_core.compiler.expression import Expr, inputs, intern, lift, select
from mclq_core.compiler.functions import clip, maximum, sqrt
from mclq_core.compiler.graphs import reading, substitute
from mclq_core.compiler.kernels import Rollout

NAMES = ("lq_gains", "lq_rollout")
CONSTRAINED_NAMES = ("lq_offsets", "lq_changes")
MAX_SIZE = 24  # the robot's states and actions together. The code grows with the cube of it
_LEAST_ROOM = 1e-4  # of half the width of the bounds
_AT_BOUND = 1e-3  # of the same

Matrix = list[list[Expr]]  # symmetric, so row i has only its first i + 1 entries


def build(model: CentredModel, bounds: Box | Ball) -> ir.Module:
    module = ir.Module()
    _backward_pass(Rollout(module, "lq_gains", model, 9), bounds)
    _rollout(Rollout(module, "lq_rollout", model, 4), bounds)
    return module


def build_constrained(model: CentredModel, bounds: Box | Ball) -> ir.Module:
    """With CONSTRAINED_NAMES too. A game that is too large gets steps that know no state's curvature."""
    if len(model.robot_states) + len(model.u) > MAX_SIZE:
        model = copy.copy(model)
        model.robot_states = []
    module = build(model, bounds)
    _offsets(Rollout(module, "lq_offsets", model, 4))
    _changes(Rollout(module, "lq_changes", model, 3))
    return module


def _dot(a: list[Expr], b: list[Expr]) -> Expr:
    return sum((p * q for p, q in zip(a, b, strict=False)), lift(0))


def _hessian(cost: Expr, z: list[Expr], mean: Callable[[Expr], Expr]) -> Matrix:
    """The Hessian where it is convex. Elsewhere its LDL' factors are cut back until it is."""
    gradients = pullback([cost], [lift(1)], z)
    rest = [
        list(map(mean, pullback([gradient], [lift(1)], z[: i + 1]))) for i, gradient in enumerate(gradients)
    ]
    convex = [[lift(0)] * len(row) for row in rest]
    for k in reversed(range(len(z))):
        pivot = convex_part = _curvature(rest[k][k])
        limits = [sqrt(pivot * _curvature(rest[j][j])) for j in range(k)]
        row = [
            entry
            if entry is lift(0)
            else select(abs(entry) <= limit, entry, select(entry < 0, -limit, limit))
            for entry, limit in zip(rest[k], limits, strict=False)
        ]
        convex[k] = [total + entry for total, entry in zip(convex[k], [*row, convex_part], strict=True)]
        for i in range(k):
            for j in range(i + 1):
                part = row[i] * (1 / maximum(pivot, 1e-30)) * row[j]
                rest[i][j], convex[i][j] = rest[i][j] - part, convex[i][j] + part
    return convex


def _curvature(value: Expr) -> Expr:
    return select(abs(value) < 1e18, maximum(value, 0), 0)


def _stiffen_at_rim(quadratic: Matrix, u: list[Expr], gradient: list[Expr], radius: float) -> None:
    """Add the curvature that keeps a step within a ball: outwards, and along its rim."""
    first, length = len(quadratic) - len(u), sqrt(_dot(u, u))
    normal = [part * (1 / maximum(length, _LEAST_ROOM * radius)) for part in u]
    pairs = [(i, j) for i in range(len(u)) for j in range(i + 1)]
    present = sum((2 - (i == j)) * normal[i] * normal[j] * quadratic[first + i][first + j] for i, j in pairs)
    room = maximum(radius - length, _LEAST_ROOM * radius)
    force = maximum(-_dot(gradient, normal) - present * room, 0)
    for i, j in pairs:
        quadratic[first + i][first + j] += force / room * normal[i] * normal[j] + (i == j) * force / radius


def _backward_pass(code: Rollout, bounds: Box | Ball) -> None:
    """extra = (reference human, reference states, g, weight, shared, damping; K, k, pivots)."""
    model, (human_at, states_at, gradient_at, *settings, gains_at, steps_at, pivots_at) = (
        code.model,
        code.extra,
    )
    (weight,), (shared,), (damping,) = map(code.given, ("weight", "shared", "damping"), settings, (1, 1, 1))
    x, u = [model.x[i] for i in model.robot_states], model.u
    n, m, z, gradient = len(x), len(u), x + u, inputs("gradient", len(u))
    reference_x, reference_w = inputs("reference_x", len(model.x)), inputs("reference_w", len(model.w))
    responses = [*model.w, *(model.x[i] for i in model.human_states)]

    def mean(value: Expr) -> Expr:
        return select(shared, intern("lane_sum", (weight * value,)), value)

    def mean_over_responses(value: Expr) -> Expr:
        return mean(value) if id(value) in reading([value], responses) else value

    cost_to_go, cost_to_go_at = code.local("cost_to_go", n * (n + 1) // 2)
    costate, costate_at = code.local("costate", n)
    code.bind(model.x, code.state(code.steps))
    code.store(
        [e for row in _hessian(model.terminal_cost, x, mean_over_responses) for e in row], cost_to_go_at
    )

    entries = [entry for i in model.robot_states for entry in pullback([model.next_state[i]], [lift(1)], z)]
    entries = substitute(entries, responses, [*reference_w, *(reference_x[i] for i in model.human_states)])
    columns = [entries[j :: n + m] for j in range(n + m)]  # of F
    full = [[cost_to_go[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] for j in range(n)] for i in range(n)]
    products = [[_dot(row, column) for row in full] for column in columns]
    quadratic = [
        [entry + _dot(columns[i], products[j]) for j, entry in enumerate(row)]
        for i, row in enumerate(_hessian(model.stage_cost, z, mean_over_responses))
    ]
    linear = [
        own + _dot(column, costate) for own, column in zip([lift(0)] * n + gradient, columns, strict=True)
    ]
    if isinstance(bounds, Ball):
        _stiffen_at_rim(quadratic, u, list(map(mean, linear[n:])), bounds.radius)

    laws: list[tuple[list[Expr], Expr, Expr]] = []
    for k in reversed(range(n, n + m)):
        low, high, row, pull = bounds.low[k - n], bounds.high[k - n], quadratic[k], mean(linear[k])
        span = (high - low) / 2 or 1e-12
        pivot = maximum(row[k], 0) + damping / span**2
        if isinstance(bounds, Box):  # stiff enough that the step ends at the bound which it heads for
            room = maximum(select(pull > 0, z[k] - low, high - z[k]), _LEAST_ROOM * span)
            stiff = maximum(pivot, abs(pull) / room)
            # Under constraints the pull is only a guess, and the step is held to the other bounds later.
            pivot = select(room > _AT_BOUND * span, pivot, stiff) if model.constraints else stiff
        gains = [entry * (-1 / pivot) for entry in row[:k]]
        laws.insert(0, (gains + [lift(0)] * (n + m - k), linear[k] * (-1 / pivot), pivot))
        for i in range(k):
            linear[i] += gains[i] * linear[k]
            quadratic[i] = [entry + gains[i] * other for entry, other in zip(quadratic[i], row, strict=False)]

    results = [*(entry for row in quadratic[:n] for entry in row), *linear[:n]]
    results += [
        *(gain for law in laws for gain in law[0]),
        *(law[1] for law in laws),
        *(law[2] for law in laws),
    ]
    with code.each_step(backwards=True) as step:
        code.bind_step(step)
        code.bind(reference_x, code.row(states_at, step, len(model.x)))
        code.bind(reference_w, code.column(human_at, step, len(model.w)))
        code.bind(gradient, code.column(gradient_at, step, m))
        written = cost_to_go_at + costate_at + code.row(gains_at, step, m * (n + m))
        code.store(results, written + code.column(steps_at, step, m) + code.column(pivots_at, step, m))
    code.builder.ret_void()


def _offsets(code: Rollout) -> None:
    """extra = (g, K, pivots; k). The k of further gradients under the M of the last backward pass.

    `human` and `states` are that pass's reference.
    """
    model, (gradient_at, gains_at, pivots_at, steps_at) = code.model, code.extra
    x, m = [model.x[i] for i in model.robot_states], len(model.u)
    n, gradient, pivots = len(x), inputs("gradient", m), inputs("pivot", m)
    gains, (costate, costate_at) = inputs("gain", m * (n + m)), code.local("costate", n)
    carried = pullback([model.next_state[i] for i in model.robot_states], costate, x + model.u)
    linear = [own + part for own, part in zip([lift(0)] * n + gradient, carried, strict=True)]
    steps: list[Expr] = []
    for j in reversed(range(m)):
        steps.insert(0, -linear[n + j] / pivots[j])
        for i in range(n + j):
            linear[i] += gains[j * (n + m) + i] * linear[n + j]
    with code.each_step(backwards=True) as step:
        code.bind_step(step)
        code.bind(gradient + pivots, code.column(gradient_at, step, m) + code.column(pivots_at, step, m))
        code.bind(gains, code.row(gains_at, step, m * (n + m)))
        code.store([*linear[:n], *steps], costate_at + code.column(steps_at, step, m))
    code.builder.ret_void()


def _changes(code: Rollout) -> None:
    """extra = (K, k; δu). What the law does in the linear dynamics round `human` and `states`, unclipped."""
    model, (gains_at, steps_at, changes_at) = code.model, code.extra
    x, m = [model.x[i] for i in model.robot_states], len(model.u)
    n, gains, steps = len(x), inputs("gain", m * (len(x) + m)), inputs("step", m)
    moved, moved_at = code.local("moved", n)
    changes = list(moved)
    for j in range(m):
        changes.append(steps[j] + _dot(gains[j * (n + m) :], changes))
    after = [
        _dot(pullback([model.next_state[i]], [lift(1)], x + model.u), changes) for i in model.robot_states
    ]
    with code.each_step() as step:
        code.bind_step(step)
        code.bind(steps + gains, code.column(steps_at, step, m) + code.row(gains_at, step, m * (n + m)))
        code.store(after + changes[n:], moved_at + code.column(changes_at, step, m))
    code.builder.ret_void()


def _rollout(code: Rollout, bounds: Box | Ball) -> None:
    """extra = (reference robot, reference states, K, k). Writes the actions that the law gives to `robot`."""
    model, (robot_at, states_at, gains_at, steps_at) = code.model, code.extra
    m, size = len(model.u), len(model.robot_states) + len(model.u)
    reference_x, reference_u = inputs("reference_x", len(model.x)), inputs("reference_u", m)
    gains, steps = inputs("gain", m * size), inputs("step", m)
    changes, actions = [model.x[i] - reference_x[i] for i in model.robot_states], []
    for j in range(m):
        change = steps[j] + _dot(gains[j * size :], changes)
        action = reference_u[j] + select(abs(change) < 1e18, change, 0)
        actions.append(clip(action, bounds.low[j], bounds.high[j]) if isinstance(bounds, Box) else action)
        changes.append(actions[j] - reference_u[j])
    if isinstance(bounds, Ball):
        scale = bounds.radius / maximum(sqrt(_dot(actions, actions)), bounds.radius)
        actions = [scale * action for action in actions]
    with code.each_step() as step:
        code.bind_step(step)
        code.bind(reference_x, code.row(states_at, step, len(model.x)))
        code.bind(reference_u + steps, code.column(robot_at, step, m) + code.column(steps_at, step, m))
        code.bind(gains, code.row(gains_at, step, m * size))
        code.store(actions, code.column(code.robot, step, m))
        code.advance(step)
    code.builder.ret_void()
