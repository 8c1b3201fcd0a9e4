"""The game that the pilot solves: a drone with a lagged velocity loop, among people who move by velocity.

State: the drone's position, velocity and last command, the time, a discount, then each person's position.
The robot's action is the command as a share of the top speed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Ball
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.tasks import APPROACH
from mclq_core.flight.tracks import MAX_SPEED
from mclq_core.game import Game

POSITION, VELOCITY, COMMAND, TIME, DISCOUNT, PEOPLE = slice(0, 2), slice(2, 4), slice(4, 6), 6, 7, 8

WEIGHTS = {
    "radial": 1.0, "pace": 1.0, "tracking": 1.0, "smooth": 1.0, "first": 3.0, "outside": 100.0,
    "worst": 100.0, "predicted": 100.0, "discount": 0.8, "effort": 0.05, "headway": 0.0, "progress": 0.0, "extra": 0.0,
}  # fmt: skip


def _length(vector: np.ndarray) -> Any:
    return np.sqrt(vector @ vector + 1e-6)


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    max_speed, max_accel, lag = p.drone
    command = max_speed * u
    error = command - x[VELOCITY]
    change = error * min(1 - np.exp(-STEP_SECONDS / lag), max_accel * STEP_SECONDS / _length(error))
    position = x[POSITION] + STEP_SECONDS * (x[VELOCITY] + 0.55 * change)
    clock = [x[TIME] + STEP_SECONDS, x[DISCOUNT] * p.discount]
    return np.concatenate([position, x[VELOCITY] + change, command, clock, x[PEOPLE:] + STEP_SECONDS * w])


def _task(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    point, radius, speed, desired = p.goal[:2], p.goal[2], p.goal[3], p.goal[4:]
    offset, velocity = x[POSITION] - point, x[VELOCITY]
    distance = _length(offset)
    outwards = offset * (1 / distance)
    # Pushed outside the orbit, the drone keeps its angular rate. There is no clock to catch up with.
    pace = (outwards[0] * velocity[1] - outwards[1] * velocity[0]) * min(radius / distance, 1)
    orbit = (
        p.radial * (distance - radius) ** 2
        + p.pace * (pace - speed) ** 2
        + p.progress * max(speed - pace, 0) ** 2
    )
    error = command - desired + outwards * min(APPROACH * distance, speed)
    return np.where(radius > 0, orbit, p.tracking * (error @ error))


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    position = x[POSITION]
    worst = predicted = 0.0
    for person, seat in zip(x[PEOPLE:].reshape(-1, 2), p.seats, strict=True):
        expected, keep = seat[:2] + seat[2:4] * x[TIME], seat[4] + p.headway * _length(seat[2:4])
        worst += max(keep - _length(position - person), 0) ** 2
        # Where λ lets a person reach the drone whatever it does, this term still tells which way is away.
        predicted += max(keep + p.extra - _length(position - expected), 0) ** 2
    outside = np.maximum(np.maximum(p.fence[:2] - position, position - p.fence[2:]), 0)
    return {
        "worst": p.worst * x[DISCOUNT] * worst,
        "predicted": p.predicted * x[DISCOUNT] * predicted,
        "fence": p.outside * (outside @ outside),
    }


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.drone[0] * u
    change, push = command - x[COMMAND], command - x[VELOCITY]
    smooth = np.where(x[TIME] > 0, p.smooth, p.first) * (change @ change) + p.effort * (push @ push)
    return {"task": _task(x, command, p), "smooth": smooth, **_safety(x, p)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[POSITION] - x[PEOPLE:].reshape(-1, 2)).ravel() * (1 / (STEP_SECONDS * steps))


def drone_game(people: int) -> Game:
    """The pilot sets every parameter but the weights."""
    scene = {
        "drone": np.ones(3),  # top speed, top acceleration, lag
        "fence": np.zeros(4),  # low corner, high corner
        "goal": np.zeros(6),  # point, radius, speed, the user's velocity
        "seats": np.zeros((people, 5)),  # each person's position, velocity, and distance to keep
    }
    return Game(
        _dynamics,
        _stage_cost,
        _safety,
        state_size=PEOPLE + 2 * people,
        robot=Ball(1.0),
        human=Ball(MAX_SPEED),
        people=people,
        horizon=STEPS,
        parameters={**scene, **WEIGHTS},
        intercept=_intercept,
    )
