"""The MCLQ controller: puts each situation to the solver as the drone game."""

from __future__ import annotations

import cmath
import math
import time

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.game import PEOPLE, drone_game
from mclq_core.flight.game_setup import SIZES, GameSetup
from mclq_core.flight.situation import Proposal, Situation
from mclq_core.parameters import Values
from mclq_core.solver import Solver

_TURNS = np.array([1j, -1j, -0.4])  # left, right and back, as shares of the top speed


class Minimax:
    avoids_people = True

    def __init__(self) -> None:
        self._solvers = [Solver(drone_game(people), algorithm="gradient") for people in SIZES]
        self._unit_seconds = {solver: _time_one_unit(solver) for solver in self._solvers}
        self._candidates = np.zeros((5 + len(_TURNS), STEPS, 2))
        self._setups = {solver: GameSetup(solver.game) for solver in self._solvers}
        self.reset()

    def reset(self) -> None:
        self._solver: Solver | None = None
        self._candidates[:] = 0.0

    def flown(self, commands: np.ndarray, values: Values) -> None:
        """Offer the search the plan that was really taken, so that it keeps to an escape's side."""
        self._candidates[0] = commands / values["drone.max_speed"]

    def propose(self, situation: Situation, values: Values) -> Proposal:
        count = len(situation.crowd.names)
        solver = next((each for each in self._solvers if each.game.people >= count), self._solvers[-1])
        if solver is not self._solver or solver.seed != values["seed"]:
            self._solver, solver.seed = solver, values["seed"]
            solver.reset()
        wanted = situation.margin, values["beta"], _outer(values), values["N"]
        if wanted != (solver.margin, solver.beta, solver.outer, solver.inner):
            solver.margin, solver.beta, solver.outer, solver.inner = wanted
        state, nominal = self._setups[solver].pose(situation, values)
        self._offer(situation, values["drone.max_speed"])
        plan = solver.solve(
            state, nominal, shift=situation.elapsed / STEP_SECONDS, candidates=self._candidates
        )

        worst = plan.states[:, PEOPLE:].reshape(STEPS + 1, -1, 2).swapaxes(0, 1)[:count]
        return Proposal(
            situation.without_jolt(plan.robot * values["drone.max_speed"]),
            worst if len(worst) == count else None,
        )

    def _offer(self, situation: Situation, max_speed: float) -> None:
        """Beside the last plan: that at half speed, the task, the best escape, a stop, and three turns."""
        candidates, (x, y, vx, vy) = self._candidates, situation.motion[:4]
        candidates[1] = 0.5 * candidates[0]
        candidates[2] = [part / max_speed for part in situation.goal.velocity(x, y)]
        candidates[3] = situation.outlook.escape / max_speed
        candidates[5:] = (_TURNS * cmath.rect(1.0, math.atan2(vy, vx))).view(float).reshape(-1, 1, 2)

    def solve_seconds(self, values: Values) -> float:
        """An estimate for the people in the room now, if every proposal ran its whole inner loop."""
        return self._unit_seconds[self._solver or self._solvers[0]] * _units(_outer(values), values["N"])


def _outer(values: Values) -> int:
    """The first iteration only picks a candidate, and a plan needs two more to keep up with its task."""
    return max(int(values["M"]), 3)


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
