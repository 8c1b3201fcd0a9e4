"""A robot heads for the origin while a human as fast as itself tries to catch it."""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Box
from mclq_core.game import Game

DT = 0.1


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    return x + DT * np.concatenate([u, w])


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, float]:
    robot, gap = x[:2], x[:2] - x[2:]
    return {"goal": robot @ robot, "danger": 20 * np.exp(-(gap @ gap) / 0.5), "effort": 0.1 * (u @ u)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[:2] - x[2:]) * (1 / (DT * steps))


def pursuit(*, horizon: int = 30, hint: bool = True) -> Game:
    """State (px, py, hx, hy); both act by velocity; stage cost |p|² + 20 exp(−|p − h|² / 0.5) + 0.1 |u|²."""
    speed = Box((-1, -1), (1, 1))
    return Game(
        _dynamics,
        _stage_cost,
        state_size=4,
        robot=speed,
        human=speed,
        horizon=horizon,
        intercept=_intercept if hint else None,
    )
