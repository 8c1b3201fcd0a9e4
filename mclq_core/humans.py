"""Nominal human models. Each maps (state, the robot's last plan) to the people's actions over the horizon."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.bounds import Ball, Box
from mclq_core.cache import entry_point
from mclq_core.errors import GameError, positive
from mclq_core.game import Game, checked, whole
from mclq_core.parameters import suggestion
from mclq_core.search.scalar import play

__all__ = ["BEHAVIOURS", "ConstantVelocity", "NoisilyRational", "StraightToGoal", "walker"]

BEHAVIOURS = ("ignore", "avoid", "follow")

Entries = slice | Sequence[int]  # of the state


class ConstantVelocity:
    """People who act by velocity keep the one that took `state[positions]` from the last call to this one.

    `interval` is the time between calls. `smoothing`, below 1, is the share of the old estimate that is kept.
    """

    def __init__(self, positions: Entries, interval: float, *, smoothing: float = 0.0) -> None:
        if not 0 <= smoothing < 1:
            raise GameError(f"smoothing must be 0 or more and below 1, not {smoothing!r}.")
        self._positions, self._interval, self._smoothing = (
            positions,
            positive("interval", interval),
            smoothing,
        )
        self.reset()

    def reset(self) -> None:
        """Forget the past: the next prediction is that nobody moves."""
        self._last: np.ndarray | None = None
        self._velocity: np.ndarray | float = 0.0

    def __call__(self, state: np.ndarray, robot: np.ndarray) -> np.ndarray:
        here = np.array(state, dtype=float)[self._positions]
        seen = (here - (here if self._last is None else self._last)) / self._interval
        self._last, self._velocity = here, self._smoothing * self._velocity + (1 - self._smoothing) * seen
        return np.tile(self._velocity, (len(robot), 1))


class StraightToGoal:
    """People who act by velocity walk straight to `goals`, one row each, at `speed`, and stop there."""

    def __init__(self, positions: Entries, goals: ArrayLike, *, speed: float, dt: float) -> None:
        self.goals = np.atleast_2d(checked("goals", goals, None))
        self._positions, self._speed, self._dt = positions, positive("speed", speed), positive("dt", dt)

    def __call__(self, state: np.ndarray, robot: np.ndarray) -> np.ndarray:
        here = checked("state[positions]", np.asarray(state)[self._positions], (self.goals.size,))
        way = self.goals - here.reshape(self.goals.shape)
        length = np.linalg.norm(way, axis=1, keepdims=True)
        left = length / self._dt - self._speed * np.arange(len(robot))[:, None, None]
        return (way / np.maximum(length, 1e-12) * np.clip(left, 0, self._speed)).reshape(len(robot), -1)


class NoisilyRational:
    """A human who picks w with probability ∝ exp(−α J_H), from `samples` uniform draws within their bounds.

    J_H is the cost of `game`, the human's own, if they hold w and the robot holds its action for that game's
    horizon. `walker` makes the paper's three.
    """

    def __init__(self, game: Game, *, alpha: float = 7.5, samples: int = 32, seed: int = 0) -> None:
        self.game, self.seed = game, whole("seed", seed, 0, 2**63 - 1)
        self._alpha, self._samples = (
            positive("alpha", alpha, or_zero=True),
            whole("samples", samples, 1, 10**6),
        )
        self.reset()

    def reset(self) -> None:
        """Start the random numbers again."""
        self._random = np.random.default_rng(self.seed)

    def act(self, state: ArrayLike, robot: ArrayLike) -> np.ndarray:
        """As a simulated person: one action, given the robot's last."""
        return self(state, np.atleast_2d(robot))[0]

    def __call__(self, state: ArrayLike, robot: ArrayLike) -> np.ndarray:
        game, bounds, plan = self.game, self.game.human, np.atleast_2d(checked("robot", robot, None))
        plan = checked("robot", plan, (len(plan), game.robot_size)).copy()
        states = np.tile(checked("state", state, (game.state_size,)), (game.horizon + 1, 1))
        shape = len(plan), self._samples, game.people, bounds.size
        if isinstance(bounds, Box):
            options = self._random.uniform(bounds.low, bounds.high, shape)
        else:  # a uniform point of a sphere, less two of its coordinates, is a uniform point of a ball
            sphere = self._random.standard_normal((*shape[:-1], bounds.size + 2))
            options = bounds.radius * sphere[..., :-2] / np.linalg.norm(sphere, axis=-1, keepdims=True)
        luck = self._random.gumbel(size=shape[:2])  # the best of −αJ + Gumbel noise is a Boltzmann draw
        options = np.ascontiguousarray(options.reshape(*shape[:2], -1))
        return options[np.arange(len(plan)), _choose(game._native, states, plan, options, luck, self._alpha)]


@entry_point
def _choose(
    record: np.ndarray,
    states: np.ndarray,
    plan: np.ndarray,
    options: np.ndarray,
    luck: np.ndarray,
    alpha: float,
) -> np.ndarray:
    game, ahead, chosen = record[0], len(states) - 1, np.zeros(len(plan), np.int64)
    robot, human, after = np.empty((ahead, game.m)), np.empty((ahead, game.p)), states[0].copy()
    terms = np.empty(game.stage_terms + game.terminal_terms)
    for t in range(len(plan)):
        best = -np.inf
        for option in range(options.shape[1]):
            for k in range(ahead):
                for a in range(game.m):
                    robot[k, a] = plan[t, a]
                for a in range(game.p):
                    human[k, a] = options[t, option, a]
            appeal = luck[t, option] - alpha * play(game, states, robot, human, terms)
            if appeal > best:
                best, chosen[t] = appeal, option
                for i in range(game.n):
                    after[i] = states[1, i]
        for i in range(game.n):
            states[0, i] = after[i]
    return chosen


def walker(behaviour: str, goal: ArrayLike = (0, 0), *, speed: float = 1.0, dt: float = 0.1) -> Game:
    """A person's own game, four steps long. The state is (robot xy, person xy); both act by velocity.

    ignore  q |h − goal|² + r |w|² a step, and q |h − goal|² at the end
    avoid   the same, plus η exp(−|h − robot|² / η) a step
    follow  q |h − robot|² + r |w|² a step, and q |h − goal|² at the end

    `game.set` changes goal, q, r and eta.
    """
    if behaviour not in BEHAVIOURS:
        raise GameError(f"There is no behaviour '{behaviour}'. {suggestion(behaviour, BEHAVIOURS)}")

    def arrival(x: np.ndarray, p: Any) -> Any:
        return p.q * (x[2:] - p.goal) @ (x[2:] - p.goal)

    def stage(x: np.ndarray, u: np.ndarray, w: np.ndarray, p: Any) -> Any:
        gap = (x[2:] - x[:2]) @ (x[2:] - x[:2])
        unease = p.eta * np.exp(-gap / p.eta) if behaviour == "avoid" else 0.0
        return (p.q * gap if behaviour == "follow" else arrival(x, p)) + unease + p.r * (w @ w)

    return Game(
        lambda x, u, w, p: x + p.dt * np.concatenate([u, w]),
        stage,
        arrival,
        state_size=4,
        robot=Ball(speed),
        human=Ball(speed),
        horizon=4,
        parameters={
            "goal": checked("goal", goal, (2,)),
            "dt": positive("dt", dt),
            "q": 1.0,
            "r": 0.05,
            "eta": 2.0,
        },
    )
