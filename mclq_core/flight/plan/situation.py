"""What a controller is told at each tick, and what it answers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.estimate.state import Estimate
from mclq_core.flight.model.motion import Point
from mclq_core.flight.task.tasks import Goal
from mclq_core.parameters import Values

if TYPE_CHECKING:
    from mclq_core.flight.safety_value.value import SafetyValue


@dataclass(frozen=True)
class Situation(Estimate):
    """An Estimate, with what the later stages of the tick have found."""

    predicted: np.ndarray  # (people, STEPS + 1, 2) m: each person's nominal path, at TIMES
    goal: Goal  # the next turn of the task's route; `goal.velocity(x, y)` serves it
    margin: float  # m²/s²: `lambda`, as far as there is room for it
    clearance: float  # m: `clearance`, likewise
    safety: SafetyValue  # internal: it may change in a later release


class Controller(Protocol):
    """Chooses the drone's velocity. The pilot then keeps that within the speed limit and the fence."""

    def plan(self, situation: Situation, parameters: Values) -> ArrayLike:
        """The velocity (x, y) in m/s; or a plan of STEPS velocities, of which the first is flown."""


class BaseController:
    """What the pilot asks of a controller besides its plan, with the usual answers."""

    avoids_people = True  # if not, its task is not routed round them, and it has no protective landing
    filtered_by_default = False  # whether `safety_filter: default` puts it behind the filter
    worst_case: np.ndarray | None = (
        None  # (people, STEPS + 1, 2) against its last plan, if it has an adversary
    )

    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        """STEPS velocities."""
        raise NotImplementedError

    def reset(self) -> None:
        """Forget the last plan."""

    def flown(self, commands: np.ndarray, parameters: Values) -> None:
        """Hear what the safety filter made of the last plan."""

    def solve_seconds(self, parameters: Values) -> float:
        """About how long a plan would take with these parameters, if they have a say in that."""
        return 0.0


def rate_limited(commands: np.ndarray, last_command: Point, max_change: float) -> np.ndarray:
    """`commands`, of which the first is moved to within `max_change` of the last command."""
    change = math.dist(commands[0], last_command)
    if change > max_change:
        commands[0] += (1 - max_change / change) * (last_command - commands[0])
    return commands
