"""The game that the pilot solves: a drone with a lagged velocity loop, among people who move by velocity.

State: the drone's position, velocity and last command, the time, a discount, then each person's position.
The robot's action is the command as a share of the top speed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Ball
from mclq_core.flight.command import STEP_SECONDS, STEPS, TICK_SECONDS
from mclq_core.flight.tasks import APPROACH
from mclq_core.flight.tracks import MAX_SPEED
from mclq_core.game import Game

POSITION, VELOCITY, COMMAND, TIME, DISCOUNT, PEOPLE = slice(0, 2), slice(2, 4), slice(4, 6), 6, 7, 8

_CONTACT_REACH, _WARY_REACH = 1.15, 3.0  # of those two terms, in clearances
WEIGHTS = {
    "radial": 2.75,  # distance from the orbit
    "pace": 0.2,  # speed along it
    "behind": 8.0,  # more for too slow than for too fast
    "patience": 0.7,  # s/m: levels that off, so that waiting can beat a race in front of someone
    "astray": 0.7,  # 1/m⁴: how quickly progress stops counting away from the orbit
    "tracking": 4.0,  # the other tasks' velocity
    "smooth": 4.9,  # change of command in a step
    "first": 33.0,  # and from the last tick's
    "outside": 116.0,  # of the inset fence
    "corner": 11.0,  # outside the same fence with its corners rounded
    "worst": 315.0,  # depth into the clearance of the adversary
    "contact": 990.0,  # steep, or a quick pass through someone would be cheaper than a slow one near them
    "wary": 0.75,  # gentle and wide, so that the drone gives way before it has to
    "discount": 0.77,  # of `worst` and `contact`, a step
}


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
    outwards, stray = offset * (1 / distance), (distance - radius) ** 2
    # Pushed outside the orbit, the drone keeps its angular rate. There is no clock to catch up with.
    pace = (outwards[0] * velocity[1] - outwards[1] * velocity[0]) * min(radius / distance, 1)
    lacking = speed - pace / (1 + p.astray * stray**2)
    slow = max(lacking, 0)
    orbit = p.radial * stray + p.pace * lacking**2 + p.behind * slow**2 / (1 + p.patience * slow)
    error = command - desired + outwards * min(APPROACH * distance, speed)
    return np.where(radius > 0, orbit, p.tracking * (error @ error))


def _smooth(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    """The orbit's own turn is free. Charging for it would draw the drone inside the radius."""
    later, last = x[TIME] > 0, x[COMMAND]
    turn = p.turn_rate * np.where(later, STEP_SECONDS, TICK_SECONDS)
    change = command - last - turn * np.array([-last[1], last[0]])
    return np.where(later, p.smooth, p.first) * (change @ change)


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    position = x[POSITION]
    worst = contact = wary = 0.0
    for person, seat in zip(x[PEOPLE:].reshape(-1, 2), p.seats, strict=True):
        velocity, clearance = seat[2:4], seat[4]
        worst += max(clearance - _length(position - person), 0) ** 2
        # Where λ lets a person reach the drone whatever it does, the prediction still says where to go.
        distance = _length(position - seat[:2] - velocity * x[TIME])
        contact += (max(_CONTACT_REACH * clearance - distance, 0) / (distance + 0.15)) ** 2
        wary += max(_WARY_REACH * clearance - distance, 0) ** 2
    beyond = np.maximum(p.fence[:2] - position, position - p.fence[2:])
    rounding, allowed, threat = p.corners
    outside, cornered = np.maximum(beyond, 0), _length(np.maximum(beyond + rounding, 0)) - allowed
    return {
        "worst": p.worst * x[DISCOUNT] * worst,
        "predicted": p.contact * x[DISCOUNT] * contact + p.wary * wary,
        "cornered": p.corner * threat * max(cornered, 0) ** 2,
        "fence": p.outside * (outside @ outside),
    }


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.drone[0] * u
    return {"task": _task(x, command, p), "smooth": _smooth(x, command, p), **_safety(x, p)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[POSITION] - x[PEOPLE:].reshape(-1, 2)).ravel() * (1 / (STEP_SECONDS * steps))


def drone_game(people: int) -> Game:
    """`pose_game` sets every parameter but the weights."""
    scene: dict[str, Any] = {
        "drone": np.ones(3),  # top speed, top acceleration, lag
        "fence": np.zeros(4),  # low corner, high corner
        "corners": np.zeros(3),  # their radius, how far out along it is free, and 0 to 1 for someone near
        "goal": np.zeros(6),  # point, radius, speed, the user's velocity
        "turn_rate": 0.0,  # of the orbit, rad/s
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
