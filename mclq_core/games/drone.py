"""The game that the pilot solves: a drone with a lagged velocity loop, among people who move by velocity.

State: the drone's position, velocity and last command, the time, a discount, then each person's position.
The robot's action is the command as a share of `max_speed`.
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
    "radial": 1.0, "pace": 1.0, "tracking": 1.0, "smooth": 1.0, "first": 3.0, "fence": 100.0,
    "worst": 100.0, "predicted": 100.0, "discount": 0.8, "effort": 0.05, "angular": 0.5, "progress": 0.0, "extra": 0.0,
}  # fmt: skip


def _length(vector: np.ndarray) -> Any:
    return np.sqrt(vector @ vector + 1e-6)


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    command = p.max_speed * u
    error = command - x[VELOCITY]
    change = error * min(p.response, p.max_accel * STEP_SECONDS / _length(error))
    position = x[POSITION] + STEP_SECONDS * (x[VELOCITY] + 0.55 * change)
    clock = [x[TIME] + STEP_SECONDS, x[DISCOUNT] * p.discount]
    return np.concatenate([position, x[VELOCITY] + change, command, clock, x[PEOPLE:] + STEP_SECONDS * w])


def _task(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    offset, velocity = x[POSITION] - p.point, x[VELOCITY]
    distance = _length(offset)
    outwards = offset * (1 / distance)
    along = outwards[0] * velocity[1] - outwards[1] * velocity[0]
    pace = along * (p.radius + p.angular) / (distance + p.angular)
    orbit = (
        p.radial * (distance - p.radius) ** 2
        + p.pace * (pace - p.speed) ** 2
        + p.progress * max(p.speed - pace, 0) ** 2
    )
    error = command - p.desired + outwards * min(APPROACH * distance, p.speed)
    return np.where(p.radius > 0, orbit, p.tracking * (error @ error))


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    position = x[POSITION]
    worst = predicted = 0.0
    for person, start, velocity, keep in zip(
        x[PEOPLE:].reshape(-1, 2), p.starts, p.velocities, p.keep, strict=True
    ):
        worst += max(keep - _length(position - person), 0) ** 2
        # Where λ lets a person reach the drone whatever it does, this term still tells which way is away.
        predicted += max(keep + p.extra - _length(position - start - velocity * x[TIME]), 0) ** 2
    outside = np.maximum(np.maximum(p.low - position, position - p.high), 0)
    return {
        "worst": p.worst * x[DISCOUNT] * worst,
        "predicted": p.predicted * x[DISCOUNT] * predicted,
        "fence": p.fence * (outside @ outside),
    }


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.max_speed * u
    change, push = command - x[COMMAND], command - x[VELOCITY]
    smooth = np.where(x[TIME] > 0, p.smooth, p.first) * (change @ change) + p.effort * (push @ push)
    return {"task": _task(x, command, p), "smooth": smooth, **_safety(x, p)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[POSITION] - x[PEOPLE:].reshape(-1, 2)).ravel() * (1 / (STEP_SECONDS * steps))


def drone_game(people: int) -> Game:
    """The pilot sets every parameter but the weights at each tick."""
    scalars = dict.fromkeys(("max_speed", "max_accel", "response", "radius", "speed"), 1.0)
    points = dict.fromkeys(("point", "desired", "low", "high"), (0.0, 0.0))
    crowd = {"starts": np.zeros((people, 2)), "velocities": np.zeros((people, 2)), "keep": np.zeros(people)}
    return Game(
        _dynamics,
        _stage_cost,
        _safety,
        state_size=PEOPLE + 2 * people,
        robot=Ball(1.0),
        human=Ball(MAX_SPEED),
        people=people,
        horizon=STEPS,
        parameters={**scalars, **points, **crowd, **WEIGHTS},
        intercept=_intercept,
    )
