"""`mclq calibrate-drone`: the pilot's model of the drone, fitted to a recorded flight."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path

import numpy as np

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.analysis.commanded import (
    command_topics,
    first_part,
    read_commands,
    read_table,
    stretches,
    task_spans,
)
from mclq_ros.analysis.drone_fit import GOOD_ERROR, LONGEST_SECONDS, MANOEUVRES, DroneFit, fit_drone
from mclq_ros.cli.sources import pilot_defaults
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.files import absolute, is_bag, listing
from mclq_ros.recordings.recording import read_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "path", type=Path, metavar="PATH", help="a flight's bag, or a CSV with t,cmd_vx,cmd_vy,x,y"
    )
    parser.add_argument("--drone", metavar="SOURCE", help="its topic, frame or body (default: drone/pose)")
    parser.add_argument(
        "--commands", metavar="TOPIC", help="its world-frame velocity commands (default: cmd_vel)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object, not a parameter file")


def run(args: argparse.Namespace) -> int:
    flown, notes = PILOT.resolve(pilot_defaults()), []
    if is_bag(args.path):
        commands, drone = _from_bag(args)
        recording = read_recording(args.path, None, drone, progress=True)
        assert recording.drone is not None
        positions, spans = recording.drone, task_spans(recording)
        flown, notes = flown | recording.parameters, recording.notes
        if not drone.endswith("drone/pose"):
            notes.append(
                f"'latency' counts from the stamps of {drone}. Add their age on reaching the planner."
            )
    elif args.path.is_dir() or args.drone or args.commands:
        raise ValueError(f"{args.path} is not a bag. Name one, or a CSV without --drone and --commands.")
    else:
        (commands, positions), spans = read_table(args.path), None
    flight = first_part(commands, spans)
    if len(flight) and flight[-1, 0] < commands[-1, 0]:
        notes.append(f"Only the first {LONGEST_SECONDS / 60:g} minutes of the flight were used.")
    fit = fit_drone(stretches(flight, positions, spans), flown)
    notes += _cautions(fit, flown)
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
    print(json.dumps(_summary(fit, notes)) if args.json else _parameter_file(fit))
    return 0


def _from_bag(args: argparse.Namespace) -> tuple[np.ndarray, str]:
    """The commands, and the source of the drone's poses."""
    with Bag(args.path, progress=True) as bag:
        topics = command_topics(bag, absolute(args.commands or "cmd_vel"))
        if len(topics) != 1:
            others = command_topics(bag, "")
            fix = (
                f"Choose with --commands: {listing(others)}"
                if others
                else "Record a flight with record:=true"
            )
            raise ValueError(
                f"{args.path} has no single topic of commands '{args.commands or 'cmd_vel'}'. {fix}."
            )
        beside = topics[0].rpartition("/")[0] + "/drone/pose"
        if not args.drone and beside not in bag.topics:
            raise ValueError(
                f"{args.path} has no {beside}. Name its poses with --drone; `mclq inspect` lists them."
            )
        return read_commands(bag, topics[0]), args.drone or beside


def _cautions(fit: DroneFit, flown: Values) -> list[str]:
    found = []
    if "drone.max_accel" not in fit.values:
        found.append(
            "The drone was not seen to reach its greatest acceleration, so 'drone.max_accel' is left out, "
            f"and was checked at {flown['drone.max_accel']:g}. {MANOEUVRES}"
        )
    if fit.check_rms > GOOD_ERROR:
        found.append(
            f"The model misses the later part by {fit.check_rms:.2f} m/s RMS, and a Crazyflie should keep "
            f"within {GOOD_ERROR:g}. Fly slowly, and with a wider 'clearance', until you know why."
        )
    if fit.check_rms > 1.1 * fit.check_rms_before:
        found.append("The values that were flown fit the later part better than these do. Keep them.")
    return found


def _summary(fit: DroneFit, notes: list[str]) -> dict[str, object]:
    return {
        "parameters": fit.values,
        "standard_errors": fit.standard_errors,
        "fit_rms_m_s": fit.fit_rms,
        "check_rms_m_s": fit.check_rms,
        "check_rms_before_m_s": fit.check_rms_before,
        "fit_s": fit.fit_seconds,
        "check_s": fit.check_seconds,
        "notes": notes,
    }


def _parameter_file(fit: DroneFit) -> str:
    lines = [
        f"# Velocity error in m/s RMS: {fit.fit_rms:.3f} on the {fit.fit_seconds:.0f} s that were fitted,",
        f"# {fit.check_rms:.3f} on the later {fit.check_seconds:.0f} s, "
        f"and {fit.check_rms_before:.3f} there with the values that were flown.",
        "/**:",
        "  ros__parameters:",
    ]
    for name, value in fit.values.items():
        lines.append(f"    {name}: {value:.3f}  # standard error {fit.standard_errors[name]:.3f}")
    return "\n".join(lines)
