"""The compiled search of one game, with the plan that it remembers from solve to solve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mclq_core.compiler.emitter import LANES
from mclq_core.compiler.graphs import evaluate
from mclq_core.errors import GameError
from mclq_core.game import Game
from mclq_core.plan import Plan
from mclq_core.search import entry, printed
from mclq_core.search.workspace import Workspace

ALGORITHMS = {"default": entry.solve, "gradient": entry.solve, "printed": printed.solve}
_NUDGE = 0.05  # of the width of the bounds: how far the precision test moves the actions
_MOST_ROUNDING = 0.02  # of the change of cost that this makes


class Request(NamedTuple):
    """One solve. All from `outer` on are as in `search.layout.SETTINGS`."""

    state: np.ndarray
    nominal: np.ndarray | float
    candidates: np.ndarray | None
    outer: int
    inner: int
    beta: float
    margin: float
    sigma: float
    shift: float
    deadline: float


class Searcher:
    def __init__(self, game: Game, algorithm: str, lq_kernels: Mapping[str, int] | None = None) -> None:
        self._game, self._search, self._warm = game, ALGORITHMS[algorithm], False
        if lq_kernels is None and algorithm == "default":
            lq_kernels = game._lq_kernels
        self.space = Workspace(game._native, game.horizon, lq_kernels)
        self.space.bound("robot_bounds", game.robot, 1)
        self.space.bound("human_bounds", game.human, game.people)

    @property
    def last_plan(self) -> np.ndarray:
        return self.space.arrays["robot_actions"]

    def reset(self, seed: int) -> None:
        self._warm = False
        self.last_plan.fill(0.0)
        self.space.fields["random"] = (seed + 1) * 0x9E3779B97F4A7C15 % 2**64

    def _pose(self, request: Request) -> None:
        arrays, (state, nominal, candidates) = self.space.arrays, request[:3]
        arrays["path"][0], arrays["nominal"][:] = state, nominal
        if candidates is not None:
            arrays["candidates"][: len(candidates)] = candidates
        self.space.configure(self._warm, 0 if candidates is None else len(candidates), *request[3:])

    def _run(self, request: Request) -> None:
        self._search(self.space.record)

    def solve(self, request: Request) -> Plan:
        arrays, game, state = self.space.arrays, self._game, request.state
        self._pose(request)
        self._run(request)
        value, seed_value, repair, largest, iterations, robot_passed, human_passed, human_tried, broken = (
            self.space.report()
        )
        robot, human = arrays["robot_actions"].copy(), arrays["human_actions"].copy()
        self._warm = not broken and math.isfinite(value)
        if not self._warm:
            raise GameError(_explain_failure(game, state, robot, human))
        if largest > game._trusted_size:
            self._test_precision(state, robot, human)
            game._trusted_size = 4 * largest
        return Plan(
            robot,
            human,
            arrays["path"].copy(),
            value,
            game._named(arrays["terms"]),
            seed_value,
            robot_passed / max(iterations, 1),
            human_passed / max(human_tried, 1),
            iterations,
            repair,
        )

    def _test_precision(self, state: np.ndarray, robot: np.ndarray, human: np.ndarray) -> None:
        """Refuse a game whose float32 costs near this plan do not follow its float64 ones."""
        game, random, nudged = self._game, np.random.default_rng(0), []
        for bounds, actions in ((game.robot, robot), (game.human, human)):
            grouped = actions.reshape(len(actions), -1, bounds.size)
            nudges = random.uniform(-_NUDGE, _NUDGE, (LANES, 1, *grouped.shape[1:]))
            moved = bounds.clip((1 - 2 * _NUDGE) * grouped + nudges * np.subtract(bounds.high, bounds.low))
            nudged.append(moved.reshape(LANES, *actions.shape))
        if self._loses_precision(state, *nudged):
            self._warm, index = False, int(np.argmax(abs(state)))
            raise GameError(
                f"state[{index}] is {state[index]:g}, and so far from zero this game loses too much to "
                "rounding: the search runs in float32. Subtract positions from each other before anything "
                "else is done with them, or measure them from a nearby origin."
            )

    def _loses_precision(self, state: np.ndarray, robot: np.ndarray, human: np.ndarray) -> bool:
        """Over LANES plans of each player."""
        rough = self.space.roll_out("costs", robot, human).astype(float)
        exact = np.array([self._game.rollout(state, *pair).cost for pair in zip(robot, human, strict=True)])
        rounding, change = (np.median(abs(costs - np.median(costs))) for costs in (rough - exact, exact))
        return bool(rounding > _MOST_ROUNDING * change + 1e-5 * np.median(abs(rough)))


def _explain_failure(game: Game, state: np.ndarray, robot: np.ndarray, human: np.ndarray) -> str:
    """Name the function that made these actions cost no finite amount."""
    fix = "It must be finite for all actions within the bounds: guard divisions, roots and logarithms."
    (states, cost, _), steps = game.rollout(state, robot, human), game.horizon
    columns = {"x": states[:-1].T, "u": robot.T, "w": human.T, "t": np.arange(steps)[None]}
    columns["p"] = np.broadcast_to(game._values[:, None], (len(game._values), steps))
    terms = evaluate(list(game._model.stage_terms.values()), columns)
    for t in range(game.horizon):
        place = f"at step {t}, x={states[t]}, u={robot[t]}, w={human[t]}"
        for name, values in zip(game._model.stage_terms, terms, strict=True):
            if not np.isfinite(values[t]):
                return f"stage_cost's term '{name}' is {values[t]} {place}. {fix}"
        if not np.isfinite(states[t + 1]).all():
            return f"dynamics gives {states[t + 1]} {place}. {fix}"
    if not math.isfinite(cost):
        return f"terminal_cost is {cost} at x={states[-1]}. {fix}"
    return "A cost or a state is not finite in float32, which the search uses. Scale it to below 1e38."
