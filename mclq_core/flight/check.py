"""The clearance check. It shares no randomness with the search, and no code but the model of the drone.

A person moved by velocity whose deviations satisfy Σ|δ|² ≤ λ is, by Cauchy-Schwarz, at most dt·√(kλ) from
the prediction after k steps. So the worst-case clearance of a path has a closed form.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.drone import Motion
from mclq_core.flight.limits import Limits, entry_point, fly, within_reach
from mclq_core.flight.tracks import MAX_SPEED

CHECKED_STEPS = 5  # the drone can stop or turn in this time, so later steps can still be mended
NOBODY = np.zeros((0, 2))
_STEP_NUMBERS = np.arange(STEPS + 1.0)


class Verdict(NamedTuple):
    commands: np.ndarray  # (STEPS, 2), within the limits of speed, fence and obstacles
    path: np.ndarray  # (STEPS + 1, 2)
    gaps: np.ndarray  # (STEPS + 1,) m to the nearest predicted person, less the margin for a stale fix

    def clearance(self, stray: np.ndarray, steps: int = CHECKED_STEPS) -> float:
        """Metres, at worst, over the first `steps`, where people may `stray` as `reach` says."""
        return float(min((self.gaps - stray).tolist()[1 : steps + 1]))


def reach(margin: float) -> np.ndarray:
    """How far a person within λ = `margin` can be from the prediction at each step."""
    return STEP_SECONDS * np.minimum(np.sqrt(_STEP_NUMBERS * min(margin, 1e6)), 2 * MAX_SPEED * _STEP_NUMBERS)


def judge(
    commands: np.ndarray,
    motion: Motion,
    predicted: np.ndarray,
    stale: np.ndarray,
    limits: Limits,
    shunned: np.ndarray = NOBODY,
) -> Verdict:
    """Fly `commands` in the model, within the limits and never towards the `shunned` places."""
    commands, states, gaps = (
        np.array(commands, float, order="C"),
        np.empty((STEPS + 1, 8)),
        np.empty(STEPS + 1),
    )
    states[0] = motion
    _judge(commands, states, shunned, *limits, predicted, stale, gaps)
    return Verdict(commands, states[:, :2], gaps)


@entry_point
def _judge(
    commands: np.ndarray, states: np.ndarray, shunned: np.ndarray,
    fence: np.ndarray, obstacles: np.ndarray, step: Any, braking: Any,
    predicted: np.ndarray, stale: np.ndarray, gaps: np.ndarray,
) -> None:  # fmt: skip
    near = within_reach(obstacles, states[0], braking, STEPS * STEP_SECONDS)
    fly(commands, states, shunned, fence, near, step, braking)
    for k in range(STEPS + 1):
        gaps[k] = math.inf
        for person in range(len(predicted)):
            dx, dy = states[k, 0] - predicted[person, k, 0], states[k, 1] - predicted[person, k, 1]
            gaps[k] = min(gaps[k], math.sqrt(dx * dx + dy * dy) - stale[person])
