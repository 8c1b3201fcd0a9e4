"""Experiment 2: collisions and distance against λ, among one to ten people."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from mclq_core import Solver
from mclq_core.games import crowd
from mclq_core.games.points import HUMAN_SPEED
from mclq_core.humans import StraightToGoal
from mclq_ros.experiments.arenas import ALPHA, built, heading
from mclq_ros.experiments.crossing import SEARCH, Person, cross
from mclq_ros.experiments.results import average, grouped, table
from mclq_ros.experiments.trials import Options, Row, Trial

MARGINS = (0.0, 0.3, 1.0, 3.0, 10.0, 30.0)
HALF_ROOM = 30.0
STEPS, ETA = 100, 30.0


def sweep(count: int, seed: int) -> list[Row]:
    """The same crossing at every λ. People start on a ring, and cross to a goal in the far half."""
    random, game = np.random.default_rng([seed, count]), built(crowd, count)
    game.set(goal=(HALF_ROOM, 0), eta=ETA)
    starts = HALF_ROOM * np.array([heading(angle) for angle in random.uniform(-2.5, 2.5, count)])
    goals = random.uniform(-10, 10, (count, 2)) - starts * random.uniform(0, 1, (count, 1))
    model = StraightToGoal(slice(2, None), goals, speed=0.7 * HUMAN_SPEED, dt=1.0)

    def at(margin: float) -> Row:
        solver = Solver(game, margin=margin, seed=seed, human_model=model, **SEARCH)
        people = [Person("ignore", ALPHA, goal, 10 * seed + i) for i, goal in enumerate(goals)]
        start = np.r_[-HALF_ROOM, 0, starts.ravel()]
        return cross(game, lambda x, _: solver.solve(x).robot, start, people, STEPS, stop_at_goal=True)

    return [{"people": count, "lambda": margin, "seed": seed, **at(margin)} for margin in MARGINS]


def trials(options: Options) -> list[Trial]:
    counts = (1, 4, 10) if options.quick else range(1, 11)
    return [partial(sweep, count, seed) for count in counts for seed in options.seeds(40, 12)]


def tables(rows: list[Row]) -> list[str]:
    names = {"collisions": ".3f", "closest": ".1f", "distance": ".1f", "steps": ".1f"}
    lines = [
        (f"{margin:g}", *(f"{average(own, name):{spec}}" for name, spec in names.items()))
        for margin, own in grouped(rows, "lambda").items()
    ]
    title = f"Means of {len(rows) // len(lines)} crossings, all crowds together, with 95% intervals."
    return [table(title, ("λ", *names), lines)]


def draw(figure: Figure, rows: list[Row]) -> None:
    figure.set_size_inches(12, 4)
    labels = {
        "collisions": "collisions a crossing",
        "closest": "closest approach",
        "distance": "distance flown",
    }
    for axes, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        for count, own in grouped(rows, "people").items():
            values, spreads = np.array([average(each, name) for each in grouped(own, "lambda").values()]).T
            colour, places = colormaps["viridis"](count / 11), [f"{margin:g}" for margin in MARGINS]
            axes.plot(places, values, "o-", color=colour, markersize=3, label=str(count))
            axes.fill_between(
                places, np.maximum(values - spreads, 0), values + spreads, color=colour, alpha=0.1
            )
        axes.set(xlabel="λ", ylabel=label)
    figure.legend(*axes.get_legend_handles_labels(), title="people", loc="outside right upper")
