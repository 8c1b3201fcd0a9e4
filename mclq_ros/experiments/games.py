"""Experiment 1: cost and time for each action on the three games, against the noisily rational human."""

from __future__ import annotations

import time
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from mclq_core.baselines import upper_value
from mclq_ros.experiments.arenas import ARENAS, HAS_PYBULLET
from mclq_ros.experiments.methods import SETTINGS, Settings, planner
from mclq_ros.experiments.results import average, bars, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial


def play(name: str, method: str, settings: Settings, seed: int) -> list[Row]:
    """One interaction, replanned at every step. The cost is that of what really happened."""
    arena = ARENAS[name](seed)
    game, state = arena.game, arena.start
    first = planner(method, game, settings, seed)(state, None).robot  # also compiles, off the clock
    row: Row = {"game": name, "method": method, "seed": seed}
    if "exact" in SETTINGS[name]:
        row |= {
            "worst_case": upper_value(game, state, first).value,
            "exact_value": upper_value(game, state).value,
        }

    solve, plan = planner(method, game, settings, seed), np.zeros_like(first)
    idle = np.zeros((0, game.robot_size)), np.zeros((0, game.human_size))
    cost, seconds, closest, done = 0.0, 0.0, arena.gap(state), False
    for _ in range(arena.steps):
        w = arena.human.act(state, plan[0])
        prediction = arena.prediction(state, plan) if arena.prediction else None
        began = time.thread_time()
        plan = solve(state, prediction).robot
        seconds += time.thread_time() - began
        step = game.rollout(state, plan[:1], [w])
        cost += step.cost - game.rollout(step.states[1], *idle).cost  # less its terminal cost
        state = arena.step(state, plan[0], w)
        closest, done = min(closest, arena.gap(state)), done or bool(arena.done and arena.done(state))
    cost += game.rollout(state, *idle).cost
    row |= {"cost": cost, "ms": 1e3 * seconds / arena.steps, "closest_m": closest}
    return [row | {"placed": int(done)} if arena.done else row]


def trials(options: Options) -> list[Trial]:
    return [
        partial(play, name, method, settings, seed)
        for name, methods in SETTINGS.items()
        for seed in options.seeds(100, 20)
        for method, settings in methods.items()
    ]


def tables(rows: list[Row]) -> list[str]:
    lines, agreement = [], []
    for name, methods in ((name, grouped(own, "method")) for name, own in grouped(rows, "game").items()):
        for method, own in methods.items():
            excess = mean(column(own, "cost") - column(methods["mclq"], "cost"))
            lines.append(
                (
                    name,
                    method,
                    f"{average(own, 'cost'):.1f}",
                    "" if method == "mclq" else f"{excess:+.2f}",
                    f"{average(own, 'ms'):.3f}",
                    f"{average(own, 'closest_m'):.2f}",
                    f"{average(own, 'placed').value:.0%}" if "placed" in own[0] else "",
                )
            )
            if "exact_value" in own[0]:
                errors = 100 * np.abs(column(own, "worst_case") / column(own, "exact_value") - 1)
                agreement.append((method, f"{errors.mean():.4f}%", f"{errors.max():.4f}%"))
    physics = "PyBullet" if HAS_PYBULLET else "the planner's own model, as PyBullet is not installed"
    header = "game", "method", "cost", "less MCLQ's, paired", "ms an action", "closest, m", "placed"
    return [
        table(f"Means of {len(own)} trials with 95% intervals. The arms ran in {physics}.", header, lines),
        table(
            "Point mass: the exact worst case of each method's first plan, against the exact upper value.",
            ("method", "mean error", "largest error"),
            agreement,
        ),
    ]


def draw(figure: Figure, rows: list[Row]) -> None:
    games = grouped(rows, "game")
    figure.set_size_inches(11, 8)
    for (cost, paired, speed), (name, own) in zip(
        figure.subplots(3, len(games)).T, games.items(), strict=True
    ):
        methods = grouped(own, "method")
        ours = column(methods["mclq"], "cost")
        excess = {
            method: [{"excess": value} for value in column(each, "cost") - ours]
            for method, each in methods.items()
        }
        cost.set_title(name)
        bars(cost, methods, "cost", "cost")
        bars(paired, excess, "excess", "cost less MCLQ's, same trial")
        paired.axhline(0, color="black", linewidth=0.8)
        bars(speed, methods, "ms", "ms an action")
        speed.set_yscale("log")
