"""The clearance check. It shares no randomness with the search, and no code but the model of the drone.

How far a person within λ can be from the prediction has a closed form, and so has a path's worst clearance.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import entry_point
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.filter import tuning
from mclq_core.flight.model.limits import PackedLimits, roll_out, unpack_limits
from mclq_core.flight.model.motion import Motion, path_of, trajectory_from

NOBODY = np.zeros((0, 2))


class CheckedPlan(NamedTuple):
    commands: np.ndarray  # (STEPS, 2), within the limits of speed, fence and obstacles
    path: np.ndarray  # (STEPS + 1, 2)
    gaps: np.ndarray  # (STEPS + 1,) m to the nearest predicted person, less their radius

    def clearance(self, deviation: np.ndarray, steps: int = tuning.CHECKED_STEPS) -> float:
        """Metres, at worst, over the first `steps`, where people may miss their prediction by `deviation`."""
        return float(min((self.gaps - deviation).tolist()[1 : steps + 1]))


def check_plan(
    commands: np.ndarray,
    motion: Motion,
    predicted: np.ndarray,
    radii: np.ndarray,
    limits: PackedLimits,
    avoided: np.ndarray = NOBODY,
) -> CheckedPlan:
    """Fly `commands` in the model, within the limits and never towards the `avoided` places."""
    commands, states, gaps = (
        np.array(commands, float, order="C"),
        trajectory_from(motion),
        np.empty(STEPS + 1),
    )
    _check(commands, states, avoided, limits, predicted, radii, gaps)
    return CheckedPlan(commands, path_of(states), gaps)


@entry_point
def _check(
    commands: np.ndarray, states: np.ndarray, avoided: np.ndarray, packed_limits: Any,
    predicted: np.ndarray, radii: np.ndarray, gaps: np.ndarray,
) -> None:  # fmt: skip
    roll_out(commands, states, avoided, unpack_limits(packed_limits, states[0], STEPS * STEP_SECONDS))
    for k in range(STEPS + 1):
        gaps[k] = math.inf
        for person in range(len(predicted)):
            dx, dy = states[k].x - predicted[person, k, 0], states[k].y - predicted[person, k, 1]
            gaps[k] = min(gaps[k], math.sqrt(dx * dx + dy * dy) - radii[person])
