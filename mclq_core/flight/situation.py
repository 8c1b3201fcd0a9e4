"""What a controller is told at each tick, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mclq_core.flight.drone import Motion
from mclq_core.flight.outlook import Outlook
from mclq_core.flight.tasks import Goal, Point
from mclq_core.flight.tracks import Crowd
from mclq_core.parameters import Values


@dataclass(frozen=True)
class Situation:
    """Filtered, in the plane, and with latency already predicted away."""

    elapsed: float  # s since the last tick
    motion: Motion
    last_command: Point
    crowd: Crowd
    goal: Goal
    outlook: Outlook
    margin: float  # λ, and the clearance in metres, as far as there is room for them
    clearance: float


@dataclass(frozen=True)
class Proposal:
    commands: np.ndarray  # (STEPS, 2) m/s
    worst: np.ndarray | None = None  # (people, STEPS + 1, 2), from a controller that has an adversary


class Controller(Protocol):
    avoids_people: bool  # if not, its task is not routed round them either

    def reset(self) -> None: ...

    def propose(self, situation: Situation, values: Values) -> Proposal: ...
