"""Iterative LQ games and DARE-nA: expand about the plan, solve that LQ game, roll its gains out, repeat."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.baselines.plans import Actions, advanced, posed
from mclq_core.baselines.riccati import Array, backward
from mclq_core.cache import entry_point, kernel
from mclq_core.errors import positive
from mclq_core.game import Game, whole
from mclq_core.search.lanes import invoke
from mclq_core.search.layout import Record
from mclq_core.search.scalar import expand, play

_HALVINGS = 6
_CONVERGED = 1e-3  # of the width of an action's bounds


class IterativeLQ:
    """Seeks the feedback saddle point of  J − penalty · Σ|w − ŵ|²  by repeated LQ approximation.

    penalty     stands in for a margin, which an LQ game cannot hold: the larger, the nearer w keeps to ŵ.
    iterations  the most expansions in one solve. It stops sooner once the plan has settled.
    damping     is added to each action's curvature.
    sweeps      0 solves each LQ game by the coupled Riccati recursion: iterative LQ games. More makes it
                DARE-nA: that many natural-gradient steps of the robot's gains K, each against the human's
                exact reply L(K).
    """

    def __init__(
        self, game: Game, *, penalty: float = 0.0, iterations: int = 10, damping: float = 0.0, sweeps: int = 0
    ) -> None:
        self.game, self._rules = game, game._rules
        self._settings = (
            positive("penalty", penalty, or_zero=True),
            positive("damping", damping, or_zero=True),
            whole("iterations", iterations, 1, 10**6),
            whole("sweeps", sweeps, 0, 10**6),
        )
        sides = [game.robot, *[game.human] * game.people]
        self._bounds = np.concatenate([[side.low, side.high] for side in sides], axis=1, dtype=float)
        ends = np.cumsum([side.size for side in sides])
        self._balls = np.array(
            [(end - s.size, end, s.radius) for end, s in zip(ends, sides, strict=True)], float
        )
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        game, count = self.game, self._bounds.shape[1]
        self._robot = game.robot.clip(np.zeros((game.horizon, game.robot_size)))
        self._deviation = np.zeros((game.horizon, game.human_size))
        self._laws = np.zeros((game.horizon, count, 1 + game.state_size + count))

    def solve(self, state: ArrayLike, nominal: ArrayLike | None = None, *, shift: float = 1.0) -> Actions:
        """Plan from `state`, starting from the last plan moved on by `shift` steps."""
        game = self.game
        states, nominal = posed(game, self._rules, state, nominal)
        actions = np.hstack([advanced(self._robot, shift), nominal + advanced(self._deviation, shift)])
        limits = self._bounds, self._balls
        value = _solve(game._native, states, actions, nominal, limits, self._laws, *self._settings)
        robot, human = actions[:, : game.robot_size], actions[:, game.robot_size :]
        self._robot, self._deviation = robot.copy(), human - nominal
        return Actions(robot, human, value)


@kernel
def _limit(action: Array, limits: tuple[Array, Array]) -> None:
    bounds, balls = limits
    for ball in range(len(balls)):
        first, end, radius, square = int(balls[ball, 0]), int(balls[ball, 1]), balls[ball, 2], 0.0
        for a in range(first, end):
            square += action[a] ** 2
        scale = radius / math.sqrt(square) if square > radius**2 else 1.0
        for a in range(first, end):
            action[a] = min(max(action[a] * scale, bounds[0, a]), bounds[1, a])


@kernel
def _split(actions: Array, robot: Array, human: Array) -> None:
    for t in range(len(actions)):
        for a in range(robot.shape[1]):
            robot[t, a] = actions[t, a]
        for a in range(human.shape[1]):
            human[t, a] = actions[t, robot.shape[1] + a]


@kernel
def _forward(
    game: Record,
    states: Array,
    actions: Array,
    laws: Array,
    step: float,
    limits: tuple[Array, Array],
    new: Array,
) -> None:
    """Roll the laws out through the true dynamics, with `step` times their constant terms."""
    n, count = game.n, actions.shape[1]
    z, change, result = np.empty(n + count), np.empty(1 + n + count), np.empty(n + game.stage_terms)
    change[0] = step
    for i in range(n):
        result[i] = states[0, i]
    for t in range(len(actions)):
        for i in range(n):
            z[i], change[1 + i] = result[i], result[i] - states[t, i]
        for a in range(count):
            move = 0.0
            for j in range(1 + n + a):
                move += laws[t, a, j] * change[j]
            new[t, a] = actions[t, a] + (move if math.isfinite(move) else 0.0)
            change[1 + n + a] = min(max(new[t, a], limits[0][0, a]), limits[0][1, a]) - actions[t, a]
        _limit(new[t], limits)
        for a in range(count):
            z[n + a] = new[t, a]
        invoke(game.step, t, game.parameters, z.ctypes.data, result.ctypes.data)


@entry_point
def _solve(
    record: Array,
    states: Array,
    actions: Array,
    nominal: Array,
    limits: tuple[Array, Array],
    laws: Array,
    penalty: float,
    damping: float,
    iterations: int,
    sweeps: int,
) -> float:
    game, (steps, count), bounds = record[0], actions.shape, limits[0]
    n, m, size = game.n, game.m, game.n + count
    robot, human, tried = np.empty((steps, m)), np.empty((steps, game.p)), np.empty((steps, m))
    new, path, terms = actions.copy(), states.copy(), np.empty(game.stage_terms + game.terminal_terms)
    for t in range(steps):
        _limit(actions[t], limits)
    for _ in range(iterations):
        _split(actions, robot, human)
        jacobians, gradients = np.zeros((steps, n, size)), np.zeros((steps + 1, size))
        hessians = np.zeros((steps + 1, size, size))
        expand(game, states, robot, human, jacobians, gradients, hessians)
        for t in range(steps):
            for j in range(game.p):
                gradients[t, n + m + j] -= 2 * penalty * (human[t, j] - nominal[t, j])
                hessians[t, n + m + j, n + m + j] -= 2 * penalty
            for a in range(m):  # the feedback gains are a good start for the next LQ game; the steps are not
                laws[t, a, 0] = 0.0
        for _ in range(max(sweeps, 1)):
            backward((jacobians, gradients, hessians), actions, bounds, m, damping, sweeps > 0, laws)

        # Shorten the step until the robot's new plan is no worse than its old one against the new human.
        step = 1.0
        for _ in range(_HALVINGS):
            _forward(game, states, actions, laws, step, limits, new)
            _split(new, tried, human)
            if play(game, path, tried, human, terms) <= play(game, path, robot, human, terms):
                break
            step /= 2
        else:
            laws.fill(0.0)  # gains that gave no progress are no start for the next game

        moved = 0.0
        for t in range(steps):
            for a in range(count):
                moved = max(moved, abs(new[t, a] - actions[t, a]) / (bounds[1, a] - bounds[0, a] + 1e-12))
                actions[t, a] = new[t, a]
        if moved < _CONVERGED:
            break
    _split(actions, robot, human)
    return play(game, states, robot, human, terms)
