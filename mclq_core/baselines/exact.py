"""The exact upper value of a linear-quadratic game, by dynamic programming on quadratic values."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.baselines.plans import Actions, refuse_constraints
from mclq_core.errors import GameError
from mclq_core.game import Game


def upper_value(game: Game, state: ArrayLike, robot: ArrayLike | None = None) -> Actions:
    """min_u max_w J and the plans that reach it; or, given the `robot`'s plan, its worst case.

    Raises GameError where the answer would not be exact: the game is not linear-quadratic, has no saddle
    point, or has one beyond the bounds of the actions.
    """
    refuse_constraints(game)
    if robot is None:
        robot = _bellman(game, state, np.zeros((game.horizon, game.robot_size)), robot_moves=True).robot
    # The feedback saddle point is the open-loop one only if J is concave in w, which this pass checks.
    return _bellman(game, state, np.asarray(robot, dtype=float), robot_moves=False)


def _bellman(game: Game, state: ArrayLike, robot: np.ndarray, *, robot_moves: bool) -> Actions:
    n, m, human = game.state_size, game.robot_size, np.zeros((len(robot), game.human_size))
    _, jacobians, gradients, hessians = game.expand(state, robot, human)
    free = np.arange(n if robot_moves else n + m, n + m + game.human_size)
    curvature, slope, value = hessians[-1, :n, :n], gradients[-1, :n], game.rollout(state, robot, human).cost
    laws = []
    for t in reversed(range(len(robot))):
        form = hessians[t] + jacobians[t].T @ curvature @ jacobians[t]
        linear, block = gradients[t] + jacobians[t].T @ slope, form[np.ix_(free, free)]
        concave = np.linalg.eigvalsh(form[n + m :, n + m :]).max() < 0
        if not concave or (np.linalg.eigvalsh(block) > 0).sum() != m * robot_moves:
            raise GameError(f"The game has no saddle point at step {t}: penalise the players' actions more.")
        law = -np.linalg.solve(block, np.column_stack([linear[free], form[free, :n]]))
        curvature, slope = form[:n, :n] + form[:n, free] @ law[:, 1:], linear[:n] + form[:n, free] @ law[:, 0]
        value += linear[free] @ law[:, 0] / 2
        laws.append(law)

    changes = np.zeros((len(robot) + 1, n + m + game.human_size))
    for t, law in enumerate(reversed(laws)):
        changes[t, free] = law[:, 0] + law[:, 1:] @ changes[t, :n]
        changes[t + 1, :n] = jacobians[t] @ changes[t]
    robot, human = robot + changes[:-1, n : n + m], changes[:-1, n + m :]
    cost = game.rollout(state, robot, human).cost
    if not np.isclose(cost, value, rtol=1e-5, atol=1e-5):
        raise GameError("The game is not linear-quadratic, so its exact value cannot be found this way.")
    for bounds, actions in ((game.robot, robot), (game.human, human.reshape(-1, game.human.size))):
        if not np.allclose(bounds.clip(actions), actions):
            raise GameError(f"The saddle point lies outside {bounds}, so it is not exact. Widen the bounds.")
    return Actions(robot, human, cost)
