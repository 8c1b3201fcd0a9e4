"""`mclq calibrate-margin`: the λ whose ball holds a given share of what recorded people did."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from mclq_core.evaluation import on_ticks
from mclq_core.evaluation.margin import FIT_SHARE, HORIZON_SECONDS, calibrate, deviations, reach
from mclq_core.flight.settings import PILOT
from mclq_ros.cli.sources import add_source_arguments, pilot_defaults
from mclq_ros.recordings.bags.files import is_bag, listing
from mclq_ros.recordings.recording import read_recording

_REACH_SECONDS = (0.1, 0.5, HORIZON_SECONDS)
_TOLERATED = 0.05  # between the coverage asked for and that found


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a bag, a t,id,x,y CSV, or a folder of them")
    parser.add_argument("--coverage", type=_share, default=0.95, help="the share to cover (default: 0.95)")
    add_source_arguments(parser)


def run(args: argparse.Namespace) -> int:
    paths, needed, notes, defaults = _recordings(args.path), [], [], PILOT.resolve(pilot_defaults())
    for path in paths:
        recording = read_recording(path, args.person, args.drone, y_up=args.y_up, progress=True)
        if not recording.people:
            raise ValueError(f"Nobody was tracked in {path}. Record people walking.")
        latency = (defaults | recording.parameters)["latency"]
        needed.append(deviations(on_ticks(recording.people.values()), latency))
        notes += [f"{path.name}: {note}" for note in recording.notes]
    found = calibrate(needed, args.coverage)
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
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    result = {
        "lambda": found.margin,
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


def _share(text: str) -> float:
    try:
        if 0 < float(text) < 1:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a share between 0 and 1, such as 0.95, not {text}")


def _recordings(path: Path) -> list[Path]:
    if is_bag(path) or not path.is_dir():
        return [path]
    visible = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith("."))
    found = [entry for entry in visible if entry.suffix.lower() == ".csv" or is_bag(entry)]
    if not found:
        raise ValueError(f"{path} holds no .csv walks and no bags.")
    return found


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
        f"With it a person may be this far from the prediction: {reaches}.",
        f"See what it costs in laps: mclq replay RECORDING --set lambda={margin}",
    ]
    return "\n".join(lines)
