"""The trials of the three games: where everyone starts, what the simulated human does, and the physics."""

from __future__ import annotations

import functools
import importlib.util
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mclq_core import Game
from mclq_core.games import arms, cars, driving, manipulator, point_mass
from mclq_core.humans import ConstantVelocity, NoisilyRational, walker
from mclq_core.solver import HumanModel

ALPHA = 7.5
HAS_PYBULLET = importlib.util.find_spec("pybullet") is not None
Step = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Arena:
    game: Game
    start: np.ndarray
    human: NoisilyRational
    step: Step  # the true next state
    gap: Callable[[np.ndarray], float]  # m between the two
    steps: int = 30
    prediction: HumanModel | None = None  # every method is given the same; none means no action
    done: Callable[[np.ndarray], bool] | None = None


@functools.cache
def built(make: Callable[..., Game], *arguments: object) -> Game:
    """Each process traces a game once."""
    return make(*arguments)


def modelled(game: Game) -> Step:
    return lambda state, u, w: game.rollout(state, [u], [w]).states[1]


def heading(angle: float) -> np.ndarray:
    return np.array([np.cos(angle), np.sin(angle)])


def _point_mass(seed: int) -> Arena:
    random, game, own = np.random.default_rng(seed), built(point_mass), built(walker, "ignore")
    own.set(goal=random.uniform(-3, 3, 2))
    start = np.r_[random.uniform(3, 5) * heading(random.uniform(0, 2 * np.pi)), random.uniform(-3, 3, 2)]
    human = NoisilyRational(own, alpha=ALPHA, seed=seed)
    return Arena(game, start, human, modelled(game), lambda x: float(np.hypot(*x[:2] - x[2:])))


def _driving(seed: int) -> Arena:
    """Both cars head through the origin, to a goal on the far side."""
    random, game, own = np.random.default_rng(seed), built(driving), built(cars.driver)
    start = []
    for player, bearing in ((game, np.pi), (own, np.pi + random.uniform(np.pi / 3, 5 * np.pi / 3))):
        player.set(goal=-5 * heading(bearing) + random.uniform(-1, 1, 2))
        course = bearing + np.pi + random.uniform(-0.3, 0.3)
        start += [*random.uniform(4, 6) * heading(bearing), course, random.uniform(2, 4)]
    human = NoisilyRational(own, alpha=ALPHA, seed=seed)
    return Arena(game, np.array(start), human, modelled(game), lambda x: float(np.hypot(*x[:2] - x[4:6])))


def _manipulator(seed: int) -> Arena:
    """Each arm carries its object across the space between them, in opposite directions."""
    random, game, own = np.random.default_rng(seed), built(manipulator), built(arms.other_arm)
    start, shelves = np.empty((2, arms.ARM)), np.empty((2, 3))
    for arm, side in enumerate((1, -1)):
        angles = np.array([0, 0.1, 0, -1.4, 0, 1.2, 0]) + random.uniform(-0.3, 0.3, 7)
        item, shelves[arm] = (
            random.uniform((-0.15, 0.2, 0.2), (0.05, 0.4, 0.45)) * (side, side * way, 1) for way in (1, -1)
        )
        start[arm] = [*angles, *arms.joint_positions(angles, arm)[-1], *item]
    for player in (game, own):
        player.set(shelves=shelves, holding=(0, 0))
    physics = modelled(game)
    if HAS_PYBULLET:
        from mclq_ros.experiments.bullet import simulated_arms

        physics = simulated_arms(game, start)

    def step(state: np.ndarray, u: np.ndarray, w: np.ndarray) -> np.ndarray:
        state = physics(state, u, w)
        holding = arms.grasped(state, game.parameters["holding"])
        for player in (game, own):
            player.set(holding=holding)
        return state

    return Arena(
        game,
        start.ravel(),
        NoisilyRational(own, alpha=ALPHA, samples=128, seed=seed),
        step,
        gap=lambda x: float(np.linalg.norm(x[arms.HAND] - x[arms.ARM :][arms.HAND])),
        steps=40,
        prediction=ConstantVelocity(range(arms.ARM, arms.ARM + 7), arms.DT, smoothing=0.6),
        done=lambda x: bool(np.linalg.norm(x[arms.OBJECT] - shelves[0]) < arms.GRASP_METRES),
    )


ARENAS = {"point mass": _point_mass, "driving": _driving, "manipulator": _manipulator}
