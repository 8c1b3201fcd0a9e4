"""Experiment 5, second part: the speed at which a simulated person who chases the drone ends its flight."""

from __future__ import annotations

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from mclq_core.evaluation import INTRUSION_METRES, fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values
from mclq_ros.experiments.arenas import heading
from mclq_ros.experiments.flights import compared, knob_of, pilot
from mclq_ros.experiments.results import average, colour_of, column, grouped, mean, table
from mclq_ros.experiments.trials import Options, Row, Trial

SPEEDS = tuple(tenths / 10 for tenths in range(5, 19))
SECONDS = 15.0
ROOMS = (6.0, 4.0)  # m on a side; the orbit is half as wide
_LEADS = (0.0, 0.8)  # s ahead of the drone at which the chasers of even and odd seeds aim


def square_room(side: float) -> tuple[Values, np.ndarray]:
    """The parameters of a room with an orbit of half its width, and the drone's start on that orbit."""
    fence = {"fence.min": (-side / 2, -side / 2, 0), "fence.max": (side / 2, side / 2, 2.5)}
    return {**fence, "task.radius": side / 4}, np.array([side / 4, 0.0])


def chased(
    controller: str, value: float, side: float, speeds: tuple[float, ...], seed: int, settings: Values
) -> list[Row]:
    """Ever faster chases across the room, up to the first that forces a landing or comes within 0.5 m."""
    knob, rows, (room, start) = knob_of(controller)[0], [], square_room(side)
    place = start + 0.42 * side * heading(np.random.default_rng(seed).uniform(0.6 * np.pi, 1.4 * np.pi))
    for speed in speeds:
        flyer = pilot(controller, {**settings, **room, knob: value, "seed": seed})
        chaser = Chaser(Room.of(flyer.parameters), place, speed, _LEADS[seed % 2])
        flight = fly(flyer, chaser, duration=SECONDS, start=start, seed=seed)
        labels = {
            "controller": controller,
            "knob": knob,
            "value": value,
            "room_m": side,
            "seed": seed,
            "speed": speed,
        }
        rows.append(labels | flight.summary() | {"caught": int(flight.score.closest_m < INTRUSION_METRES)})
        if _is_lost(rows[-1]):
            break
    return rows


def _is_lost(row: Row) -> bool:
    """A landing is safe, but it is no dodge."""
    return bool(row["caught"] or row["landings"])


def trials(options: Options) -> list[Trial]:
    return [
        partial(chased, controller, value, side, SPEEDS[:: 3 if options.quick else 1], seed, options.settings)
        for side in ROOMS
        for controller in compared(options)
        for value in knob_of(controller)[1][1::2] or knob_of(controller)[1]
        for seed in options.seeds(6, 2)
    ]


def _settings(rows: list[Row]) -> dict[tuple[str, str, str], list[Row]]:
    """The last chase of each seed, by room, controller and setting."""
    return {
        (f"{side:g} m", name, "" if name == "none" else f"{own[0]['knob']} {value:g}"): [
            chases[-1] for chases in grouped(own, "seed").values()
        ]
        for side, in_room in grouped(rows, "room_m").items()
        for name, each in grouped(in_room, "controller").items()
        for value, own in grouped(each, "value").items()
    }


def tables(rows: list[Row]) -> list[str]:
    lines = []
    for labels, last in _settings(rows).items():
        speeds, caught = column(list(filter(_is_lost, last)), "speed"), sum(row["caught"] for row in last)
        cells = (f"{speeds.min():.1f}", f"{mean(speeds):.2f}") if len(speeds) else ("-", "-")
        counts = len(speeds) - caught, caught, len(last) - len(speeds)
        lines.append((*labels, *cells, *(f"{count} of {len(last)}" for count in counts)))
    title = (
        f"The chaser's speed in m/s that first forces a landing or comes within 0.5 m in {SECONDS:g} s, "
        "with 95% intervals."
    )
    header = "room", "controller", "setting", "lowest", "mean", "set down in time", "caught", "always dodged"
    return [table(title, header, lines)]


def draw(figure: Figure, rows: list[Row]) -> None:
    figure.set_size_inches(8, 6)
    axes = figure.subplots()
    for (room, name, setting), last in _settings(rows).items():
        speed, hatch = average(last, "speed"), "" if all(map(_is_lost, last)) else "//"
        axes.barh(
            f"{room}: {name} {setting}",
            speed.value,
            xerr=speed.spread,
            color=colour_of(name),
            hatch=hatch,
            capsize=3,
        )
    axes.invert_yaxis()
    axes.set_xlabel("chaser's speed that ends the flight, m/s (hatched: or more)")
