"""The controllers that the `controller` parameter chooses from."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mclq_core.baselines import IterativeLQ, Mppi
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.game import drone_game
from mclq_core.flight.game_setup import SIZES, GameSetup
from mclq_core.flight.minimax import Minimax
from mclq_core.flight.response import Response
from mclq_core.flight.situation import Controller, Proposal, Situation
from mclq_core.game import Game
from mclq_core.parameters import Values

# The best that benchmarks/tune_drone.py found. There MPPI ties at 2 and 4 knots, and flies more laps at 2.
SETTINGS: dict[str, dict[str, Any]] = {
    "cbf": {"gain": 8, "ahead": 0.5, "swerve": 4},
    "mppi": {"samples": 256, "temperature": 1, "noise": 0.1, "knots": 2},
    "ilq": {"penalty": 10, "damping": 20, "iterations": 2},
}


class NoAvoidance:
    """Flies the task as if the room were empty."""

    avoids_people = False

    def reset(self) -> None:
        pass

    def propose(self, situation: Situation, values: Values) -> Proposal:
        x, y, vx, vy = situation.motion[:4]
        lag = Response.of(values).mean_lag  # ask for what will be right once the drone has responded
        return Proposal(np.tile(situation.goal.velocity(x + lag * vx, y + lag * vy), (STEPS, 1)))


class GameBaseline:
    """Another method on the very game that MCLQ plays: the same model, costs and prediction."""

    avoids_people = True

    def __init__(self, method: Callable[[Game], IterativeLQ | Mppi]) -> None:
        self._methods = [method(drone_game(people)) for people in SIZES]
        self._setups = {each.game: GameSetup(each.game) for each in self._methods}
        self.reset()

    def reset(self) -> None:
        self._method: IterativeLQ | Mppi | None = None

    def propose(self, situation: Situation, values: Values) -> Proposal:
        count = len(situation.crowd.names)
        method = next((each for each in self._methods if each.game.people >= count), self._methods[-1])
        if isinstance(method, Mppi) and method.seed != values["seed"]:
            self._method, method.seed = None, values["seed"]
        if method is not self._method:
            self._method = method
            method.reset()
        state, nominal = self._setups[method.game].pose(situation, values)
        plan = method.solve(state, nominal, shift=situation.elapsed / STEP_SECONDS)
        return Proposal(plan.robot * values["drone.max_speed"])


def make_controller(name: str) -> Controller:
    """Ready for its first tick."""
    if name == "cbf":
        from mclq_core.flight.barrier import Barrier  # SciPy's optimisers are slow to import

        return Barrier(**SETTINGS[name])
    if name in ("mppi", "ilq"):
        return GameBaseline(partial(Mppi if name == "mppi" else IterativeLQ, **SETTINGS[name]))
    return Minimax() if name == "mclq" else NoAvoidance()
