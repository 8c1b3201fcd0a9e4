"""The predictor, the task and the controller that the parameters name, and their stand-ins.

When any plug-in fails, all three are replaced until the next reset: constant velocity predicts, the task is
to stay, and MCLQ flies behind its safety filter. So no part of the way down depends on the user's code.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.plan.controllers import make_controller
from mclq_core.flight.plan.situation import BaseController, Situation
from mclq_core.flight.plugins.adapters import PluginController, PluginTask, make_predictor
from mclq_core.flight.plugins.guard import PluginError
from mclq_core.flight.plugins.loading import plugins_in
from mclq_core.flight.predict.predictors import ConstantVelocity, Predictor
from mclq_core.flight.task.tasks import TASKS, Goal, Hover, Task
from mclq_core.parameters import Values, is_plugin

Part = TypeVar("Part")


class Components:
    def __init__(self, values: Values) -> None:
        self.failure: PluginError | None = None
        self._built: dict[tuple[Any, ...], Any] = {}
        self._controller = self._standby = BaseController()
        self.choose(values)

    def choose(self, values: Values) -> None:
        """Take up the components that `values` name. If one cannot be built, nothing changes."""
        predictor = self._part(make_predictor, values["predictor"])
        task = self._part(_make_task, values["task.kind"])
        curved = not isinstance(predictor, ConstantVelocity)
        controller = self._part(_make_controller, values["controller"], curved)
        if plugins_in(values):
            self._standby = self._part(_make_controller, "mclq", curved)
        if controller is not self._controller:
            controller.reset()
        self._predictor: Predictor = predictor
        self._task: Task = task
        self._controller, self._filter = controller, values["safety_filter"]

    def reset(self) -> None:
        self.failure = None
        for part in self._built.values():
            if hasattr(part, "reset"):
                part.reset()

    @property
    def controller(self) -> BaseController:
        """The one that is flying."""
        return self._standby if self.failure else self._controller

    @property
    def filtered(self) -> bool:
        """Whether its plans go through the safety filter."""
        by_default = self._filter == "default" and self.controller.filtered_by_default
        return by_default or self._filter == "always" or self.failure is not None

    @property
    def avoids_people(self) -> bool:
        return self.controller.avoids_people or self.filtered

    def solve_seconds(self, values: Values) -> float:
        return max(self._controller.solve_seconds(values), self._standby.solve_seconds(values))

    def predict(self, estimate: Estimate, values: Values) -> np.ndarray:
        arguments = estimate.time, estimate.crowd, values
        return np.asarray(self._ask(self._predictor.predict, _CONSTANT_VELOCITY.predict, *arguments))

    def goal(self, estimate: Estimate, arrived: bool, values: Values) -> Goal:
        return self._ask(self._task.goal, _HOVER.goal, estimate, arrived, values)

    def plan(self, situation: Situation, values: Values) -> np.ndarray:
        return self._ask(self.controller.plan, self._plan_on_standby, situation, values)

    def _plan_on_standby(self, situation: Situation, values: Values) -> np.ndarray:
        return self.controller.plan(situation, values)

    def _ask(self, own: Callable[..., Part], stand_in: Callable[..., Part], *arguments: Any) -> Part:
        if not self.failure:
            try:
                return own(*arguments)
            except PluginError as error:
                self.failure = error
        return stand_in(*arguments)

    def _part(self, make: Callable[..., Part], *arguments: Any) -> Part:
        """Each is built once, so a round of waypoints goes on where it was after a spell of hovering."""
        key = (make, *arguments)
        if key not in self._built:
            self._built[key] = make(*arguments)
        return self._built[key]


_CONSTANT_VELOCITY, _HOVER = ConstantVelocity(), Hover()


def _make_task(name: str) -> Task:
    return PluginTask("task.kind", name) if is_plugin(name) else TASKS[name]()


def _make_controller(name: str, curved: bool) -> BaseController:
    return PluginController("controller", name) if is_plugin(name) else make_controller(name, curved)
