"""`mclq trackers`: list SteamVR's devices, so that each can be bound by its serial number."""

from __future__ import annotations

import argparse
import time
from contextlib import ExitStack, closing

import numpy as np
from transforms3d.euler import mat2euler

from mclq_ros.sim.steamvr import TRUE_ROOM, SimulatedSteamVR
from mclq_ros.tracking.calibration import Calibration, default_path
from mclq_ros.tracking.steamvr import Device, SteamVR

_SIMULATED_BODIES = {"p0": (-2.6, 0.0, 1.7), "drone": (1.5, 0.0, 0.0)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--simulated", action="store_true", help="ask the simulated SteamVR")


def run(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        if args.simulated:
            stack.enter_context(SimulatedSteamVR(clock=lambda: 0.0).installed()).move(_SIMULATED_BODIES, 0.0)
        steamvr = stack.enter_context(closing(SteamVR()))
        steamvr.poll(time.monotonic())
    if not steamvr.devices:
        print("SteamVR runs but has no devices. Switch the trackers on, and pair them in SteamVR.")
        return 1
    try:
        room, note = TRUE_ROOM if args.simulated else Calibration.load(default_path()), "the flight frame."
    except (OSError, ValueError) as error:
        room, note = Calibration(np.eye(3), np.zeros(3)), f"SteamVR's own frame, with z up. {error}"
    rows = [("SERIAL", "CLASS", "BATTERY", "X Y Z (m)", "ROLL PITCH YAW (deg)", "STATE")]
    rows += [_row(device, room) for _, device in sorted(steamvr.devices.items())]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    print(f"\nPoses are in {note}")
    return 0


def _row(device: Device, room: Calibration) -> tuple[str, str, str, str, str, str]:
    battery = "" if device.battery is None else f"{device.battery:.0%}"
    if device.problem:
        return device.serial, device.kind, battery, "", "", device.problem
    position = " ".join(f"{round(value, 2) + 0.0:5.2f}" for value in room.place(device.position))
    angles = " ".join(
        f"{round(angle):4d}" for angle in np.degrees(mat2euler(room.rotation @ device.rotation))
    )
    return device.serial, device.kind, battery, position, angles, "running OK"
