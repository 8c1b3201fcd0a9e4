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
        "mclq": {"margin": math.inf, "beta": 1, "outer": 1, "inner": 1},
        "printed": {"margin": math.inf, "beta": 1, "outer": 30, "inner": 1},
        "ilq": {"iterations": 1},
        "dare-na": {"iterations": 4, "sweeps": 1},
        "exact": {},
    },
    "driving": {
        "mclq": {"margin": 0, "beta": 1, "outer": 4, "inner": 1},
        "printed": {"margin": 0, "beta": 10, "outer": 300, "inner": 2},
        "ilq": {"penalty": 10_000, "iterations": 8},
        "dare-na": {"penalty": 10_000, "iterations": 8, "sweeps": 1},
    },
    "manipulator": {
        "mclq": {"margin": 0, "beta": 10, "outer": 4, "inner": 1},
        "printed": {"margin": 0.3, "beta": 100, "outer": 300, "inner": 1},
        "ilq": {"penalty": 300, "iterations": 8, "damping": 0.03},
        "dare-na": {"penalty": 300, "iterations": 8, "damping": 0.03, "sweeps": 8},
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
