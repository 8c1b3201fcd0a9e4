"""The controllers that the `controller` parameter chooses from."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from mclq_core.baselines import IterativeLQ, Mppi
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.model.response import Response
from mclq_core.flight.plan import tuning
from mclq_core.flight.plan.barrier import Barrier
from mclq_core.flight.plan.game_setup import DroneGame
from mclq_core.flight.plan.mclq import Mclq
from mclq_core.flight.plan.situation import BaseController, Situation
from mclq_core.game import Game
from mclq_core.parameters import Values


class NoAvoidance(BaseController):
    """Flies the task as if the room were empty."""

    avoids_people = False

    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        lag = Response.of(parameters).mean_lag  # ask for what will be right once the drone has responded
        return np.tile(situation.goal.velocity(*situation.position + lag * situation.velocity), (STEPS, 1))


class GameBaseline(BaseController):
    """Another method on the very game that MCLQ plays: the same model, costs and prediction."""

    def __init__(self, method: Callable[[Game], IterativeLQ | Mppi], curved: bool = False) -> None:
        self._games = DroneGame.of_every_size(curved)
        self._methods = {game: method(game.game) for game in self._games}
        self.reset()

    def reset(self) -> None:
        self._method: IterativeLQ | Mppi | None = None

    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        game = DroneGame.smallest(self._games, situation)
        method = self._methods[game]
        if isinstance(method, Mppi) and method.seed != parameters["seed"]:
            self._method, method.seed = None, parameters["seed"]
        if method is not self._method:
            self._method = method
            method.reset()
        plan = method.solve(*game.pose(situation, parameters), shift=situation.elapsed / STEP_SECONDS)
        return np.asarray(plan.robot * parameters["drone.max_speed"])


def make_controller(name: str, curved: bool) -> BaseController:
    """Ready for its first tick. `curved` says whether people's predicted paths may be other than straight."""
    if name == "cbf":
        return Barrier(**tuning.BASELINES[name])
    if name in ("mppi", "ilq"):
        return GameBaseline(
            partial(Mppi if name == "mppi" else IterativeLQ, **tuning.BASELINES[name]), curved
        )
    return Mclq(curved) if name == "mclq" else NoAvoidance()
