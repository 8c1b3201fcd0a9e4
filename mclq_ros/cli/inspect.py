"""`mclq inspect`: show how a recording is read, and what is wrong with it."""

from __future__ import annotations

import argparse
import json
import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from mclq_ros.analysis.inspection import describe, draw, fitted_room, likely_roles
from mclq_ros.cli.sources import add_source_arguments, request_of
from mclq_ros.recordings.contents import Trajectory
from mclq_ros.recordings.recording import Recording, read_request

_PICTURES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a bag, a motion capture export or a table")
    add_source_arguments(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="also draw the tracks; or .svg, .pdf")


def run(args: argparse.Namespace) -> int:
    if args.plot and (args.plot.suffix.lower() not in _PICTURES or not os.access(args.plot.parent, os.W_OK)):
        raise ValueError(
            f"--plot must name a {', '.join(_PICTURES)} file that can be written, not {args.plot}."
        )
    recording = read_request(args.path, replace(request_of(args), every_body=True), progress=True)
    people, drone = likely_roles(recording)
    room = fitted_room(people or recording.bodies)
    if args.plot:
        draw(recording, room, args.plot)
    result = {
        "format": recording.format,
        "duration_s": round(recording.seconds, 3),
        "bodies": {body.name: describe(body, body.name == recording.drone_name) for body in recording.bodies},
        "notes": recording.notes,
        "doubts": recording.doubts,
        "replay": _replay_command(args, recording, people, drone, room),
    }
    print(json.dumps(result) if args.json else _text(result))
    return 0


def _replay_command(
    args: argparse.Namespace,
    recording: Recording,
    people: list[Trajectory],
    drone: Trajectory | None,
    room: dict[str, Any],
) -> str:
    words = ["mclq", "replay", str(args.path)]
    is_ours = any(body.is_gated for body in recording.bodies)
    sources, flown = args.person, args.drone
    if not is_ours and len(recording.bodies) > 1:
        sources = sources or [
            body.source for body in people if not body.is_marker
        ]  # replay sorts markers out
        flown = flown or (drone.source if drone and drone.source not in sources and not args.person else None)
    options = [("--person", source) for source in sources] + [("--drone", flown), ("--unit", args.unit)]
    options += [("--rate", args.rate and f"{args.rate:.12g}"), ("--columns", args.columns)]
    if not recording.parameters:  # our own bags bring their room
        options += [("--set", f"{name}={value}".replace(" ", "")) for name, value in room.items()]
    words += [f"--{args.up}-up"] if args.up else []
    for flag, value in options:
        words += [] if not value else [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return shlex.join(words)


def _text(result: dict[str, Any]) -> str:
    rows = [["", "samples", "rate (Hz)", "seen (s)", "height (m)", "x (m)", "y (m)", "top speed (m/s)"]]
    for name, body in result["bodies"].items():
        figures = (("rate_hz", 1), ("seen_s", 2), ("height_m", 2))
        rows.append(
            [
                name,
                f"{body['samples']:,}",
                *(_figure(body[key], decimals) for key, decimals in figures),
                *(f"{body['low_m'][axis]:.2f} to {body['high_m'][axis]:.2f}" for axis in (0, 1)),
                _figure(body["top_speed_m_s"], 2),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows]
    notes = [f"{'Doubt' if note in result['doubts'] else 'Note'}: {note}" for note in result["notes"]]
    parts = [
        [f"{result['format']}, {result['duration_s']:,.2f} s. Positions are shown in metres, with z up."],
        table,
        notes or ["No defect was found."],
        ["Fly against it in a room that fits:", result["replay"]],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _figure(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"
