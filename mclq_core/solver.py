"""MCLQ: a linear-quadratic seed, refined by nested Metropolis-Hastings search."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.constrained.searcher import ConstrainedSearcher
from mclq_core.errors import GameError, real
from mclq_core.game import Game, checked, whole
from mclq_core.plan import Plan
from mclq_core.search import clock
from mclq_core.search.workspace import MAX_CANDIDATES
from mclq_core.searcher import ALGORITHMS, Request, Searcher

# (state, the robot's last plan of shape (T, m)) -> the human's predicted actions, of shape (T, p)
HumanModel = Callable[[np.ndarray, np.ndarray], ArrayLike]

_MAX_ITERATIONS = 10**9


def _not_negative(name: str, value: object) -> float:
    return real(name, value, "a number from 0 to infinity", lambda number: number >= 0)


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "margin": lambda value: _not_negative("margin (λ)", value),
    "beta": lambda value: real("beta (β)", value, "above 0", lambda number: number > 0),
    "outer": lambda value: whole("outer (M)", value, 0, _MAX_ITERATIONS),
    "inner": lambda value: whole("inner (N)", value, 0, _MAX_ITERATIONS),
    "seed": lambda value: whole("seed", value, 0, 2**63 - 1),
    "kl_sigma": lambda value: (
        value if value is None else real("kl_sigma", value, "above 0, or None", lambda n: 0 < n < math.inf)
    ),
}


class Solver:
    """Approximates  argmin_u max_w J(x, u, w)  over the human plans w within the margin of a prediction ŵ.

    margin       λ. For each person, |w − ŵ|² ≤ λ, summed over the horizon.
    kl_sigma     σ, to bound the proposal distribution instead: KL(N(μ, σ²) ‖ N(ŵ, σ²)) ≤ λ.
    beta         β, the inverse temperature of both chains.
    outer, inner M and N.
    human_model  gives ŵ; without one, ŵ is zero.
    algorithm    "gradient" takes no LQ steps: quicker and steadier for a small budget at every tick, but
                 poor on stiff games. "printed" runs Algorithm 1 exactly as the paper prints it.

    All but `algorithm` are attributes that may be set between solves; `seed` counts from the next reset.
    Threads that share a solver take turns. It releases the GIL, so several solvers can run side by side.
    """

    def __init__(
        self,
        game: Game,
        *,
        margin: float = math.inf,
        beta: float = 10.0,
        outer: int = 20,
        inner: int = 4,
        seed: int = 0,
        human_model: HumanModel | None = None,
        kl_sigma: float | None = None,
        algorithm: Literal["default", "gradient", "printed"] = "default",
    ) -> None:
        if algorithm not in ALGORITHMS:
            raise GameError(f"algorithm must be 'default', 'gradient' or 'printed', not {algorithm!r}.")
        self._game, self._rules, self._algorithm = game, game._rules, algorithm
        self._turn = threading.Lock()  # the search works in this solver's own memory
        self._searcher = (
            ConstrainedSearcher(game, algorithm) if game._model.constraints else Searcher(game, algorithm)
        )
        self.margin, self.beta, self.outer, self.inner = margin, beta, outer, inner
        self.seed, self.human_model, self.kl_sigma = seed, human_model, kl_sigma
        self.reset()

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in _CHECKS and name != "human_model" and not name.startswith("_"):
            raise AttributeError(
                f"A solver's settings are {', '.join(_CHECKS)} and human_model, not '{name}'."
            )
        if name == "kl_sigma" and value is not None and self._algorithm == "printed":
            raise GameError("The printed algorithm has only the hard margin: leave kl_sigma as None.")
        super().__setattr__(name, _CHECKS[name](value) if name in _CHECKS else value)

    @property
    def game(self) -> Game:
        return self._game

    def reset(self) -> None:
        """Forget the last plan: the next solve starts from the LQ seed, with the first random numbers."""
        with self._turn:
            self._searcher.reset(self.seed)

    def solve(
        self,
        state: ArrayLike,
        nominal: ArrayLike | None = None,
        *,
        deadline: float = math.inf,
        shift: float = 1.0,
        candidates: ArrayLike | None = None,
    ) -> Plan:
        """Plan from `state`, starting from the last plan moved on by `shift` steps (a fraction will do).

        nominal     ŵ for this solve, of shape (T, p), in place of the human model's.
        deadline    seconds after which to stop searching and return the best plan so far.
        candidates  up to 8 robot plans, of shape (count, T, m), that the default search should try.
        """
        self._game._check_unchanged(self._rules)
        end = math.inf if deadline == math.inf else clock.now() + _not_negative("deadline", deadline)
        if shift != 1.0:
            shift = min(_not_negative("shift", shift), self._game.horizon)
        state = checked("state", state, (self._game.state_size,))
        shape = self._game.horizon, self._game.human_size
        if nominal is not None:
            nominal = checked("nominal", nominal, shape)
        elif self.human_model is not None:
            with self._turn:
                last_plan = self._searcher.last_plan.copy()
            predicted = self.human_model(state.copy(), last_plan)
            nominal = checked("the human model's prediction", predicted, shape)
        sigma = self.kl_sigma or 0.0
        margin = 2 * sigma**2 * self.margin if sigma else self.margin
        offered = None if candidates is None else self._checked_candidates(candidates)
        settings = self.outer, self.inner, self.beta, margin, sigma, shift, end
        with self._turn:
            return self._searcher.solve(
                Request(state, 0.0 if nominal is None else nominal, offered, *settings)
            )

    def _checked_candidates(self, candidates: ArrayLike) -> np.ndarray:
        plans = checked("candidates", candidates, None)
        shape = MAX_CANDIDATES, self._game.horizon, self._game.robot_size
        if plans.shape[1:] != shape[1:] or len(plans) > MAX_CANDIDATES:
            raise GameError(f"candidates must have shape {shape}, or fewer plans, not {plans.shape}.")
        return plans
