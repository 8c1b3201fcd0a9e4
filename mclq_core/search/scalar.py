"""One trajectory of a game in float64: its rollout and its derivatives."""

from __future__ import annotations

import math

import numpy as np
from numba import carray

from mclq_core.cache import entry_point, kernel
from mclq_core.search.lanes import doubles, invoke
from mclq_core.search.layout import Array, Record


@kernel
def views(work: Record) -> tuple[Array, Array, Array, Array]:
    """`path`, `robot_actions`, `human_actions` and `terms`, as arrays."""
    game, steps = work.game, work.steps
    return (
        carray(doubles(work.path), (steps + 1, game.n)),
        carray(doubles(work.robot_actions), (steps, game.m)),
        carray(doubles(work.human_actions), (steps, game.p)),
        carray(doubles(work.terms), (game.stage_terms + game.terminal_terms,)),
    )


@kernel
def half_width(bounds: Record, component: int) -> float:
    """The unit in which the search measures one component of an action."""
    return 0.5 * (
        doubles(bounds.high)[component % bounds.width] - doubles(bounds.low)[component % bounds.width]
    )


@kernel
def gather(game: Record, z: Array, states: Array, robot: Array, human: Array, t: int) -> None:
    for i in range(game.n):
        z[i] = states[t, i]
    for i in range(game.m):
        z[game.n + i] = robot[t, i]
    for i in range(game.p):
        z[game.n + game.m + i] = human[t, i]


@kernel
def clip(bounds: Record, address: int, steps: int) -> None:
    """Bring float64 actions, step after step from `address`, within one player's bounds."""
    actions = doubles(address)
    for first in range(0, steps * bounds.groups * bounds.width, bounds.width):
        square = 0.0
        for j in range(bounds.width):
            square += actions[first + j] ** 2
        scale = bounds.radius / math.sqrt(square) if square > bounds.radius**2 else 1.0
        for j in range(bounds.width):
            actions[first + j] = min(
                max(actions[first + j] * scale, doubles(bounds.low)[j]), doubles(bounds.high)[j]
            )


@kernel
def clip_to_margin(work: Record, human: Array) -> None:
    """Bring each person's plan within the bounds, and within the margin of the prediction."""
    clip(work.human_bounds, human.ctypes.data, work.steps)
    nominal, size, width = doubles(work.nominal), work.game.p, work.human_bounds.width
    if work.margin == math.inf or work.sigma:
        return
    for first in range(0, size, width):
        square = 0.0
        for t in range(work.steps):
            for j in range(first, first + width):
                square += (human[t, j] - nominal[t * size + j]) ** 2
        if square > work.margin:
            scale = math.sqrt(work.margin / square) * (1.0 - 1e-12)
            for t in range(work.steps):
                for j in range(first, first + width):
                    human[t, j] = nominal[t * size + j] + scale * (human[t, j] - nominal[t * size + j])


@kernel
def play(game: Record, states: Array, robot: Array, human: Array, terms: Array) -> float:
    """Fill `states` from its first row, and `terms`; return the cost."""
    z, result = np.empty(game.n + game.m + game.p), np.empty(game.n + len(terms))
    for i in range(len(terms)):
        terms[i] = 0.0
    for t in range(len(robot)):
        gather(game, z, states, robot, human, t)
        invoke(game.step, t, game.parameters, z.ctypes.data, result.ctypes.data)
        for i in range(game.n):
            states[t + 1, i] = result[i]
        for i in range(game.stage_terms):
            terms[i] += result[game.n + i]
    invoke(game.finish, len(robot), game.parameters, states[-1].ctypes.data, result.ctypes.data)
    cost = 0.0
    for i in range(len(terms)):
        if i >= game.stage_terms:
            terms[i] = result[i - game.stage_terms]
        cost += terms[i]
    return cost


@kernel
def _gradient(game: Record, t: int, last: bool, z: int, weights: int, gradient: int) -> None:
    if last:
        invoke(game.finish_gradient, t, game.parameters, z, gradient)
    else:
        invoke(game.step_gradient, t, game.parameters, z, weights, gradient)


@kernel
def expand(
    game: Record,
    states: Array,
    robot: Array,
    human: Array,
    jacobians: Array,
    gradients: Array,
    hessians: Array,
) -> None:
    """Fill `states` and the zeroed derivatives. First ones are exact; Hessians are differences of them."""
    play(game, states, robot, human, np.empty(game.stage_terms + game.terminal_terms))
    steps, size = len(robot), game.n + game.m + game.p
    space = np.zeros((3, size + 1))
    z, weights, gradient = space[0], space[1], space[2]
    for t in range(steps + 1):
        last = t == steps
        count = game.n if last else size
        if last:
            for i in range(game.n):
                z[i] = states[t, i]
        else:
            gather(game, z, states, robot, human, t)
            weights[game.n] = 0.0
            for i in range(game.n):
                weights[i] = 1.0
                _gradient(
                    game,
                    t,
                    last,
                    z.ctypes.data,
                    weights.ctypes.data,
                    jacobians.ctypes.data + 8 * size * (t * game.n + i),
                )
                weights[i] = 0.0
            weights[game.n] = 1.0
        _gradient(game, t, last, z.ctypes.data, weights.ctypes.data, gradients.ctypes.data + 8 * size * t)
        for i in range(count):
            here = z[i]
            z[i] += 1e-6 + 1e-10 * abs(here)  # short even at map coordinates
            _gradient(game, t, last, z.ctypes.data, weights.ctypes.data, gradient.ctypes.data)
            per_unit, z[i] = 1.0 / (z[i] - here), here
            for j in range(i, count):
                hessians[t, i, j] = hessians[t, j, i] = (gradient[j] - gradients[t, j]) * per_unit


@entry_point
def roll_out(game: Array, states: Array, robot: Array, human: Array, terms: Array) -> None:
    play(game[0], states, robot, human, terms)


@entry_point
def expand_into(
    game: Array,
    states: Array,
    robot: Array,
    human: Array,
    jacobians: Array,
    gradients: Array,
    hessians: Array,
) -> None:
    expand(game[0], states, robot, human, jacobians, gradients, hessians)
