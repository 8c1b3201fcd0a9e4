"""The controllers that the `controller` parameter chooses from."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.command import STEPS
from mclq_core.flight.minimax import Minimax
from mclq_core.flight.situation import Controller, Proposal, Situation
from mclq_core.parameters import Values


class NoAvoidance:
    """Flies the task as if the room were empty."""

    def reset(self) -> None:
        pass

    def propose(self, situation: Situation, values: Values) -> Proposal:
        x, y, vx, vy = situation.motion
        lag = values["drone.lag"]  # ask for what will be right once the drone has responded
        return Proposal(np.tile(situation.goal.velocity(x + lag * vx, y + lag * vy), (STEPS, 1)))


def make_controller(name: str) -> Controller:
    """Compiled and ready for its first tick."""
    return Minimax() if name == "mclq" else NoAvoidance()
