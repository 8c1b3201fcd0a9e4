"""What a controller, a predictor or a task of your own is given, and what it must return.

Name your class as `package.module:Class` in the parameter `controller`, `predictor` or `task.kind`. It is
built once, with no arguments. If it has a method `reset()`, that is called before each flight.
"""

from mclq_core.flight.command import STEP_SECONDS, STEPS, TIMES
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.plan.situation import Controller, Situation
from mclq_core.flight.plugins.guard import PluginError, unhurried
from mclq_core.flight.plugins.loading import load
from mclq_core.flight.predict.predictors import Predictor
from mclq_core.flight.task.tasks import Goal, Task

__all__ = [
    "STEPS",
    "STEP_SECONDS",
    "TIMES",
    "Controller",
    "Crowd",
    "Estimate",
    "Goal",
    "PluginError",
    "Predictor",
    "Situation",
    "Task",
    "load",
    "unhurried",
]
