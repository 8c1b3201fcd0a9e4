"""The game that the pilot solves: a drone that tilts with a lag, among people who move by velocity.

The state is the drone's Motion and last command, the time, a discount, and then each person's position.
The robot's action is the command as a share of the top speed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from mclq_core.bounds import Ball
from mclq_core.flight.command import CHECKPOINTS, STEP_SECONDS, STEPS, TICK_SECONDS, TIMES
from mclq_core.flight.estimate.tuning import MAX_PERSON_SPEED
from mclq_core.flight.model.motion import Motion
from mclq_core.flight.model.response import Step, advance
from mclq_core.flight.plan import tuning
from mclq_core.flight.settings import WEIGHTS
from mclq_core.flight.task.tuning import APPROACH_GAIN
from mclq_core.game import Game

POSITION, VELOCITY, COMMAND, TIME, DISCOUNT, PEOPLE = slice(0, 2), slice(2, 4), slice(8, 10), 10, 11, 12


# What changes at every tick is set as a few rows of numbers, which is quicker than many named ones.
class GoalRow(NamedTuple):
    x: Any
    y: Any
    radius: Any
    speed: Any
    desired_x: Any
    desired_y: Any
    turn_rate: Any  # rad/s of an orbit


class PersonRow(NamedTuple):
    x: Any
    y: Any
    vx: Any
    vy: Any
    clearance: Any
    moving: Any  # 0 for someone who stands


def _length(vector: np.ndarray) -> Any:
    return np.sqrt(vector @ vector + 1e-6)


def _is_now(x: np.ndarray, time: float) -> Any:
    return abs(x[TIME] - time) < STEP_SECONDS / 2


def _dynamics(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> np.ndarray:
    now, command = Motion(*x[: COMMAND.start]), p.max_speed * u
    east = advance(now.x, now.vx, now.ax, now.lead_x, command[0], p.response)
    north = advance(now.y, now.vy, now.ay, now.lead_y, command[1], p.response)
    clock = [x[TIME] + STEP_SECONDS, x[DISCOUNT] * p.discount]
    return np.concatenate([np.ravel([east, north], "F"), command, clock, x[PEOPLE:] + STEP_SECONDS * w])


def _task(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    goal = GoalRow(*p.goal)
    offset, velocity = x[POSITION] - np.array([goal.x, goal.y]), x[VELOCITY]
    distance = _length(offset)
    outwards, off_orbit = offset * (1 / distance), (distance - goal.radius) ** 2
    # Pushed outside the orbit, the drone keeps its angular rate. There is no clock to catch up with.
    pace = (outwards[0] * velocity[1] - outwards[1] * velocity[0]) * min(goal.radius / distance, 1)
    speed_error = goal.speed - pace / (1 + p.off_orbit * off_orbit**2)
    slow = max(speed_error, 0)
    orbit = p.orbit_radius * off_orbit + p.orbit_speed * speed_error**2
    orbit += p.orbit_slowness * slow**2 / (1 + p.levels_off * slow)
    desired = np.array([goal.desired_x, goal.desired_y])
    error = command - desired + outwards * min(APPROACH_GAIN * distance, goal.speed)
    return np.where(goal.radius > 0, orbit, p.velocity * (error @ error))


def _smooth(x: np.ndarray, command: np.ndarray, p: Any) -> Any:
    """The orbit's own turn is free. Charging for it would draw the drone inside the radius."""
    later, last = x[TIME] > 0, x[COMMAND]
    turn = GoalRow(*p.goal).turn_rate * np.where(later, STEP_SECONDS, TICK_SECONDS)
    change = command - last - turn * np.array([-last[1], last[0]])
    return np.where(later, p.smoothness, p.continuity) * (change @ change)


def _offset_from_prediction(x: np.ndarray, number: int, p: Any) -> np.ndarray:
    if hasattr(p, "paths"):
        return (
            x[POSITION] - np.array([np.where(_is_now(x, time), 1.0, 0.0) for time in TIMES]) @ p.paths[number]
        )
    person = PersonRow(*p.people[number])
    return x[POSITION] - np.array([person.x, person.y]) - np.array([person.vx, person.vy]) * x[TIME]


def _people(x: np.ndarray, p: Any) -> dict[str, Any]:
    worst = collision = proximity = lacking = 0.0
    for number, adversary in enumerate(x[PEOPLE:].reshape(-1, 2)):
        person = PersonRow(*p.people[number])
        worst += max(person.clearance - _length(x[POSITION] - adversary), 0) ** 2
        # Where λ lets a person reach the drone whatever it does, the prediction still says where to go.
        distance = _length(_offset_from_prediction(x, number, p))
        depth = max(tuning.COLLISION_REACH * person.clearance - distance, 0)
        collision += (depth / (distance + tuning.COLLISION_SOFTENING)) ** 2
        proximity += person.moving * max(tuning.PROXIMITY_REACH * person.clearance - distance, 0) ** 2
    for step, weight, (offset, *gradient) in zip(
        CHECKPOINTS, tuning.CHECKPOINT_WEIGHTS, p.lacking, strict=True
    ):
        shortfall = max(offset - np.array(gradient) @ x[: VELOCITY.stop], 0)
        lacking += np.where(_is_now(x, step * STEP_SECONDS), weight * shortfall**2, 0)  # type: ignore[assignment]
    return {
        "worst_case": p.worst_case * x[DISCOUNT] * worst,
        "predicted": p.collision * x[DISCOUNT] * collision + p.proximity * proximity,
        "safety_value": p.safety_value * lacking,
    }


def _room(x: np.ndarray, p: Any) -> dict[str, Any]:
    position, depths = x[POSITION], 0.0
    for west, south, east, north, radius in p.columns:
        beyond = np.maximum(np.array([west, south]) - position, position - np.array([east, north]))
        depths += max(radius - _length(np.maximum(beyond, 0)), 0) ** 2
    rest = position + p.coast * x[VELOCITY]
    outside = np.maximum(np.maximum(p.low - rest, rest - p.high), 0)
    return {"fence": p.fence * (outside @ outside), "obstacles": p.obstacles * depths}


def _safety(x: np.ndarray, p: Any) -> dict[str, Any]:
    return {**_people(x, p), **_room(x, p)}


def _stage_cost(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> dict[str, Any]:
    command = p.max_speed * u
    return {"task": _task(x, command, p), "smooth": _smooth(x, command, p), **_safety(x, p)}


def _intercept(x: np.ndarray, target: np.ndarray, steps: float, p: Any) -> np.ndarray:
    return (target[POSITION] - x[PEOPLE:].reshape(-1, 2)).ravel() * (1 / (STEP_SECONDS * steps))


def drone_game(people: int, curved: bool) -> Game:
    """The game for up to `people`. Only a `curved` one, which is slower, takes their whole paths."""
    parameters: dict[str, Any] = {
        "max_speed": 1.0,
        "response": np.zeros(len(Step._fields)),
        "coast": 0.0,  # s for which the drone runs on when it is told to stop
        "low": np.zeros(2),  # the corners of the fence
        "high": np.zeros(2),
        "columns": np.zeros((tuning.GAME_OBSTACLES, 5)),  # as `Room.obstacles`
        "goal": np.zeros(len(GoalRow._fields)),
        "people": np.zeros((people, len(PersonRow._fields))),
        "lacking": np.zeros((len(CHECKPOINTS), 5)),  # the offset and the gradient of a SafetyValue
        "levels_off": tuning.SLOWNESS_LEVELS_OFF,
        "off_orbit": tuning.OFF_ORBIT,
        "discount": tuning.DISCOUNT,
        **{name: weight.default for name, weight in WEIGHTS.items()},
    }
    if curved:
        parameters["paths"] = np.zeros((people, STEPS + 1, 2))
    return Game(
        _dynamics,
        _stage_cost,
        _safety,
        state_size=PEOPLE + 2 * people,
        robot=Ball(1.0),
        human=Ball(MAX_PERSON_SPEED),
        people=people,
        horizon=STEPS,
        parameters=parameters,
        intercept=_intercept,
    )
