"""`mclq experiment`: the paper's experiments, as CSV, tables and figures."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation import on_ticks
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.plugins.loading import load, loaded_class, plugins_in
from mclq_core.flight.settings import PILOT
from mclq_ros.cli.sources import add_reading_arguments, pilot_overrides, read_as_asked
from mclq_ros.experiments.trials import Options, workers
from mclq_ros.recordings.recording import recordings_in
from mclq_ros.recordings.walks import believed_walks

EXPERIMENTS = {
    "games": "cost and time on the three games",
    "margin": "collisions and distance against lambda",
    "models": "the assumed human against the actual",
    "study": "the user study, with simulated people",
    "clearance": "clearance against laps for every drone controller",
    "chase": "the speed at which a chaser catches each",
}
_FLOWN = ("study", "clearance", "chase")
_VARIED = ("controller", "lambda", "clearance", "seed")  # by all three
_ROOM = ("fence.min", "fence.max", "task.radius")  # which the chases lay out themselves
_SHORTEST_SECONDS, _LONGEST_SECONDS = 5, 3600  # of one file of walks


def _whole(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"must be a whole number from {low} to {high:,}, not '{text}'")
        return int(text)

    return parse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    listed = "; ".join(f"{name}: {summary}" for name, summary in EXPERIMENTS.items())
    add = parser.add_argument
    add("name", choices=[*EXPERIMENTS, "all"], metavar="NAME", help=f"{listed}; or all")
    add("--quick", action="store_true", help="fewer and shorter trials")
    add("--out", type=Path, metavar="DIR", help="for NAME.csv, .md and .png, which are replaced "
        "(default: experiments/<time>)")  # fmt: skip
    add("--walks", type=Path, metavar="PATH", help="for clearance: a recording or a folder of them, in "
        "place of simulated people; files named alike up to the first _ are scored together")  # fmt: skip
    add("--controller", action="append", default=[], metavar="NAME", help="for study, clearance and chase: "
        "compare this one with mclq, such as ilq or package.module:Class (repeatable)")  # fmt: skip
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="for the same three: one of the "
        "pilot's parameters, such as safety_filter=always")  # fmt: skip
    add("--jobs", type=_whole(1, 1024), default=cores, help="processes (default: one a core)")
    add("--seed", type=_whole(0, 100_000), default=0, help="chooses the trials (default: 0)")
    add_reading_arguments(parser)


def _read(args: argparse.Namespace) -> dict[str, np.ndarray]:
    walks = {}
    for file in recordings_in(args.walks):
        recording = read_as_asked(file, args)
        for note in recording.notes:
            print(f"Note: {file.name}: {note}", file=sys.stderr)
        people = believed_walks(recording).values()
        seconds = max(rows[-1, 0] for rows in people) - min(rows[0, 0] for rows in people)
        if not _SHORTEST_SECONDS <= seconds <= _LONGEST_SECONDS:
            raise ValueError(
                f"{file} lasts {seconds:g} s, but must last {_SHORTEST_SECONDS} to {_LONGEST_SECONDS} s. "
                "Give t in seconds, and split a longer walk."
            )
        walks[file.name] = on_ticks(people)
        if np.isnan(walks[file.name][: round(_SHORTEST_SECONDS / TICK_SECONDS)]).all():
            raise ValueError(
                f"Nobody is tracked in the first {_SHORTEST_SECONDS} s of {file}. Trim its start."
            )
    return walks


def _settings(args: argparse.Namespace, names: list[str]) -> dict[str, Any]:
    if (args.controller or args.set) and not set(names) & set(_FLOWN):
        raise ValueError(f"--controller and --set are for {', '.join(_FLOWN)}. '{args.name}' flies no drone.")
    settings = pilot_overrides([], args.set)
    for name in settings.keys() & {*_VARIED, *(_ROOM if "chase" in names else ())}:
        raise ValueError(f"The experiment chooses '{name}' itself. See --controller and --seed.")
    for controller in args.controller or ["mclq"]:
        for role, name in plugins_in(PILOT.resolve({**settings, "controller": controller})).items():
            load(name)  # so that a wrong name fails now, and not after the other flights
            loaded_class(role, name)
    return settings


def run(args: argparse.Namespace) -> int:
    names = list(EXPERIMENTS) if args.name == "all" else [args.name]
    if args.walks and "clearance" not in names:
        raise ValueError(f"Only the experiment 'clearance' flies among recorded walks, not '{args.name}'.")
    settings = _settings(args, names)
    options = Options(
        args.quick, args.seed, _read(args) if args.walks else {}, tuple(args.controller), settings
    )
    out = args.out or Path("experiments", time.strftime("%Y-%m-%d_%H-%M-%S"))
    if out.is_file():
        raise ValueError(f"--out must be a folder, but {out} is a file.")
    out.mkdir(parents=True, exist_ok=True)
    if not os.access(out, os.W_OK):
        raise OSError(f"Nothing can be written in {out}. Choose another --out.")

    from matplotlib.figure import Figure  # slow to import, so only once the arguments are known to be good

    from mclq_ros.experiments.results import write_csv

    with workers(args.jobs) as run_trials:
        for name in names:
            experiment, began = importlib.import_module(f"mclq_ros.experiments.{name}"), time.monotonic()
            rows = run_trials(experiment.trials(options), name)
            write_csv(out / f"{name}.csv", rows)
            how = [f"seed {args.seed}", *["quick"] * args.quick, *args.set * (name in _FLOWN)]
            heading = f"## {name}: {EXPERIMENTS[name]} ({', '.join(how)})\n"
            text = "\n".join([heading, *experiment.tables(rows)])
            (out / f"{name}.md").write_text(text, encoding="utf-8")
            figure = Figure(layout="constrained")
            experiment.draw(figure, rows)
            figure.savefig(out / f"{name}.png", dpi=120)
            print(
                f"{text}\nWrote {out / name}.csv, .md and .png in {time.monotonic() - began:.0f} s.\n",
                flush=True,
            )
    return 0
