"""Experiment 5, second part: the speed at which a simulated person who chases the drone catches it."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from mclq_core.evaluation import INTRUSION_METRES, fly
from mclq_core.evaluation.closed_loop import limited
from mclq_core.flight.command import TICK_SECONDS
from mclq_ros.experiments.arenas import heading
from mclq_ros.experiments.flights import KNOBS, pilot
from mclq_ros.experiments.results import COLOURS, average, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial

SPEEDS = tuple(tenths / 10 for tenths in range(5, 19))
SECONDS = 15.0
_AGILITY, _RESPONSE = 3.0, 0.2  # m/s², s


class Chaser:
    """Starts at rest, 2.5 m from a drone at (1.5, 0), and heads straight for it."""

    def __init__(self, speed: float, seed: int) -> None:
        bearing = np.random.default_rng(seed).uniform(0.6 * np.pi, 1.4 * np.pi)
        self._speed, self._position, self._velocity = speed, 1.5 + complex(*2.5 * heading(bearing)), 0j

    def __call__(self, t: float, drone: np.ndarray) -> list[tuple[float, float]]:
        wanted = limited((complex(*drone) - self._position) / TICK_SECONDS, self._speed)
        self._velocity += TICK_SECONDS * limited((wanted - self._velocity) / _RESPONSE, _AGILITY)
        self._position += TICK_SECONDS * self._velocity
        return [(self._position.real, self._position.imag)]


def chased(controller: str, value: float, speeds: tuple[float, ...], seed: int) -> list[Row]:
    """Ever faster chases, up to the first that comes within 0.5 m."""
    knob, rows = KNOBS[controller][0], []
    for speed in speeds:
        flyer = pilot(controller, {knob: value, "seed": seed})
        flight = fly(flyer, Chaser(speed, seed), duration=SECONDS, start=(1.5, 0), seed=seed)
        labels = {"controller": controller, "knob": knob, "value": value, "seed": seed, "speed": speed}
        rows.append(labels | flight.summary() | {"caught": int(flight.score.closest_m < INTRUSION_METRES)})
        if rows[-1]["caught"]:
            break
    return rows


def trials(options: Options) -> list[Trial]:
    return [
        partial(chased, controller, value, SPEEDS[:: 3 if options.quick else 1], seed)
        for controller, (_, values) in KNOBS.items()
        for value in values[1::2] or values
        for seed in options.seeds(5, 2)
    ]


def _settings(rows: list[Row]) -> dict[tuple[str, str], list[Row]]:
    """The last chase of each seed, by controller and setting."""
    return {
        (name, "" if name == "none" else f"{own[0]['knob']} {value:g}"): [
            chases[-1] for chases in grouped(own, "seed").values()
        ]
        for name, each in grouped(rows, "controller").items()
        for value, own in grouped(each, "value").items()
    }


def tables(rows: list[Row]) -> list[str]:
    lines = []
    for labels, last in _settings(rows).items():
        speeds = column([row for row in last if row["caught"]], "speed")
        cells = (f"{speeds.min():.1f}", f"{mean(speeds):.2f}") if len(speeds) else ("-", "-")
        lines.append((*labels, *cells, f"{len(last) - len(speeds)} of {len(last)}"))
    title = f"The chaser's speed in m/s that first comes within 0.5 m in {SECONDS:g} s, with 95% intervals."
    return [table(title, ("controller", "setting", "lowest", "mean", "never caught"), lines)]


def draw(figure: Figure, rows: list[Row]) -> None:
    figure.set_size_inches(8, 4)
    axes = figure.subplots()
    for (name, setting), last in _settings(rows).items():
        speed, hatch = average(last, "speed"), "" if all(row["caught"] for row in last) else "//"
        axes.barh(
            f"{name} {setting}", speed.value, xerr=speed.spread, color=COLOURS[name], hatch=hatch, capsize=3
        )
    axes.invert_yaxis()
    axes.set_xlabel("chaser's speed that catches the drone, m/s (hatched: or more)")
