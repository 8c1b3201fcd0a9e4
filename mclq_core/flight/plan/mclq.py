"""The MCLQ controller: puts each situation to the solver as the drone game."""

from __future__ import annotations

import cmath
import math
import time

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.model.response import Response
from mclq_core.flight.plan import tuning
from mclq_core.flight.plan.game import PEOPLE
from mclq_core.flight.plan.game_setup import DroneGame
from mclq_core.flight.plan.situation import BaseController, Situation, rate_limited
from mclq_core.parameters import Values
from mclq_core.solver import Solver

# The plans that the search is offered beside its own last one.
_FLOWN, _AT_HALF_SPEED, _TASK, _BACKUP, _STOP, _FIRST_TURN = range(6)
_TURNS = np.array(tuning.TURNS)


class Mclq(BaseController):
    filtered_by_default = True

    def __init__(self, curved: bool = False) -> None:
        self._games = DroneGame.of_every_size(curved)
        self._solvers = {game: Solver(game.game, algorithm="gradient") for game in self._games}
        self._unit_seconds = {solver: _time_one_unit(solver) for solver in self._solvers.values()}
        self._candidates = np.zeros((_FIRST_TURN + len(_TURNS), STEPS, 2))
        self.reset()

    def reset(self) -> None:
        self._solver: Solver | None = None
        self._candidates[:] = 0.0

    def flown(self, commands: np.ndarray, parameters: Values) -> None:
        """Offer the search the plan that was really taken, so that it keeps to a backup's side."""
        self._candidates[_FLOWN] = commands / parameters["drone.max_speed"]

    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        game, max_speed = DroneGame.smallest(self._games, situation), parameters["drone.max_speed"]
        solver = self._solvers[game]
        if solver is not self._solver or solver.seed != parameters["seed"]:
            self._solver, solver.seed = solver, parameters["seed"]
            solver.reset()
        wanted = situation.margin, parameters["beta"], _outer(parameters), parameters["N"]
        if wanted != (solver.margin, solver.beta, solver.outer, solver.inner):
            solver.margin, solver.beta, solver.outer, solver.inner = wanted
        self._offer(situation, max_speed)
        shift = situation.elapsed / STEP_SECONDS
        plan = solver.solve(*game.pose(situation, parameters), shift=shift, candidates=self._candidates)

        count = len(situation.crowd.names)
        worst = plan.states[:, PEOPLE:].reshape(STEPS + 1, -1, 2).swapaxes(0, 1)[:count]
        self.worst_case = worst if len(worst) == count else None
        return rate_limited(plan.robot * max_speed, situation.last_command, Response.of(parameters).full_tilt)

    def solve_seconds(self, parameters: Values) -> float:
        """An estimate for the people in the room now, if every proposal ran its whole inner loop."""
        solver = self._solver or self._solvers[self._games[0]]
        return self._unit_seconds[solver] * _units(_outer(parameters), parameters["N"])

    def _offer(self, situation: Situation, max_speed: float) -> None:
        candidates, motion = self._candidates, situation.motion
        course = cmath.rect(1.0, math.atan2(motion.vy, motion.vx))
        candidates[_AT_HALF_SPEED] = 0.5 * candidates[_FLOWN]
        candidates[_TASK] = [part / max_speed for part in situation.goal.velocity(motion.x, motion.y)]
        candidates[_BACKUP] = situation.safety.backup / max_speed
        candidates[_FIRST_TURN:] = (_TURNS * course).view(float).reshape(-1, 1, 2)


def _outer(parameters: Values) -> int:
    return max(int(parameters["M"]), tuning.FEWEST_ITERATIONS)


def _units(outer: int, inner: int) -> int:
    """The time of a solve is about proportional to this."""
    return (outer + 3) * (inner + 5)


def _time_one_unit(solver: Solver) -> float:
    """Also loads the compiled search, so that the first tick is as quick as any."""
    solver.margin, solver.beta, solver.outer, solver.inner = 1.0, 1e-9, 10, 4
    seconds = []
    for _ in range(4):
        began = time.perf_counter()
        solver.solve(np.zeros(solver.game.state_size))
        seconds.append(time.perf_counter() - began)
    return min(seconds) / _units(solver.outer, solver.inner)
