"""A tick's situation, as the drone game's state and parameters."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.flight.command import STEPS
from mclq_core.flight.situation import Situation
from mclq_core.flight.tasks import FENCE_INSET, Goal
from mclq_core.game import Game
from mclq_core.parameters import Values

SEATS = (1, 2, 5, 10)  # a game is compiled for each of these numbers of people; the nearest ten are played
_FAR = 1e3  # m from the drone, where an empty seat stands
_ROUNDING, _ROUNDED_INSET = 1.9, 0.1  # m: the radius of the rounded fence's corners, and its own inset
_THREAT = 3.1  # m from the nearest person at which corners start to count; fully so 1 m nearer

Box = tuple[float, float, float, float]  # west, south, east, north


def pose_game(game: Game, situation: Situation, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Set the drone game's parameters. Returns its state, the predicted actions, and who was seated."""
    crowd, goal, (x, y, _, _) = situation.crowd, situation.goal, situation.motion
    seated: np.ndarray = np.arange(len(crowd.names))
    seats = np.empty((max(len(seated), game.people), 5))
    seats[:] = x + _FAR, y, 0.0, 0.0, 0.0
    taken = seats[: len(seated)]
    taken[:, :2], taken[:, 2:4] = crowd.positions, crowd.velocities
    taken[:, 4] = crowd.stale + values["clearance"]
    distances = np.hypot(seats[:, 0] - x, seats[:, 1] - y)
    if len(seated) > game.people:
        seated = np.sort(np.argsort(distances - seats[:, 4])[: game.people])
        seats = seats[seated]
    fence = _inset_fence(values)
    game.set(
        drone=(values["drone.max_speed"], values["drone.max_accel"], values["drone.lag"]),
        fence=fence,
        corners=(*_rounded(fence, goal), min(max(_THREAT - distances.min(), 0.0), 1.0)),
        goal=(*goal.point, goal.radius, goal.speed, *(goal.desired or (0.0, 0.0))),
        turn_rate=goal.speed / goal.radius if goal.radius else 0.0,
        seats=seats,
    )
    state = np.concatenate([(*situation.motion, *situation.last_command, 0.0, 1.0), seats[:, :2].ravel()])
    return state, seats[:, 2:4].reshape(1, -1).repeat(STEPS, axis=0), seated


def _inset_fence(values: Values) -> Box:
    (west, south, _), (east, north, _) = values["fence.min"], values["fence.max"]
    inset = min(FENCE_INSET, (east - west) / 2, (north - south) / 2)
    return west + inset, south + inset, east - inset, north - inset


def _rounded(fence: Box, goal: Goal) -> tuple[float, float]:
    """Along a rounded fence the drone slides past a chaser. The task's own place is never cut off."""
    (west, south, east, north), (x, y) = fence, goal.point
    radius = min(_ROUNDING, (east - west) / 2, (north - south) / 2)
    task = math.hypot(max(west - x, x - east, -radius) + radius, max(south - y, y - north, -radius) + radius)
    return radius, max(radius - _ROUNDED_INSET, task + goal.radius if goal.desired is None else 0.0)
