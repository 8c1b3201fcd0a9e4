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
    "radial": 1.6,  # distance from the orbit
    "pace": 1.0,  # speed along it
    "behind": 1.5,  # more for too slow than for too fast
    "tracking": 4.0,  # the other tasks' velocity
    "smooth": 9.0,  # change of command in a step
    "first": 13.0,  # and from the last tick's
    "outside": 100.0,  # of the inset fence
    "worst": 150.0,  # depth into the clearance of the adversary
    "closing": 16.0,  # the same for the predicted person, widened by the speed of approach
    "contact": 3200.0,  # steep, or a quick pass through someone would be cheaper than a slow one near them
    "wall": 2.5,  # within reach of someone, with the fence close behind
    "corner": 25.0,  # or with two sides of it
    "discount": 0.78,  # of the costs of people, a step
}
OWN_APPROACH, THEIR_APPROACH = 0.7, 0.35  # s of each one's speed towards the other, for `closing`
ROOM_TO_DODGE = 1.5  # m from the inset fence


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
    lacking = speed - pace
    orbit = p.radial * (distance - radius) ** 2 + p.pace * lacking**2 + p.behind * max(lacking, 0) ** 2
    error = command - desired + outwards * min(APPROACH * distance, speed)
    return np.where(radius > 0, orbit, p.tracking * (error @ error))


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    position = x[POSITION]
    worst = predicted = threat = 0.0
    for person, seat in zip(x[PEOPLE:].reshape(-1, 2), p.seats, strict=True):
        velocity, clearance = seat[2:4], seat[4]
        depth = max(clearance - _length(position - person), 0)
        worst, threat = worst + depth**2, threat + depth
        # Where λ lets a person reach the drone whatever it does, the prediction still says where to go.
        offset = position - seat[:2] - velocity * x[TIME]
        distance = _length(offset)
        approach = max(offset @ (THEIR_APPROACH * velocity - OWN_APPROACH * x[VELOCITY]) / distance, 0)
        predicted += p.closing * max(clearance + approach - distance, 0) ** 2
        predicted += p.contact * (max(clearance - distance, 0) / (distance + 0.15)) ** 2
    beyond = np.maximum(p.fence[:2] - position, position - p.fence[2:])
    outside, near = np.maximum(beyond, 0), np.maximum(beyond + ROOM_TO_DODGE, 0)
    return {
        "worst": p.worst * x[DISCOUNT] * worst,
        "predicted": x[DISCOUNT] * predicted,
        "cornered": threat * (p.wall * (near @ near) + p.corner * near[0] * near[1]),
        "fence": p.outside * (outside @ outside),
    }


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.drone[0] * u
    change = command - x[COMMAND]
    smooth = np.where(x[TIME] > 0, p.smooth, p.first) * (change @ change)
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
