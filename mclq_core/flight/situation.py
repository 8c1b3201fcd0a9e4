"""What a controller is told at each tick, and what it answers."""

from __future__ import annotations

import math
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
    full_tilt: float = math.inf  # m/s by which a command must change to ask for all of the drone's tilt

    def distances(self) -> np.ndarray:
        """Metres from the drone to each person."""
        return np.asarray(np.hypot(*(self.crowd.positions - self.motion[:2]).T))

    def nearest(self) -> int:
        """The person who may be nearest, given how old each fix is."""
        return int((self.distances() - self.crowd.stale).argmin())

    def without_jolt(self, commands: np.ndarray) -> np.ndarray:
        """`commands`, of which the first changes by no more than `full_tilt`. More would be no quicker."""
        change = math.dist(commands[0], self.last_command)
        if change > self.full_tilt:
            commands[0] += (1 - self.full_tilt / change) * (self.last_command - commands[0])
        return commands


@dataclass(frozen=True)
class Proposal:
    commands: np.ndarray  # (STEPS, 2) m/s
    worst: np.ndarray | None = None  # (people, STEPS + 1, 2), from a controller that has an adversary


class Controller(Protocol):
    avoids_people: bool  # if not, its task is not routed round them either

    def reset(self) -> None: ...

    def propose(self, situation: Situation, values: Values) -> Proposal: ...
