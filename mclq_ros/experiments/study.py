"""Experiment 4: the user study, with simulated people who never react to the drone."""

from __future__ import annotations

from functools import partial
from typing import Any

from matplotlib.figure import Figure

from mclq_core.evaluation import fly
from mclq_core.evaluation.simulated_people import PATTERNS
from mclq_core.parameters import Values
from mclq_ros.experiments.flights import DEFAULTS, pilot, scored, simulated
from mclq_ros.experiments.results import average, bars, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial

SECONDS, QUICK_SECONDS = 300.0, 60.0
WIDER = 0.25  # m more clearance for a second run of each other controller, which has no λ to add to its own


def walk(controller: str, clearance: float, seconds: float, seed: int, settings: Values) -> list[Row]:
    """One person's session with one controller: a third of it in each pattern."""
    rows = []
    for number, pattern in enumerate(PATTERNS):
        person = simulated((pattern,), seconds / len(PATTERNS), len(PATTERNS) * seed + number)
        flight = fly(pilot(controller, {**settings, "clearance": clearance, "seed": seed}), person, seed=seed)
        method = controller if controller == "mclq" else f"{controller} {clearance:g} m"
        rows.append({"method": method, "walker": seed, "pattern": pattern, **scored(flight, settings)})
    return rows


def trials(options: Options) -> list[Trial]:
    clearance, others = (
        DEFAULTS["clearance"],
        [name for name in options.controllers or ["ilq"] if name != "mclq"],
    )
    methods = [("mclq", clearance), *((name, clearance + wider) for name in others for wider in (0.0, WIDER))]
    return [
        partial(walk, controller, keep, QUICK_SECONDS if options.quick else SECONDS, seed, options.settings)
        for seed in options.seeds(24, 6)
        for controller, keep in methods
    ]


def _sessions(rows: list[Row]) -> dict[str, list[Row]]:
    totals: dict[str, Any] = {"closest_m": min, "command_change_rms": max}
    totals |= dict.fromkeys(("intrusions", "landings", "laps", "duration_s"), sum)
    return {
        method: [
            {name: total(column(parts, name)) for name, total in totals.items()}
            for parts in grouped(own, "walker").values()
        ]
        for method, own in grouped(rows, "method").items()
    }


def tables(rows: list[Row]) -> list[str]:
    sessions, lines = _sessions(rows), []
    for method, own in sessions.items():
        cells = [method]
        for name in ("intrusions", "landings", "laps"):
            excess = mean(column(own, name) - column(sessions["mclq"], name))
            cells += [f"{average(own, name):.2f}", "" if method == "mclq" else f"{excess:+.2f}"]
        closest, jitter = column(own, "closest_m").min(), average(own, "command_change_rms").value
        lines.append([*cells, f"{average(own, 'closest_m'):.2f}", f"{closest:.2f}", f"{jitter:.1f}"])
    title = f"{len(own)} simulated people, {own[0]['duration_s']:.0f} s each: means with 95% intervals."
    paired = "less MCLQ's"
    header = (
        "method",
        "collisions",
        paired,
        "landings",
        paired,
        "revolutions",
        paired,
        "closest, m",
        "of all",
        "jitter, m/s²",
    )
    return [table(title, header, lines)]


def draw(figure: Figure, rows: list[Row]) -> None:
    figure.set_size_inches(14, 3.5)
    labels = {
        "intrusions": "collisions",
        "landings": "landings",
        "laps": "revolutions",
        "closest_m": "closest approach, m",
    }
    for axes, (name, label) in zip(figure.subplots(1, 4), labels.items(), strict=True):
        bars(axes, _sessions(rows), name, label)
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    figure.suptitle("A session with a simulated person")
