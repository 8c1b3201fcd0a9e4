"""The game that the pilot solves: a drone that tilts with a lag, among people who move by velocity.

State: the drone's Motion and last command, the time, a discount, then each person's position.
The robot's action is the command as a share of the top speed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from mclq_core.bounds import Ball
from mclq_core.flight.command import CHECKPOINTS, STEP_SECONDS, STEPS, TICK_SECONDS
from mclq_core.flight.response import advance
from mclq_core.flight.tasks import APPROACH
from mclq_core.flight.tracks import MAX_SPEED
from mclq_core.game import Game

POSITION, VELOCITY, COMMAND, TIME, DISCOUNT, PEOPLE = slice(0, 2), slice(2, 4), slice(8, 10), 10, 11, 12
OBSTACLES = 3  # the nearest are played; the limits hold for all
_AT_CHECKPOINTS = (5.0, 1.0)  # the nearer one is surer, and sooner too late to mend

_CONTACT_REACH, WARY_REACH = 1.15, 3.0  # of those two terms, in clearances
WEIGHTS = {
    "radial": 2.75,  # distance from the orbit
    "pace": 0.2,  # speed along it
    "behind": 9.0,  # more for too slow than for too fast
    "patience": 0.7,  # s/m: levels that off, so that waiting can beat a race in front of someone
    "astray": 0.7,  # 1/m⁴: how quickly progress stops counting away from the orbit
    "tracking": 4.0,  # the other tasks' velocity
    "smooth": 4.9,  # change of command in a step
    "first": 50.0,  # and from the last tick's
    "outside": 400.0,  # of the inset fence
    "furniture": 150.0,  # depth into a grown obstacle
    "room": 300.0,  # long-run value that is lacking
    "worst": 380.0,  # depth into the clearance of the adversary
    "contact": 990.0,  # steep, or a quick pass through someone would be cheaper than a slow one near them
    "wary": 1.3,  # gentle and wide, so that the drone gives way before it has to
    "discount": 0.77,  # of `worst` and `contact`, a step
}


def _length(vector: np.ndarray) -> Any:
    return np.sqrt(vector @ vector + 1e-6)


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    command = p.max_speed * u
    motion = np.ravel(
        [advance(x[i], x[2 + i], x[4 + i], x[6 + i], command[i], p.response) for i in (0, 1)], "F"
    )
    clock = [x[TIME] + STEP_SECONDS, x[DISCOUNT] * p.discount]
    return np.concatenate([motion, command, clock, x[PEOPLE:] + STEP_SECONDS * w])


def _task(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    point, radius, speed, desired = p.goal[:2], p.goal[2], p.goal[3], p.goal[4:6]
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
    turn = p.goal[6] * np.where(later, STEP_SECONDS, TICK_SECONDS)
    change = command - last - turn * np.array([-last[1], last[0]])
    return np.where(later, p.smooth, p.first) * (change @ change)


def _people(x: np.ndarray, p: Any) -> dict[str, Any]:
    position = x[POSITION]
    worst = contact = wary = 0.0
    for person, seen in zip(x[PEOPLE:].reshape(-1, 2), p.people, strict=True):
        velocity, clearance, moving = seen[2:4], seen[4], seen[5]
        worst += max(clearance - _length(position - person), 0) ** 2
        # Where λ lets a person reach the drone whatever it does, the prediction still says where to go.
        distance = _length(position - seen[:2] - velocity * x[TIME])
        contact += (max(_CONTACT_REACH * clearance - distance, 0) / (distance + 0.15)) ** 2
        wary += moving * max(WARY_REACH * clearance - distance, 0) ** 2
    lacking: Any = 0.0
    for step, weight, row in zip(CHECKPOINTS, _AT_CHECKPOINTS, p.lacking, strict=True):
        there = abs(x[TIME] - step * STEP_SECONDS) < STEP_SECONDS / 2
        lacking += np.where(there, weight * max(row[0] - row[1:] @ x[:4], 0) ** 2, 0)
    return {
        "worst": p.worst * x[DISCOUNT] * worst,
        "predicted": p.contact * x[DISCOUNT] * contact + p.wary * wary,
        "cornered": p.room * lacking,
    }


def _room(x: np.ndarray, p: Any) -> dict[str, Any]:
    position, depths = x[POSITION], 0.0
    for box in p.obstacles:
        gap = _length(np.maximum(np.maximum(box[:2] - position, position - box[2:4]), 0))
        depths += max(box[4] - gap, 0) ** 2
    rest = position + p.coast * x[VELOCITY]
    outside = np.maximum(np.maximum(p.fence[:2] - rest, rest - p.fence[2:]), 0)
    return {"fence": p.outside * (outside @ outside), "obstacles": p.furniture * depths}


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    return {**_people(x, p), **_room(x, p)}


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.max_speed * u
    return {"task": _task(x, command, p), "smooth": _smooth(x, command, p), **_safety(x, p)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[POSITION] - x[PEOPLE:].reshape(-1, 2)).ravel() * (1 / (STEP_SECONDS * steps))


def drone_game(people: int) -> Game:
    """The game for up to `people`. `GameSetup` sets every parameter but the weights."""
    scene: dict[str, Any] = {
        "max_speed": 1.0,
        "response": np.zeros(8),  # as `Response.stepped` gives it
        "coast": 0.0,  # s for which the drone runs on when it is told to stop
        "fence": np.zeros(4),  # low corner, high corner
        "obstacles": np.zeros((OBSTACLES, 5)),  # as in Room
        "goal": np.zeros(7),  # point, radius, speed, the user's velocity, the orbit's turn in rad/s
        "people": np.zeros((people, 6)),  # position, velocity, distance to keep, and 0 if they stand
        "lacking": np.zeros((len(CHECKPOINTS), 5)),  # as in Outlook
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
