"""Experiment 5: closest approach against laps, for each drone controller swept over its safety knob."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from mclq_core.evaluation import fly
from mclq_core.evaluation.simulated_people import PATTERNS
from mclq_core.flight.command import TICK_SECONDS
from mclq_ros.experiments.flights import CLEARANCES, DEFAULTS, compared, knob_of, pilot, scored, simulated
from mclq_ros.experiments.results import average, colour_of, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial

SHARES = (0.95, 0.9, 0.85)
QUICK_SECONDS = 20.0  # of each recording
BY_CLEARANCE = "mclq by clearance"  # MCLQ has the baselines' knob too, as a curve with as many tries


class Point(NamedTuple):
    share: float  # of the laps of free flight
    closest: float


def _sweeps(options: Options) -> dict[str, tuple[str, str, tuple[float, ...]]]:
    """Each curve's controller, knob and values."""
    own = {name: (name, *knob_of(name)) for name in compared(options)}
    return own | {BY_CLEARANCE: ("mclq", "clearance", CLEARANCES)}


def flown(name: str, people: np.ndarray, sweep: str, value: float, options: Options) -> list[Row]:
    (controller, knob, _), seed = _sweeps(options)[sweep], options.seed
    flight = fly(pilot(controller, {**options.settings, knob: value, "seed": seed}), people, seed=seed)
    labels = {
        "suite": name.split("_")[0],
        "walk": name,
        "sweep": sweep,
        "controller": controller,
        "knob": knob,
        "value": value,
    }
    return [labels | scored(flight, options.settings)]


def trials(options: Options) -> list[Trial]:
    walks = options.walks or {
        f"simulated {len(patterns)}_{seed}": simulated(patterns, 60.0, seed)
        for patterns in (("random",), PATTERNS)
        for seed in options.seeds(5, 2)
    }
    ticks = round(QUICK_SECONDS / TICK_SECONDS) if options.quick else None
    return [
        partial(flown, name, people[:ticks], sweep, value, replace(options, walks={}))
        for name, people in walks.items()
        for sweep, (_, _, values) in _sweeps(options).items()
        for value in values
    ]


def point(rows: list[Row]) -> Point:
    return Point(
        column(rows, "laps").sum() / column(rows, "free_laps").sum(), column(rows, "closest_m").min()
    )


def closest_at(share: float, curve: list[Point]) -> float | None:
    """The best that a controller keeps at `share` of the laps or more, at or between its settings."""
    kept = [each.closest for each in curve if each.share >= share]
    for low, high in map(sorted, pairwise(curve)):
        if low.share < share < high.share:
            kept.append(float(np.interp(share, (low.share, high.share), (low.closest, high.closest))))
    return max(kept, default=None)


def _by_dodging(values: dict[float, list[Row]]) -> list[Point]:
    """The settings that never landed, since a landing keeps its distance without a dodge."""
    return [point(own) for own in values.values() if not column(own, "landings").any()]


def _suites(rows: list[Row]) -> dict[str, dict[str, dict[float, list[Row]]]]:
    return {
        suite: {name: grouped(each, "value") for name, each in grouped(own, "sweep").items()}
        for suite, own in grouped(rows, "suite").items()
    }


def tables(rows: list[Row]) -> list[str]:
    settings, matched = [], []
    for suite, controllers in _suites(rows).items():
        for name, values in controllers.items():
            settings += [
                (
                    suite,
                    own[0]["controller"],
                    "" if name == "none" else f"{own[0]['knob']} {value:g}",
                    f"{point(own).share:.1%}",
                    f"{point(own).closest:.2f}",
                    f"{average(own, 'closest_m'):.2f}",
                    f"{column(own, 'intrusions').sum():.0f}",
                    f"{column(own, 'landings').sum():.0f}",
                    f"{column(own, 'command_change_rms').max():.1f}",
                )
                for value, own in values.items()
            ]
        default = point(controllers["mclq"][DEFAULTS["lambda"]]).share
        for share in (default, *SHARES):
            kept = [closest_at(share, _by_dodging(values)) for values in controllers.values()]
            label = f"{share:.1%}" + (" (MCLQ's default)" if share == default else "")
            matched.append((suite, label, *("-" if each is None else f"{each:.2f}" for each in kept)))
    header = (
        "walks",
        "controller",
        "setting",
        "laps",
        "closest, m",
        "mean of walks",
        "intrusions",
        "landings",
        "jitter, m/s²",
    )
    return [
        table("Every setting. Laps are a share of free flight's; intervals are 95%.", header, settings),
        table(
            "Closest approach in metres at an equal share of laps, among the settings that never landed. "
            "A dash: none of them flies as many.",
            ("walks", "laps", *grouped(rows, "sweep")),
            matched,
        ),
    ]


def draw(figure: Figure, rows: list[Row]) -> None:
    suites = _suites(rows)
    figure.set_size_inches(1 + 5 * len(suites), 8)
    panels = figure.subplots(2, len(suites), squeeze=False, sharex="col").T
    for (least, typical), (suite, controllers) in zip(panels, suites.items(), strict=True):
        for name, values in controllers.items():
            shares, closest = np.array([point(own) for own in values.values()]).T
            style, colour = "s--" if name == BY_CLEARANCE else "o-", colour_of(name.split()[0])
            least.plot(100 * shares, closest, style, color=colour, label=name)
            means, spreads = np.array([average(own, "closest_m") for own in values.values()]).T
            sideways = [
                mean(100 * column(own, "laps") / column(own, "free_laps")).spread for own in values.values()
            ]
            typical.errorbar(100 * shares, means, spreads, sideways, style, color=colour, elinewidth=0.6)
        least.set_title(suite, parse_math=False)
        least.set_ylabel("closest approach in any walk, m")
        typical.set(xlabel="laps, % of free flight", ylabel="closest approach in a walk, m")
        for axes in (least, typical):
            axes.axhline(0.5, color="black", linestyle=":", linewidth=0.8)
    figure.legend(*least.get_legend_handles_labels(), loc="outside right upper")
