"""What the commands that read recordings share: choosing sources and parameters."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import ParameterError
from mclq_ros.parameters.configure import configure, split_assignments
from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import Recording, read_request
from mclq_ros.resources.share import share
from mclq_ros.tracking.plausible import UNITS


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    add_reading_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that say who is who in a recording, and what it leaves unsaid."""
    parser.add_argument(
        "--person",
        action="append",
        default=[],
        metavar="SOURCE",
        help="a person's topic, tf frame, body, marker or id (repeatable); TOPIC:NAME is exact. "
        "NAME=HEAD+HAND+HAND makes one person of several",
    )
    parser.add_argument("--drone", metavar="SOURCE", help="the same for the recorded drone")
    add, up = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    up("--y-up", dest="up", action="store_const", const="y", help="the y axis points up, as in Motive")
    up("--z-up", dest="up", action="store_const", const="z", help="the z axis does, whatever it looks like")
    add("--unit", choices=UNITS, help="of positions, where the file does not say")
    add("--rate", type=float, metavar="HZ", help="frames a second, where the file counts frames")
    add(
        "--columns", metavar="ROLE=COLUMN,...", help="a table's t or frame, id, x, y, z, by heading or number"
    )


def request_of(args: argparse.Namespace) -> Request:
    return Request(args.person, args.drone, args.up, args.unit, args.rate, args.columns)


def read_as_asked(path: Path, args: argparse.Namespace, scripted: bool = False) -> Recording:
    """The recording at `path`, read with the options of `add_reading_arguments`, for its people's walks."""
    recording = read_request(path, replace(request_of(args), scripted=scripted), progress=True)
    if recording.limbs:
        recording.notes.append("Only each person's head or trunk is used here. `mclq replay` uses limbs too.")
    return recording


def pilot_defaults() -> dict[str, Any]:
    """What the planner node starts with."""
    return pilot_overrides([share("config", "planner.yaml")], [])


def pilot_overrides(files: list[Path], items: list[str]) -> dict[str, Any]:
    """The pilot's share of parameter files, which may serve other nodes too, and of NAME=VALUE items."""
    assignments = split_assignments(items)
    values = configure(files, assignments)["planner"]
    for name in assignments:
        if name.removeprefix("planner.") not in PILOT:
            raise ParameterError(
                f"'{name}' is not one of the pilot's parameters, so it would change nothing."
            )
    return {name: value for name, value in values.items() if name in PILOT}
