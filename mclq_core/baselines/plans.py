"""What the baselines share: their answer, their inputs and their warm start."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.errors import GameError
from mclq_core.game import Game, Rules, checked


class Actions(NamedTuple):
    robot: np.ndarray  # (T, m)
    human: np.ndarray  # (T, p) what the method expects the human to do
    value: float  # the cost of the two


def refuse_constraints(game: Game) -> None:
    if game._model.constraints:
        raise GameError("The baselines cannot hold constraints. Use Solver, or put a penalty in the cost.")


def posed(
    game: Game, rules: Rules, state: ArrayLike, nominal: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    """Room for a trajectory that starts at `state`, and a writable prediction."""
    refuse_constraints(game)
    game._check_unchanged(rules)
    states, shape = np.empty((game.horizon + 1, game.state_size)), (game.horizon, game.human_size)
    states[0] = checked("state", state, (game.state_size,))
    return states, np.zeros(shape) if nominal is None else checked("nominal", nominal, shape).copy()


def advanced(actions: np.ndarray, shift: float) -> np.ndarray:
    """A plan `shift` steps later. A fraction interpolates, and the last action is held."""
    steps, last = np.arange(len(actions)) + int(min(shift, len(actions))), len(actions) - 1
    now, then = actions[np.minimum(steps, last)], actions[np.minimum(steps + 1, last)]
    return now + shift % 1 * (then - now)
