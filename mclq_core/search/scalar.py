"""One trajectory of a game in float64: its rollout and its derivatives."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import entry_point, kernel
from mclq_core.compiler import kernels
from mclq_core.compiler.model import Model
from mclq_core.search.lanes import doubles, invoke

Record = Any  # one element of a structured array
Array = np.ndarray

_SIZES = ("n", "m", "p", "parameter_count", "stage_terms", "terminal_terms", "has_hint")
GAME = np.dtype([(name, np.int64) for name in (*kernels.NAMES, *_SIZES, "parameters")])


def describe(addresses: dict[str, int], model: Model, parameters: Array) -> Array:
    """What compiled code needs to know of a game, as an array of one GAME record."""
    sizes = map(len, (model.x, model.u, model.w, model.p, model.stage_terms, model.terminal_terms))
    return np.array([(*addresses.values(), *sizes, bool(model.intercept), parameters.ctypes.data)], GAME)


@kernel
def gather(game: Record, z: Array, states: Array, robot: Array, human: Array, t: int) -> None:
    for i in range(game.n):
        z[i] = states[t, i]
    for i in range(game.m):
        z[game.n + i] = robot[t, i]
    for i in range(game.p):
        z[game.n + game.m + i] = human[t, i]


@kernel
def clip(side: Record, address: int, steps: int) -> None:
    """Bring float64 actions, step after step from `address`, within one player's bounds."""
    actions = doubles(address)
    for first in range(0, steps * side.groups * side.width, side.width):
        square = 0.0
        for j in range(side.width):
            square += actions[first + j] ** 2
        scale = side.radius / math.sqrt(square) if square > side.radius**2 else 1.0
        for j in range(side.width):
            actions[first + j] = min(
                max(actions[first + j] * scale, doubles(side.low)[j]), doubles(side.high)[j]
            )


@kernel
def clip_to_margin(work: Record, human: Array) -> None:
    """Bring each person's plan within the bounds, and within the ball round the prediction."""
    clip(work.human_side, human.ctypes.data, work.steps)
    nominal, size, width = doubles(work.nominal), work.game.p, work.human_side.width
    for first in range(0, size if work.ball < math.inf and not work.spread else 0, width):
        square = 0.0
        for t in range(work.steps):
            for j in range(first, first + width):
                square += (human[t, j] - nominal[t * size + j]) ** 2
        if square > work.ball:
            scale = math.sqrt(work.ball / square) * (1.0 - 1e-12)
            for t in range(work.steps):
                for j in range(first, first + width):
                    human[t, j] = nominal[t * size + j] + scale * (human[t, j] - nominal[t * size + j])


@kernel
def play(game: Record, states: Array, robot: Array, human: Array, terms: Array) -> float:
    """Fill `states` from its first row, and `terms`; return the cost."""
    space = np.empty(2 * game.n + game.m + game.p + len(terms))
    z, result = space[: game.n + game.m + game.p], space[game.n + game.m + game.p :]
    for i in range(len(terms)):
        terms[i] = 0.0
    for t in range(len(robot)):
        gather(game, z, states, robot, human, t)
        invoke(game.step, 0, game.parameters, z.ctypes.data, result.ctypes.data)
        for i in range(game.n):
            states[t + 1, i] = result[i]
        for i in range(game.stage_terms):
            terms[i] += result[game.n + i]
    invoke(game.finish, 0, game.parameters, states[-1].ctypes.data, result.ctypes.data)
    cost = 0.0
    for i in range(len(terms)):
        if i >= game.stage_terms:
            terms[i] = result[i - game.stage_terms]
        cost += terms[i]
    return cost


@kernel
def _slope(game: Record, last: bool, z: int, weights: int, slope: int) -> None:
    if last:
        invoke(game.finish_slope, 0, game.parameters, z, slope)
    else:
        invoke(game.step_slope, 0, game.parameters, z, weights, slope)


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
    z, weights, slope = space[0], space[1], space[2]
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
                _slope(
                    game,
                    last,
                    z.ctypes.data,
                    weights.ctypes.data,
                    jacobians.ctypes.data + 8 * size * (t * game.n + i),
                )
                weights[i] = 0.0
            weights[game.n] = 1.0
        _slope(game, last, z.ctypes.data, weights.ctypes.data, gradients.ctypes.data + 8 * size * t)
        for i in range(count):
            here = z[i]
            z[i] += 1e-6 * (1.0 + abs(here))
            _slope(game, last, z.ctypes.data, weights.ctypes.data, slope.ctypes.data)
            per_unit, z[i] = 1.0 / (z[i] - here), here
            for j in range(i, count):
                hessians[t, i, j] = hessians[t, j, i] = (slope[j] - gradients[t, j]) * per_unit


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
