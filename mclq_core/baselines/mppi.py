"""Model-predictive path-integral control against a fixed prediction of the human."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.baselines.plans import Actions, advanced, posed
from mclq_core.cache import entry_point
from mclq_core.errors import GameError, positive
from mclq_core.game import Game, whole
from mclq_core.search.scalar import play


class Mppi:
    """Moves the plan to the mean of `samples` noisy copies of it, weighted by exp(−J / temperature).

    The noise has a deviation of `noise` half-widths of the bounds at `knots` evenly spaced steps, and is
    straight between them. It comes in opposite pairs, so that a flat cost leaves the plan where it is.
    """

    def __init__(
        self,
        game: Game,
        *,
        samples: int = 256,
        noise: float = 0.3,
        temperature: float = 1.0,
        knots: int = 4,
        seed: int = 0,
    ) -> None:
        self.game, self._rules, self.seed = game, game._rules, seed
        self._pairs, self._temperature = (
            whole("samples", samples, 2, 10**6) // 2,
            positive("temperature", temperature),
        )
        places = np.linspace(0, game.horizon - 1, whole("knots", knots, 1, game.horizon))
        basis = np.array([np.interp(np.arange(game.horizon), places, row) for row in np.eye(knots)])
        deviation = positive("noise", noise) * np.subtract(game.robot.high, game.robot.low) / 2
        self._basis = np.kron(basis, np.diag(deviation))
        self.reset()

    def reset(self) -> None:
        """Forget the last plan, and start the random numbers again."""
        self._robot = self.game.robot.clip(np.zeros((self.game.horizon, self.game.robot_size)))
        self._random = np.random.default_rng(self.seed)

    def solve(self, state: ArrayLike, nominal: ArrayLike | None = None, *, shift: float = 1.0) -> Actions:
        """One update of the last plan, moved on by `shift` steps. The value is the samples' weighted cost."""
        game, plan = self.game, advanced(self._robot, shift)
        states, nominal = posed(game, self._rules, state, nominal)
        noise = self._random.standard_normal((self._pairs, len(self._basis))) @ self._basis
        plans = plan + np.concatenate([np.zeros((1, plan.size)), noise, -noise]).reshape(-1, *plan.shape)
        bounds = np.array([game.robot.low, game.robot.high], dtype=float)
        costs = _costs(game._native, states, plans, nominal, bounds, float(game.robot.radius))
        if not np.isfinite(costs).all():
            raise GameError(
                "A sampled plan's cost is not finite. It must be, for all actions within the bounds."
            )
        weights = np.exp((costs.min() - costs) / self._temperature)
        weights /= weights.sum()
        self._robot = (weights @ plans.reshape(len(plans), -1)).reshape(plan.shape)
        return Actions(self._robot.copy(), nominal, float(weights @ costs))


@entry_point
def _costs(
    record: np.ndarray,
    states: np.ndarray,
    plans: np.ndarray,
    human: np.ndarray,
    bounds: np.ndarray,
    radius: float,
) -> np.ndarray:
    """Bring each plan within the bounds, and play it."""
    game = record[0]
    costs, terms = np.empty(len(plans)), np.empty(game.stage_terms + game.terminal_terms)
    for k in range(len(plans)):
        for t in range(plans.shape[1]):
            square = 0.0
            for a in range(game.m):
                square += plans[k, t, a] ** 2
            scale = radius / square**0.5 if square > radius**2 else 1.0
            for a in range(game.m):
                plans[k, t, a] = min(max(plans[k, t, a] * scale, bounds[0, a]), bounds[1, a])
        costs[k] = play(game, states, plans[k], human, terms)
    return costs
