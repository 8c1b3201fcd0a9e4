"""A point-mass robot on its way to a goal among simulated people, in the paper's units."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mclq_core import Game
from mclq_core.games.points import HUMAN_SPEED
from mclq_core.humans import NoisilyRational, walker
from mclq_ros.experiments.arenas import built
from mclq_ros.experiments.trials import Row

COLLISION = 5.0
ARRIVED = 3.0
SEARCH: dict[str, Any] = {"beta": 10.0, "outer": 8, "inner": 2}


def _walker(behaviour: str) -> Game:
    game = walker(behaviour, speed=HUMAN_SPEED, dt=1.0)
    game.set(q=1e-3, r=0.01, eta=30.0)
    return game


class Person:
    """A noisily rational person with a goal of their own. Those of one behaviour share a game."""

    def __init__(self, behaviour: str, alpha: float, goal: np.ndarray, seed: int) -> None:
        self._model, self._goal = NoisilyRational(built(_walker, behaviour), alpha=alpha, seed=seed), goal

    def __call__(self, state: np.ndarray, plan: np.ndarray) -> np.ndarray:
        self._model.game.set(goal=self._goal)
        return self._model(state, plan)


def cross(
    game: Game,
    solve: Callable[[np.ndarray, np.ndarray], np.ndarray],
    start: np.ndarray,
    people: Sequence[Person],
    steps: int,
    *,
    stop_at_goal: bool,
) -> Row:
    """`solve` maps (state, last plan) to a plan. A collision is a step spent within 5 units of a person."""
    places, goal, plan = start.reshape(-1, 2).copy(), game.parameters["goal"], np.zeros((game.horizon, 2))
    collisions, travelled, gaps, left = 0, 0.0, [], []
    for _ in range(steps):
        moves = [person(places[[0, 1 + i]].ravel(), plan[:1])[0] for i, person in enumerate(people)]
        plan = solve(places.ravel(), plan)
        places += [plan[0], *moves]
        gaps.append(np.linalg.norm(places[1:] - places[0], axis=1).min())
        left.append(np.linalg.norm(places[0] - goal))
        collisions, travelled = collisions + int(gaps[-1] < COLLISION), travelled + float(np.hypot(*plan[0]))
        if stop_at_goal and left[-1] < ARRIVED:
            break
    return {
        "collisions": collisions,
        "closest": float(min(gaps)),
        "distance": travelled,
        "from_goal": float(np.mean(left)),
        "steps": len(gaps),
    }
