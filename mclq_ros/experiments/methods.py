"""The methods that play the three games, with the settings that benchmarks/tune_games.py found."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mclq_core import Game, Solver
from mclq_core.baselines import IterativeLQ, upper_value

Settings = dict[str, Any]
Planner = Callable[[np.ndarray, Any], Any]  # (state, prediction) -> something with .robot

SETTINGS: dict[str, dict[str, Settings]] = {
    "point mass": {
        "mclq": {"margin": math.inf, "beta": 10, "outer": 8, "inner": 1},
        "printed": {"margin": math.inf, "beta": 10, "outer": 100, "inner": 5},
        "ilq": {"iterations": 1},
        "dare-na": {"iterations": 1, "sweeps": 4},
        "exact": {},
    },
    "driving": {
        "mclq": {"margin": 1, "beta": 10, "outer": 8, "inner": 1},
        "printed": {"margin": 1, "beta": 10, "outer": 100, "inner": 5},
        "ilq": {"penalty": 100, "iterations": 4, "damping": 0.1},
        "dare-na": {"penalty": 100, "iterations": 4, "damping": 0.1, "sweeps": 4},
    },
    "manipulator": {
        "mclq": {"margin": 1, "beta": 10, "outer": 8, "inner": 1},
        "printed": {"margin": 1, "beta": 10, "outer": 100, "inner": 5},
        "ilq": {"penalty": 100, "iterations": 2, "damping": 0.1},
        "dare-na": {"penalty": 100, "iterations": 2, "damping": 0.1, "sweeps": 4},
    },
}


def planner(method: str, game: Game, settings: Settings, seed: int) -> Planner:
    if method == "exact":
        return lambda state, _: upper_value(game, state)
    if method in ("ilq", "dare-na"):
        return IterativeLQ(game, **settings).solve
    return Solver(
        game, seed=seed, algorithm="printed" if method == "printed" else "default", **settings
    ).solve
