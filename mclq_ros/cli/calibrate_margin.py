"""`mclq calibrate-margin`: the λ that covers a given share of what recorded people did."""

from __future__ import annotations

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation import on_ticks
from mclq_core.evaluation.margin import FIT_SHARE, HORIZON_SECONDS, calibrate, deviations, reach
from mclq_core.flight.command import STEP_SECONDS, STEPS, TICK_SECONDS
from mclq_core.flight.estimate.tuning import MAX_PERSON_SPEED
from mclq_core.flight.plugins.loading import notes_on_plugins, without_plugins
from mclq_core.flight.settings import PILOT
from mclq_ros.cli.sources import add_source_arguments, pilot_defaults, pilot_overrides, read_as_asked
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.recording import Recording, recordings_in
from mclq_ros.recordings.repairs import jumps
from mclq_ros.recordings.walks import believed_walks

_REACH_SECONDS = (0.1, 0.5, HORIZON_SECONDS)
_TOLERATED = 0.05  # between the coverage asked for and that found
_STIRS = 0.05  # m
_INHUMAN = STEPS * MAX_PERSON_SPEED**2  # m²/s²: a sprint's speed off the prediction for the whole plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a recording, or a folder of them")
    parser.add_argument("--coverage", type=_share, default=0.95, help="the share to cover (default: 0.95)")
    parser.add_argument(
        "--params", action="append", default=[], type=Path, metavar="FILE", help="a ROS parameter file"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="such as predictor=stations"
    )
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    paths, needed, notes, predictors = recordings_in(args.path), [], [], set()
    defaults, overrides = pilot_defaults(), pilot_overrides(args.params, args.set)
    for path in paths:
        recording = read_as_asked(path, args)
        values = PILOT.resolve(defaults | without_plugins(recording.parameters) | overrides)
        needed.append(deviations(_walking(recording), values))
        predictors.add(values["predictor"])
        recording.notes.extend(
            notes_on_plugins(recording.parameters, {*overrides, "controller", "task.kind"})
        )
        notes += [f"{path.name}: {note}" for note in recording.notes]
    if len(predictors) > 1:
        raise ValueError(
            f"These were flown with several predictors. Choose one: --set predictor={min(predictors)}."
        )
    told = len(notes)
    _tell(notes)  # now, as a defect may be why too little is left
    found = calibrate(needed, args.coverage)
    if found.margin > _INHUMAN:
        raise ValueError(
            f"What is tracked in {args.path} darts about as no person does. See `mclq inspect` for why."
        )
    if abs(found.coverage - args.coverage) > _TOLERATED:
        notes.append(
            f"The later part was covered {found.coverage:.0%}, not {args.coverage:.0%}: people moved "
            "differently in it. Record more of the walking that you expect before you rely on this λ."
        )
    shares = {path.name: share for path, share in zip(paths, found.by_recording, strict=True)}
    short = [
        name for name, share in shares.items() if share is not None and share < args.coverage - _TOLERATED
    ]
    if short and len(paths) > 1:
        notes.append(f"This λ covers too little of {listing(short)}. Calibrate such walking by itself.")
    _tell(notes[told:])
    result = {
        "lambda": found.margin,
        "predictor": predictors.pop(),
        "asked": args.coverage,
        "coverage": found.coverage,
        "coverage_interval": found.coverage_interval,
        "by_recording": shares,
        "reach_m": {f"{seconds:g}": reach(found.margin, seconds) for seconds in _REACH_SECONDS},
        "fit_s": found.fit_seconds,
        "check_s": found.check_seconds,
        "notes": notes,
    }
    print(json.dumps(result) if args.json else _text(result))
    return 0


def _tell(notes: list[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def _share(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a share between 0 and 1, such as 0.95, not {text}")


def _walking(recording: Recording) -> np.ndarray:
    """The people as (tick, person, xy), unseen where they jump. Raises ValueError unless it is a walk."""
    walks = believed_walks(recording)
    people = on_ticks(walks.values())
    start = min(rows[0, 0] for rows in walks.values())
    for person, rows in enumerate(walks.values()):
        for step in np.flatnonzero(jumps(rows)):
            # For a whole step of the plan, or the two ends of one would lie on either side.
            first, last = (rows[step : step + 2, 0] - start + [0, STEP_SECONDS]) / TICK_SECONDS
            people[math.floor(first) : math.ceil(last) + 1, person] = np.nan
    still = [name for name, rows in walks.items() if np.ptp(rows[:, 1:], axis=0).max() < _STIRS]
    if len(still) == len(walks):
        raise ValueError(f"Nobody in {recording.path} moves by {_STIRS:g} m. Record people walking.")
    if still:
        recording.notes.append(f"Left out for never moving by {_STIRS:g} m: {listing(still)}.")
    return people[:, [name not in still for name in walks]]


def _text(result: dict[str, Any]) -> str:
    low, high = result["coverage_interval"]
    margin, shares = f"{result['lambda']:.3g}", result["by_recording"]
    reaches = ", ".join(f"{metres:.2f} m after {seconds} s" for seconds, metres in result["reach_m"].items())
    lines = [
        f"lambda: {margin}",
        f"Fitted to cover {result['asked']:.1%} of the first {FIT_SHARE:.0%} of each recording "
        f"({result['fit_s']:,.0f} person-seconds).",
        f"It covers {result['coverage']:.1%} of the unseen rest ({result['check_s']:,.0f} person-seconds; "
        f"95% interval {low:.1%} to {high:.1%}).",
        *(
            f"  {'-' if share is None else format(share, '.1%'):>6}  {name}"
            for name, share in shares.items()
            if len(shares) > 1
        ),
        f"With it a person may be this far from the {result['predictor']} prediction: {reaches}.",
        f"See what it costs in laps: mclq replay RECORDING --set lambda={margin}",
    ]
    return "\n".join(lines)
