"""What one tick of the pilot decides, and why."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

STEPS = 12  # of a plan
STEP_SECONDS = 0.1
TIMES = STEP_SECONDS * np.arange(STEPS + 1.0)  # s from now, of the points of a path
TIMES.flags.writeable = False
TICK_SECONDS = 0.02  # between plans
CHECKPOINTS = (3, 7)  # the steps at which a plan's safety value is judged

INTRUSION_METRES = 0.5  # from a person, in the plane, within which the drone must not be flying

# blocked: someone keeps the task from going on. escape: the plan failed the check, or gave up its
# way out. cornered: someone could reach the drone in under a second, or no way out is left.
Status = Literal["clear", "blocked", "escape", "cornered"]
EVADING = ("escape", "cornered")
Descent = Literal["", "sinking", "setting_down"]


@dataclass(frozen=True)
class Command:
    """Paths are in the plane and hold STEPS + 1 points, STEP_SECONDS apart, starting now."""

    velocity: np.ndarray  # (3,) m/s in the world frame
    status: Status
    clearance: float  # m that the check found between the plan and the nearest worst case; inf if alone
    path: np.ndarray  # (STEPS + 1, 2) where the drone will go
    names: tuple[str, ...]  # the people avoided, stale ones included
    predicted: np.ndarray  # (people, STEPS + 1, 2) where each is expected to go
    worst: np.ndarray  # (people, STEPS + 1, 2) the worst case that was found within λ
    margin: np.ndarray  # (people, STEPS + 1) m that each may stray from `predicted`
    descent: Descent = ""  # the stage of a protective landing, which `velocity[2]` carries out
    person: str = ""  # whom a descent, `cornered` or `blocked` is due to
    used_lambda: float = math.nan  # m²/s²: `lambda`, less what there was no room for
    used_clearance: float = math.nan  # m: `clearance`, likewise
    fault: str = ""  # which plug-in has failed, and how; the command then lands the drone


def notice(plan: Any) -> str:
    """What the operator should know of a Command or a Plan message, in a few words that name the person."""
    descent, person = getattr(plan, "descent", ""), getattr(plan, "person", "")  # older bags have neither
    stage = descent.replace("_", " ")
    if plan.status in ("cornered", "blocked"):
        return " and ".join(filter(None, [f"{plan.status} by {person}" if person else plan.status, stage]))
    return f"{stage} as {person} closes in" if stage else ""
