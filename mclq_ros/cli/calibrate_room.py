"""`mclq calibrate-room`: stand one tracker on a few known marks, and fit or check the room's transform."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from mclq_core.parameters import suggestion
from mclq_ros.sim.steamvr import SimulatedSteamVR
from mclq_ros.tracking.calibration import MAX_MISS, Calibration, check_spread, default_path
from mclq_ros.tracking.stations import Change, Layout
from mclq_ros.tracking.steamvr import SteamVR

# No turn maps these onto one another, so marks visited in the wrong order cannot fit.
DEFAULT_POINTS = ((0.0, 0.0, 0.0), (2.0, 0.0, 0.0), (0.0, 1.5, 0.0), (-1.5, -1.0, 0.0))
SAMPLES, SAMPLE_SECONDS = 50, 0.01
MAX_WOBBLE = 0.01  # m from the mean, for every sample


def add_arguments(parser: argparse.ArgumentParser) -> None:
    defaults = ", ".join(_text(point) for point in DEFAULT_POINTS)
    parser.add_argument(
        "--point", nargs=3, type=float, action="append", metavar=("X", "Y", "Z"),
        help=f"a mark in the flight frame, in metres; give 3 or more (default: {defaults})",
    )  # fmt: skip
    parser.add_argument("--tracker", metavar="SERIAL", help="the device to use (default: the only one)")
    parser.add_argument("--file", type=Path, help=f"the calibration (default: {default_path()})")
    parser.add_argument("--check", action="store_true", help="test the saved calibration; one mark will do")
    parser.add_argument("--simulated", action="store_true", help="rehearse with the simulated SteamVR")


def run(args: argparse.Namespace) -> int:
    path = args.file or (Path("room-simulated.yaml") if args.simulated else default_path())
    known = np.array(args.point or DEFAULT_POINTS)
    if args.check:
        return _check(Calibration.load(path, args.simulated), known, args)
    check_spread(known, "known")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give --file the name of a YAML file.")
    measured, layout, _ = _survey(known, args.tracker, args.simulated, Layout())
    room = replace(Calibration.fit(measured, known, args.simulated), layout=layout)
    _report(room, measured, known)
    room.save(path)
    print(f"Residual {room.residual * 1000:.1f} mm RMS. Saved {path}")
    if not layout.stations:
        print("SteamVR gives no pose of a base station, so one that is moved will go unnoticed.")
    return 0


def _check(room: Calibration, known: np.ndarray, args: argparse.Namespace) -> int:
    measured, _, change = _survey(known, args.tracker, args.simulated, room.layout)
    worst = _report(room, measured, known)
    problem = f"Over {MAX_MISS} m off" if worst > MAX_MISS else change.text and f"But {change.text}"
    print(f"{problem}: calibrate again." if problem else "The calibration holds.")
    return 1 if problem else 0


def _report(room: Calibration, measured: np.ndarray, known: np.ndarray) -> float:
    misses = np.linalg.norm(room.place(measured) - known, axis=1)
    for point, miss in zip(known, misses, strict=True):
        print(f"{_text(point)} is {miss * 1000:.1f} mm off")
    return float(misses.max())


def _survey(
    known: np.ndarray, serial: str | None, simulated: bool, earlier: Layout
) -> tuple[np.ndarray, Layout, Change]:
    """Where SteamVR sees each mark, its layout, and how that differs from an `earlier` one."""
    with ExitStack() as stack:
        place: Callable[[np.ndarray], None] = _ask
        if simulated:
            runtime = stack.enter_context(SimulatedSteamVR(clock=lambda: 0.0).installed())

            def place(point: np.ndarray) -> None:
                runtime.move({"p0": point.tolist()}, 0.0)

            place(np.zeros(3))
        steamvr = stack.enter_context(closing(SteamVR()))
        steamvr.poll(time.monotonic())
        serial = _choose(steamvr, serial)
        print(f"Using {serial}")
        measured: list[np.ndarray] = []
        layout = Layout()
        while len(measured) < len(known):
            place(known[len(measured)])
            try:
                measured.append(_measure(steamvr, serial))
            except ValueError as error:
                if simulated:
                    raise
                print(f"{error} Try this mark again.")
            if len(measured) == 1:  # by now SteamVR has found the base stations
                layout = steamvr.layout()
            if steamvr.world_moved or steamvr.change_from(layout).text:
                raise ValueError("SteamVR's room moved during the calibration. Start again.")
        return np.array(measured), steamvr.layout(), steamvr.change_from(earlier)


def _ask(point: np.ndarray) -> None:
    try:
        input(f"Stand the tracker on {_text(point)}, step out of the way, and press Enter ")
    except EOFError:
        raise ValueError("The input ended before the last mark. Run this in a terminal.") from None


def _choose(steamvr: SteamVR, serial: str | None) -> str:
    usable = [name for name, device in steamvr.devices.items() if device.kind in ("tracker", "controller")]
    if not usable:
        raise ValueError("SteamVR has no tracker or controller. Switch one on, and pair it in SteamVR.")
    if serial is None and len(usable) > 1:
        raise ValueError(f"Choose a device with --tracker: {', '.join(usable)}.")
    if serial is not None and serial not in usable:
        raise ValueError(f"SteamVR has no tracker '{serial}'. {suggestion(serial, usable)}")
    return serial or usable[0]


def _measure(steamvr: SteamVR, serial: str) -> np.ndarray:
    device, samples, problem = steamvr.devices[serial], [], ""
    for _ in range(SAMPLES):
        time.sleep(SAMPLE_SECONDS)
        steamvr.poll(time.monotonic())
        problem = device.problem or problem
        if not device.problem:
            samples.append(device.position)
    if len(samples) < 0.8 * SAMPLES:
        raise ValueError(f"{serial} is {problem}.")
    mean = np.mean(samples, axis=0)
    if not np.linalg.norm(samples - mean, axis=1).max() <= MAX_WOBBLE:
        raise ValueError(f"{serial} moved by more than {MAX_WOBBLE * 100:g} cm.")
    return mean


def _text(point: np.ndarray | tuple[float, ...]) -> str:
    return f"({', '.join(f'{value:g}' for value in point)})"
