"""The MCLQ controller: puts each situation to the solver as the drone game."""

from __future__ import annotations

import time

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.situation import Proposal, Situation
from mclq_core.flight.tasks import FENCE_INSET
from mclq_core.game import Game
from mclq_core.games.drone import PEOPLE, drone_game
from mclq_core.parameters import Values
from mclq_core.solver import Solver

SEATS = (1, 2, 5, 10)  # a game is compiled for each of these numbers of people; the nearest ten are played
_FAR = 1e3  # m from the drone, where an empty seat stands
_HEADINGS = np.linspace(0, 2 * np.pi, 6, endpoint=False)


def pose_game(game: Game, situation: Situation, values: Values) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Set the drone game's parameters. Returns its state, the predicted actions, and who was seated."""
    crowd, goal, (x, y, _, _) = situation.crowd, situation.goal, situation.motion
    seated: np.ndarray = np.arange(len(crowd.names))
    seats = np.empty((max(len(seated), game.people), 5))
    seats[:] = x + _FAR, y, 0.0, 0.0, 0.0
    taken = seats[: len(seated)]
    taken[:, :2], taken[:, 2:4], taken[:, 4] = (
        crowd.positions,
        crowd.velocities,
        crowd.stale + values["clearance"],
    )
    if len(seated) > game.people:
        seated = np.sort(np.argsort(np.hypot(seats[:, 0] - x, seats[:, 1] - y) - seats[:, 4])[: game.people])
        seats = seats[seated]
    (west, south, _), (east, north, _) = values["fence.min"], values["fence.max"]
    inset = min(FENCE_INSET, (east - west) / 2, (north - south) / 2)
    game.set(
        drone=(values["drone.max_speed"], values["drone.max_accel"], values["drone.lag"]),
        fence=(west + inset, south + inset, east - inset, north - inset),
        goal=(*goal.point, goal.radius, goal.speed, *(goal.desired or (0.0, 0.0))),
        seats=seats,
    )
    state = np.concatenate([(*situation.motion, *situation.last_command, 0.0, 1.0), seats[:, :2].ravel()])
    return state, seats[:, 2:4].reshape(1, -1).repeat(STEPS, axis=0), seated


class Minimax:
    def __init__(self) -> None:
        self._solvers = [Solver(drone_game(seats)) for seats in SEATS]
        self._unit_seconds = {solver: _time_one_unit(solver) for solver in self._solvers}
        self._candidates = np.zeros((2 + len(_HEADINGS), STEPS, 2))
        self._candidates[2:] = np.c_[np.cos(_HEADINGS), np.sin(_HEADINGS)][:, None]
        self.reset()

    def reset(self) -> None:
        self._solver: Solver | None = None
        self._candidates[:2] = 0.0

    def flown(self, commands: np.ndarray, values: Values) -> None:
        """Offer the search the plan that was really taken, so that it keeps to an escape's side."""
        self._candidates[0] = commands / values["drone.max_speed"]

    def propose(self, situation: Situation, values: Values) -> Proposal:
        count = len(situation.crowd.names)
        solver = next((each for each in self._solvers if each.game.people >= count), self._solvers[-1])
        if solver is not self._solver or solver.seed != values["seed"]:
            self._solver, solver.seed = solver, values["seed"]
            solver.reset()
        wanted = values["lambda"], values["beta"], values["M"], values["N"]
        if wanted != (solver.margin, solver.beta, solver.outer, solver.inner):
            solver.margin, solver.beta, solver.outer, solver.inner = wanted
        state, nominal, seated = pose_game(solver.game, situation, values)
        self._candidates[1] = np.divide(
            situation.goal.velocity(*situation.motion[:2]), values["drone.max_speed"]
        )
        plan = solver.solve(
            state, nominal, shift=situation.elapsed / STEP_SECONDS, candidates=self._candidates
        )

        worst = plan.states[:, PEOPLE:].reshape(STEPS + 1, -1, 2).swapaxes(0, 1)[: len(seated)]
        return Proposal(plan.robot * values["drone.max_speed"], worst if len(seated) == count else None)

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
