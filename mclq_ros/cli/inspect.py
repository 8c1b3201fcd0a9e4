"""`mclq inspect`: show how a recording is read, and what is wrong with it."""

from __future__ import annotations

import argparse
import json
import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Any

from mclq_ros.analysis.inspection import describe, draw, fitted_room
from mclq_ros.analysis.picture_style import SUFFIXES
from mclq_ros.analysis.score_table import aligned
from mclq_ros.cli.sources import add_source_arguments, request_of
from mclq_ros.recordings.recording import Recording, read_request
from mclq_ros.recordings.roles import Roles, likely_roles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a bag, a motion capture export or a table")
    add_source_arguments(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="also draw the tracks; or .svg, .pdf")


def run(args: argparse.Namespace) -> int:
    if args.plot and (args.plot.suffix.lower() not in SUFFIXES or not os.access(args.plot.parent, os.W_OK)):
        raise ValueError(
            f"--plot must name a {', '.join(SUFFIXES)} file that can be written, not {args.plot}."
        )
    recording = read_request(args.path, replace(request_of(args), every_body=True), progress=True)
    roles = _roles(args, recording)
    room = fitted_room(roles.people or recording.bodies)
    if args.plot:
        draw(recording, room, args.plot)
    result = {
        "format": recording.format,
        "duration_s": round(recording.seconds, 3),
        "bodies": {body.name: describe(body, recording) for body in recording.bodies},
        "notes": [*recording.notes, *roles.reasons],
        "doubts": recording.doubts,
        "replay": _replay_command(args, recording, roles, room),
    }
    print(json.dumps(result) if args.json else _text(result, roles.reasons))
    return 0


def _roles(args: argparse.Namespace, recording: Recording) -> Roles:
    """As the user or our own bag has them, or else as they seem to be."""
    if args.person or any(body.is_gated for body in recording.bodies):
        return Roles([body for body in recording.bodies if body.name in recording.people], None)
    roles = likely_roles(recording)
    if not roles.people:
        raise ValueError(" ".join(dict.fromkeys(body.problem for body in recording.bodies)))
    return roles


def _replay_command(
    args: argparse.Namespace, recording: Recording, roles: Roles, room: dict[str, Any]
) -> str:
    words = ["mclq", "replay", str(args.path)]
    sources, flown = args.person, args.drone
    if not sources and not any(body.is_gated for body in recording.bodies):
        sources, flown = [roles.source(body) for body in roles.people], roles.drone and roles.drone.source
    # The few bodies that it names may not show what all of them did.
    unit, up = recording.inferred.get("unit", args.unit), recording.inferred.get("up", args.up)
    options = [("--unit", unit), ("--rate", args.rate and f"{args.rate:.12g}")]
    options += [("--columns", args.columns), *(("--person", each) for each in sources), ("--drone", flown)]
    if not recording.parameters:  # our own bags bring their room
        options += [("--set", f"{name}={value}".replace(" ", "")) for name, value in room.items()]
    words += [f"--{up}-up"] if up else []
    for flag, value in options:
        words += [] if not value else [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return shlex.join(words)


def _text(result: dict[str, Any], reasons: list[str]) -> str:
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
    defects = [note for note in result["notes"] if note not in reasons]
    notes = [f"{'Doubt' if note in result['doubts'] else 'Note'}: {note}" for note in defects]
    parts = [
        [f"{result['format']}, {result['duration_s']:,.2f} s. Positions are shown in metres, with z up."],
        [aligned(rows)],
        notes or ["No defect was found."],
        [*reasons, "Fly against it in a room that fits:", result["replay"]],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts)


def _figure(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:,.{decimals}f}"
