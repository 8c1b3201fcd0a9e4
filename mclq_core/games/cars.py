"""Two cars, each a kinematic bicycle: state (x, y, heading, speed), action (acceleration, steering angle)."""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Box
from mclq_core.game import Game

DT = 0.1
WHEELBASE = 1.5  # m
CONTROLS = Box((-3.0, -0.6), (3.0, 0.6))


def _bicycle(car: np.ndarray, action: np.ndarray) -> np.ndarray:
    heading, speed = car[2:]
    rates = [
        speed * np.cos(heading),
        speed * np.sin(heading),
        speed * np.tan(action[1]) / WHEELBASE,
        action[0],
    ]
    return car + DT * np.array(rates)


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    return np.concatenate([_bicycle(x[:4], u), _bicycle(x[4:], w)])


def _effort(action: np.ndarray) -> Any:
    return 0.1 * action[0] ** 2 + action[1] ** 2


def _place(x: np.ndarray, p: Any) -> dict[str, Any]:
    way, gap = x[:2] - p.goal, x[:2] - x[4:6]
    return {"goal": 0.1 * (way @ way), "danger": 15 * p.eta * np.exp(-(gap @ gap) / p.eta)}


def driving(*, horizon: int = 30) -> Game:
    """0.1 |p − goal|² + 15 η exp(−|p − h|² / η) + 0.1 acceleration² + steering² a step."""
    return Game(
        _dynamics,
        lambda x, u, w, p: {**_place(x, p), "effort": _effort(u)},
        _place,
        state_size=8,
        robot=CONTROLS,
        human=CONTROLS,
        horizon=horizon,
        parameters={"goal": (0.0, 0.0), "eta": 2.0},
    )


def driver() -> Game:
    """The other driver's own game, for `NoisilyRational`: head for a goal, and ignore the robot."""

    def stage(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> Any:
        way = x[4:6] - p.goal
        return 0.1 * (way @ way) + _effort(w)

    parameters = {"goal": (0.0, 0.0)}
    return Game(
        _dynamics, stage, state_size=8, robot=CONTROLS, human=CONTROLS, horizon=8, parameters=parameters
    )
