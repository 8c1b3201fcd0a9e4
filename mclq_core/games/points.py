"""Point masses in the plane, which act by velocity. The state is the robot's xy, then each person's."""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Ball, Box
from mclq_core.game import Game

DT = 0.1
ROBOT_SPEED, HUMAN_SPEED = 3.0, 2.5  # units a step, in `crowd`


def _quadratic(x: np.ndarray, p: Any) -> dict[str, Any]:
    way, gap = x[:2] - p.goal, x[:2] - x[2:]
    return {"goal": way @ way, "distance": -0.1 * (gap @ gap)}


def point_mass(*, horizon: int = 30) -> Game:
    """The linear-quadratic game: |p − goal|² − 0.1 |p − h|² + |u|² − 2 |w|² a step.

    It is convex in u and concave in w, and from within 5 m of the goal the bounds are out of play.
    """
    speed = Box((-10, -10), (10, 10))
    return Game(
        lambda x, u, w, p: x + DT * np.concatenate([u, w]),
        lambda x, u, w, p: {**_quadratic(x, p), "effort": u @ u - 2 * (w @ w)},
        _quadratic,
        state_size=4,
        robot=speed,
        human=speed,
        horizon=horizon,
        parameters={"goal": (0.0, 0.0)},
    )


def _among_people(x: np.ndarray, p: Any) -> dict[str, Any]:
    way, gaps = x[:2] - p.goal, x[2:].reshape(-1, 2) - x[:2]
    danger = sum(p.eta * np.exp(-(gap @ gap) / p.eta) for gap in gaps)
    return {"goal": np.sqrt(way @ way + 1), "danger": danger}


def crowd(people: int = 1, *, horizon: int = 10) -> Game:
    """Reach a goal among people: √(|p − goal|² + 1) + Σ η exp(−|p − h|² / η) + 0.1 |u|² a step of 1."""
    return Game(
        lambda x, u, w, p: x + np.concatenate([u, w]),
        lambda x, u, w, p: {**_among_people(x, p), "effort": 0.1 * (u @ u)},
        _among_people,
        state_size=2 + 2 * people,
        robot=Ball(ROBOT_SPEED),
        human=Ball(HUMAN_SPEED),
        people=people,
        horizon=horizon,
        parameters={"goal": (0.0, 0.0), "eta": 30.0},
        intercept=lambda x, target, steps, p: (target[:2] - x[2:].reshape(-1, 2)).ravel() * (1 / steps),
    )
