"""Experiment 3: the human that MCLQ assumes against the human that it meets, for nine models of each."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from matplotlib.figure import Figure

from mclq_core import Solver
from mclq_core.baselines import IterativeLQ
from mclq_core.games import crowd
from mclq_core.humans import BEHAVIOURS
from mclq_ros.experiments.arenas import built
from mclq_ros.experiments.crossing import SEARCH, Person, cross
from mclq_ros.experiments.results import average, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial

MODELS = {f"{kind} {alpha:g}": (kind, alpha) for kind, alpha in product(BEHAVIOURS, (2.5, 10.0, 20.0))}
ILQ = "ILQ, true model"
STEPS, MARGIN, HALF_ROOM = 100, 1.0, 100.0
# With goals anywhere, or a wider berth, no assumption ever leads to a collision and the table says nothing.
GOALS, ETA = 5.0, 15.0


def meet(actual: str, seed: int) -> list[Row]:
    """One scene and one person, met under each assumption."""
    game = built(crowd, 1)
    random = np.random.default_rng(seed)
    start = random.uniform(-HALF_ROOM, HALF_ROOM, 4)
    goal, human_goal = random.uniform(-GOALS, GOALS, (2, 2))
    game.set(goal=goal, eta=ETA)

    def assuming(assumed: str) -> Row:
        model = Person(*MODELS[actual if assumed == ILQ else assumed], human_goal, 2 * seed + 1)
        method = (
            IterativeLQ(game, iterations=4, penalty=10.0, damping=0.1)
            if assumed == ILQ
            else Solver(game, margin=MARGIN, seed=seed, **SEARCH)
        )
        person = Person(*MODELS[actual], human_goal, 2 * seed)
        return cross(
            game,
            lambda x, plan: method.solve(x, model(x, plan)).robot,
            start,
            [person],
            STEPS,
            stop_at_goal=False,
        )

    return [{"actual": actual, "assumed": name, "seed": seed, **assuming(name)} for name in (*MODELS, ILQ)]


def trials(options: Options) -> list[Trial]:
    names = list(MODELS)
    return [partial(meet, names[seed % len(names)], seed) for seed in options.seeds(121, 27)]


def _cells(rows: list[Row]) -> list[list[list[Row]]]:
    """By the assumed model, then the actual."""
    return [[grouped(own, "actual")[name] for name in MODELS] for own in grouped(rows, "assumed").values()]


def tables(rows: list[Row]) -> list[str]:
    assumed = grouped(rows, "assumed")
    grid = [
        (name, *(f"{average(cell, 'collisions').value:.2f}" for cell in line))
        for name, line in zip(assumed, _cells(rows), strict=True)
    ]
    tests: dict[str, Callable[[Row], bool]] = {
        "the true model": lambda row: row["assumed"] == row["actual"],
        "another behaviour": lambda row: row["assumed"].split()[0] not in ("ILQ,", row["actual"].split()[0]),
        **{
            kind: partial(lambda row, kind: row["assumed"].startswith(kind), kind=kind) for kind in BEHAVIOURS
        },
        ILQ: lambda row: row["assumed"] == ILQ,
    }
    lines = []
    for label, test in tests.items():
        scenes = grouped(filter(test, rows), "seed").values()  # the trials of one scene are not independent
        means = (
            mean(column(own, name).mean() for own in scenes)
            for name in ("collisions", "closest", "from_goal")
        )
        lines.append((label, *(f"{each:.2f}" for each in means)))
    count = len(rows) - len(assumed[ILQ])
    return [
        table(f"Collisions a trial, from {count:,} trials of MCLQ.", ("assumed \\ actual", *MODELS), grid),
        table(
            "By assumption: means over the scenes, with 95% intervals.",
            ("assumed", "collisions", "closest", "mean distance from the goal"),
            lines,
        ),
    ]


def draw(figure: Figure, rows: list[Row]) -> None:
    figure.set_size_inches(14, 6)
    panels = ("collisions", "collisions a trial", "Reds"), ("closest", "closest approach", "Blues_r")
    for axes, (name, title, colours) in zip(figure.subplots(1, 2), panels, strict=True):
        means = np.array([[average(cell, name) for cell in line] for line in _cells(rows)])
        axes.imshow(means[..., 0], cmap=colours, alpha=0.6, aspect="auto")
        for i, j in np.ndindex(means.shape[:2]):
            text, weight = "{:.1f}\n±{:.1f}".format(*means[i, j]), "bold" if i == j else "normal"
            axes.text(j, i, text, ha="center", va="center", fontsize=8, weight=weight)
        axes.set_xticks(range(len(MODELS)), [model.replace(" ", "\n") for model in MODELS])
        axes.set_yticks(range(len(MODELS) + 1), [*MODELS, ILQ])
        axes.set(title=title, xlabel="actual behaviour and α", ylabel="assumed")
