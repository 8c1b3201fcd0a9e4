"""The MCLQ controller: puts each situation to the solver as the drone game."""

from __future__ import annotations

import time

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.game import PEOPLE, drone_game
from mclq_core.flight.game_setup import SIZES, GameSetup
from mclq_core.flight.situation import Proposal, Situation
from mclq_core.parameters import Values
from mclq_core.solver import Solver

_HEADINGS = np.linspace(0, 2 * np.pi, 5, endpoint=False)


class Minimax:
    def __init__(self) -> None:
        self._solvers = [Solver(drone_game(people), algorithm="gradient") for people in SIZES]
        self._unit_seconds = {solver: _time_one_unit(solver) for solver in self._solvers}
        self._candidates = np.zeros((3 + len(_HEADINGS), STEPS, 2))
        self._candidates[3:] = np.c_[np.cos(_HEADINGS), np.sin(_HEADINGS)][:, None]
        self._setups = {solver: GameSetup(solver.game) for solver in self._solvers}
        self.reset()

    def reset(self) -> None:
        self._solver: Solver | None = None
        self._candidates[:3] = 0.0

    def flown(self, commands: np.ndarray, values: Values) -> None:
        """Offer the search the plan that was really taken, so that it keeps to an escape's side."""
        self._candidates[0] = commands / values["drone.max_speed"]

    def propose(self, situation: Situation, values: Values) -> Proposal:
        count = len(situation.crowd.names)
        solver = next((each for each in self._solvers if each.game.people >= count), self._solvers[-1])
        if solver is not self._solver or solver.seed != values["seed"]:
            self._solver, solver.seed = solver, values["seed"]
            solver.reset()
        wanted = situation.margin, values["beta"], values["M"], values["N"]
        if wanted != (solver.margin, solver.beta, solver.outer, solver.inner):
            solver.margin, solver.beta, solver.outer, solver.inner = wanted
        state, nominal = self._setups[solver].pose(situation, values)
        self._candidates[2] = situation.outlook.escape / values["drone.max_speed"]
        self._candidates[1] = np.divide(
            situation.goal.velocity(*situation.motion[:2]), values["drone.max_speed"]
        )
        plan = solver.solve(
            state, nominal, shift=situation.elapsed / STEP_SECONDS, candidates=self._candidates
        )

        worst = plan.states[:, PEOPLE:].reshape(STEPS + 1, -1, 2).swapaxes(0, 1)[:count]
        return Proposal(plan.robot * values["drone.max_speed"], worst if len(worst) == count else None)

    def solve_seconds(self, values: Values) -> float:
        """An estimate for the people in the room now, if every proposal ran its whole inner loop."""
        return self._unit_seconds[self._solver or self._solvers[0]] * _units(values["M"], values["N"])


def _units(outer: int, inner: int) -> int:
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
