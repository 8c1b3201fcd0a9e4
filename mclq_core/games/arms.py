"""Two KUKA iiwa arms face each other, and each moves an object to a shelf. They act by joint velocity.

The state has 13 values for the robot, then 13 for the human: 7 joint angles, the hand's xyz, the object's.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Box
from mclq_core.game import Game

DT = 0.1
JOINTS, HAND, OBJECT, ARM = slice(0, 7), slice(7, 10), slice(10, 13), 13
BASES = ((-0.6, 0.0, 0.0), (0.6, 0.0, 0.0))  # the second arm is turned by half a turn
GRASP_METRES = 0.08
SPEEDS = Box((-1.0,) * 7, (1.0,) * 7)  # rad/s
LIMITS = np.radians([170, 120, 170, 120, 170, 120, 175])  # of each joint, either way

# Where each joint's frame is in its parent's, and how it is turned there. Each turns about its own z.
_OVER, _ON = ((-1, 0, 0), (0, 0, 1), (0, 1, 0)), ((1, 0, 0), (0, 0, -1), (0, 1, 0))
_CHAIN = (
    ((0, 0, 0.1575), ((1, 0, 0), (0, 1, 0), (0, 0, 1))),
    ((0, 0, 0.2025), _OVER),
    ((0, 0.2045, 0), _OVER),
    ((0, 0, 0.2155), _ON),
    ((0, 0.1845, 0), _OVER),
    ((0, 0, 0.2155), _ON),
    ((0, 0.081, 0), _OVER),
)
TOOL = 0.1  # m from the last joint to the hand
_ELBOW = 3


def joint_positions(angles: np.ndarray, arm: int) -> list[np.ndarray]:
    """Forward kinematics of arm 0 or 1: where each of the seven joints is, and then the hand."""
    facing = -1 if arm else 1
    position, rotation, points = np.array(BASES[arm]), np.diag([facing, facing, 1]), []
    for angle, (offset, turn) in zip(angles, _CHAIN, strict=True):
        position, cos, sin = position + rotation @ offset, np.cos(angle), np.sin(angle)
        rotation = rotation @ turn @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        points.append(position)
    return [*points, position + TOOL * rotation[:, 2]]


def _arms(x: np.ndarray) -> np.ndarray:
    return x.reshape(2, ARM)


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    parts = []
    for arm, (state, action) in enumerate(zip(_arms(x), (u, w), strict=True)):
        angles = state[JOINTS] + DT * action
        hand = joint_positions(angles, arm)[-1]
        parts += [angles, hand, state[OBJECT] + p.holding[arm] * (hand - state[HAND])]
    return np.concatenate(parts)


def _task(x: np.ndarray, arm: int, p: Any) -> dict[str, Any]:
    """Only `reach` can change before the grasp and only `place` after it, so the switch costs nothing."""
    state = _arms(x)[arm]
    reach, place = state[HAND] - state[OBJECT], state[OBJECT] - p.shelves[arm]
    return {"reach": 10 * (reach @ reach), "place": 10 * (place @ place)}


def _robot_cost(x: np.ndarray, p: Any) -> dict[str, Any]:
    ours, theirs = (
        (state[HAND], (state[HAND] + joint_positions(state[JOINTS], arm)[_ELBOW]) * 0.5)
        for arm, state in enumerate(_arms(x))
    )
    danger = sum(np.exp(-((a - b) @ (a - b)) / p.eta) for a in ours for b in theirs)
    beyond = np.maximum(np.abs(x[JOINTS]) - (LIMITS - 0.1), 0)
    return {**_task(x, 0, p), "danger": 20 * danger, "limits": 100 * (beyond @ beyond)}


def _game(stage_cost: Any, terminal_cost: Any, horizon: int) -> Game:
    parameters = {"holding": np.zeros(2), "shelves": np.zeros((2, 3)), "eta": np.array(0.04)}
    return Game(
        _dynamics,
        stage_cost,
        terminal_cost,
        state_size=2 * ARM,
        robot=SPEEDS,
        human=SPEEDS,
        horizon=horizon,
        parameters=parameters,
    )


def manipulator(*, horizon: int = 15) -> Game:
    """10 |hand − object|² + 10 |object − shelf|² + 20 Σ exp(−gap² / η) + 0.1 |u|² a step.

    The gaps are between the arms' hands and mid-forearms. A joint within 0.1 rad of its limit adds 100 times
    the square of the overlap. Set `shelves`, and `holding` from `grasped`.
    """
    return _game(lambda x, u, w, p: {**_robot_cost(x, p), "effort": 0.1 * (u @ u)}, _robot_cost, horizon)


def other_arm() -> Game:
    """The human's own game, for `NoisilyRational`: the same task, ignoring the robot."""
    return _game(
        lambda x, u, w, p: {**_task(x, 1, p), "effort": 0.1 * (w @ w)}, lambda x, p: _task(x, 1, p), 3
    )


def grasped(state: np.ndarray, holding: np.ndarray) -> np.ndarray:
    """The switch from reaching to placing: an arm holds its object from the moment its hand is near it."""
    arms = _arms(state)
    return np.maximum(holding, np.linalg.norm(arms[:, HAND] - arms[:, OBJECT], axis=1) < GRASP_METRES)
