"""A user's class, as a predictor, a task or a controller whose every answer has been checked."""

from __future__ import annotations

import copy
import reprlib
from collections.abc import Callable
from types import MappingProxyType
from typing import Any

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.estimate.tuning import MAX_PERSON_SPEED
from mclq_core.flight.plan.situation import BaseController, Situation
from mclq_core.flight.plugins.guard import STARTING_SECONDS, Guard, NonsenseError, Result, unhurried
from mclq_core.flight.plugins.loading import loaded_class
from mclq_core.flight.predict.predictors import PREDICTORS, Predictor, nominal_velocities
from mclq_core.flight.settings import PILOT, ROLES
from mclq_core.flight.task.tasks import Goal
from mclq_core.parameters import ParameterError, Values, is_plugin

NONSENSE_SPEED = 10.0  # m/s: a faster command or prediction is a mistake of units or of meaning


class Plugin:
    def __init__(self, role: str, name: str) -> None:
        self._method, self._guard = ROLES[role], Guard(f"the {role.removesuffix('.kind')} {name}")
        self._is_reset_due = False
        with unhurried(STARTING_SECONDS):
            self._instance = self._guard.call(loaded_class(role, name))

    def reset(self) -> None:
        self._is_reset_due = True  # it is the user's code too, so it runs as part of the next call

    def _call(self, check: Callable[[Any], Result], parameters: Values, *arguments: Any) -> Result:
        own_arguments = copy.deepcopy(arguments)  # the safety filter must not see what it writes in them
        resets, self._is_reset_due = self._is_reset_due, False

        def job() -> Result:
            if resets and hasattr(self._instance, "reset"):
                self._instance.reset()
            return check(getattr(self._instance, self._method)(*own_arguments, MappingProxyType(parameters)))

        return self._guard.call(job)


class PluginPredictor(Plugin):
    def predict(self, time: float, crowd: Crowd, parameters: Values) -> np.ndarray:
        def check(answer: Any) -> np.ndarray:
            paths = _numbers(answer, (len(crowd.names), STEPS + 1, 2))
            paths[:, 0] = crowd.positions
            velocities = nominal_velocities(paths)
            speeds = _speeds(velocities, "a path that starts where the person is")
            if (speeds > MAX_PERSON_SPEED).any():
                steps = STEP_SECONDS * velocities / np.maximum(speeds / MAX_PERSON_SPEED, 1.0)[..., None]
                paths[:, 1:] = paths[:, :1] + steps.cumsum(axis=1)
            return paths

        return self._call(check, parameters, time, crowd) if crowd.names else np.zeros((0, STEPS + 1, 2))


class PluginTask(Plugin):
    def goal(self, estimate: Estimate, arrived: bool, parameters: Values) -> Goal:
        return self._call(_checked_goal, parameters, estimate, arrived)


class PluginController(Plugin, BaseController):
    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        def check(answer: Any) -> np.ndarray:
            commands = np.broadcast_to(_numbers(answer, (2,), (STEPS, 2)), (STEPS, 2))
            _speeds(commands, "velocities in m/s")
            return commands

        return self._call(check, parameters, situation)


def make_predictor(name: str) -> Predictor:
    return PluginPredictor("predictor", name) if is_plugin(name) else PREDICTORS[name]()


def _numbers(answer: Any, *shapes: tuple[int, ...]) -> np.ndarray:
    wanted = f"finite numbers of shape {' or '.join(map(str, shapes))}"
    try:
        array = np.asarray(answer)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        raise NonsenseError(f"returned {reprlib.repr(answer)}, where {wanted} were expected")
    if array.shape not in shapes or not np.isfinite(array).all():
        found = "NaN or infinity" if array.shape in shapes else f"the shape {array.shape}"
        raise NonsenseError(f"returned {found}, where {wanted} were expected")
    return np.array(array, float, order="C")


def _speeds(velocities: np.ndarray, wanted: str) -> np.ndarray:
    speeds = np.hypot(velocities[..., 0], velocities[..., 1])
    if speeds.max() > NONSENSE_SPEED:
        raise NonsenseError(f"returned a speed of {speeds.max():.3g} m/s. It must return {wanted}")
    return np.asarray(speeds)


def _checked_goal(goal: Any) -> Goal:
    if not isinstance(goal, Goal):
        raise NonsenseError(f"returned {reprlib.repr(goal)}, which is no Goal")
    try:
        point = PILOT["task.center"].check(goal.point)
        radius = goal.radius and PILOT["task.radius"].check(goal.radius)
        speed = PILOT["task.speed"].check(goal.speed)
    except ParameterError as error:
        raise NonsenseError(f"returned a Goal that the task's parameters would not allow: {error}") from None
    if goal.desired is None:
        return Goal(point, speed, float(radius), passing=bool(goal.passing))
    vx, vy = desired = _numbers(goal.desired, (2,))
    _speeds(desired, "a velocity in m/s")
    return Goal(desired=(float(vx), float(vy)))
