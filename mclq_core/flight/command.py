"""What one tick of the pilot decides, and why."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

STEPS = 12  # of a plan
STEP_SECONDS = 0.1
TICK_SECONDS = 0.02  # between plans
CHECKPOINTS = (3, 7)  # the steps at which a plan's room to escape is judged

# escape: the search's plan failed the check, or gave up its way out. cornered: no way out is left.
Status = Literal["clear", "escape", "cornered"]


@dataclass(frozen=True)
class Command:
    """Paths are in the plane and hold STEPS + 1 points, STEP_SECONDS apart, starting now."""

    velocity: np.ndarray  # (3,) m/s in the world frame
    status: Status
    clearance: float  # m that the check found between the plan and the nearest worst case; inf if alone
    path: np.ndarray  # (STEPS + 1, 2) where the drone will go
    names: tuple[str, ...]  # the people avoided, stale ones included
    predicted: np.ndarray  # (people, STEPS + 1, 2) where each is expected to go
    worst: np.ndarray  # (people, STEPS + 1, 2) the worst reply found within λ
    margin: np.ndarray  # (people, STEPS + 1) m that each may stray from `predicted`
