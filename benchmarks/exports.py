"""Time and memory of `mclq inspect`, as a whole process, on motion capture exports of growing length.

    ./run python benchmarks/exports.py [--minutes 6 60] [--people 3] [--formats trc c3d]

Each file has simulated people at 120 Hz; Motive's also has four markers on each. The last line times the
refusal of an export of 7 hours. Target: the same time and the same added memory for each minute.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import c3d
import numpy as np

from mclq_core.evaluation import resample
from mclq_core.evaluation.simulated_people import PATTERNS, study_walk

RATE = 120  # Hz
FORMATS = ("motive", "vicon", "qualisys", "trc", "c3d", "plotjuggler", "echo", "table")


def write_export(path: Path, kind: str, minutes: float, count: int) -> None:
    frames = np.arange(round(minutes * 60 * RATE))
    times, names, ones = frames / RATE, [f"p{index}" for index in range(count)], np.ones(len(frames))
    walks = (study_walk(PATTERNS[seed % len(PATTERNS)], minutes * 60 + 1, seed) for seed in range(count))
    noise = np.random.default_rng(0).normal(0, 0.3, (len(frames), 3))
    heads = [1000 * np.c_[resample(walk, times), 1.7 * ones] + noise for walk in walks]  # mm
    if kind == "c3d":
        write_c3d(path, names, heads)
        return
    if kind in ("plotjuggler", "echo"):
        write_topics(path, kind, names, times, [head / 1000 for head in heads])
        return
    if kind == "motive":
        columns = [("Rigid Body", "", "Rotation", "XYZW"), ("Rigid Body", "", "Position", "XYZ")]
        columns += [("Marker", f":Marker{number}", "Position", "XYZ") for number in range(4)]
        cells = [(a, name + b, c, axis) for name in names for a, b, c, axes in columns for axis in axes]
        rows = zip(("", "", "", "Frame"), ("Type", "Name", "", "Time (Seconds)"), *cells, strict=True)
        header = f"Format Version,1.23,Export Frame Rate,{RATE},Length Units,Millimeters\n\n"
        header += "\n".join(map(",".join, rows))
        y_up = (head[:, [0, 2, 1]] * [1, 1, -1] for head in heads)
        parts = [frames, times, *(np.c_[np.outer(ones, [0, 0, 0, 1]), np.tile(head, 5)] for head in y_up)]
    elif kind == "vicon":
        header = f"Objects\n{RATE}\n," + "".join(f",Global Angle {name}:{name},,,,," for name in names)
        header += f"\nFrame,Sub Frame{',RX,RY,RZ,TX,TY,TZ' * count}\n,{',rad,rad,rad,mm,mm,mm' * count}"
        parts = [frames + 1, 0 * ones, *(np.c_[0 * head, head] for head in heads)]
    elif kind == "qualisys":
        header = f"NO_OF_FRAMES\t{len(frames)}\nFREQUENCY\t{RATE}\nMARKER_NAMES\t" + "\t".join(names)
        parts = heads
    elif kind == "trc":
        header = f"PathFileType\t4\nDataRate\tNumFrames\tUnits\n{RATE}\t{len(frames)}\tmm\nFrame#\tTime\t"
        header += "\t\t\t".join(names)
        parts = [frames + 1, times, *heads]
    else:
        header = "t,id,x,y,z"
        parts = [np.vstack([np.c_[times, number * ones, head / 1000] for number, head in enumerate(heads)])]
    delimiter = "\t" if kind in ("qualisys", "trc") else ","
    np.savetxt(path, np.column_stack(parts), "%.9g", delimiter, header=header, comments="")


def write_c3d(path: Path, names: list[str], heads: list[np.ndarray]) -> None:
    writer, analog = c3d.Writer(point_rate=float(RATE)), np.zeros((0, 0))
    points = np.pad(np.stack(heads, axis=1), ((0, 0), (0, 0), (0, 2))).astype(np.float32)
    writer.add_frames([(frame, analog) for frame in points])
    writer.set_point_labels(names)
    with path.open("wb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no analog data
        writer.write(file)


def write_topics(path: Path, kind: str, names: list[str], times: np.ndarray, heads: list[np.ndarray]) -> None:
    """A row for each message: of a topic for each person from PlotJuggler, or else of /tf."""
    with path.open("w") as file:
        if kind == "plotjuggler":
            print(
                "__time", *(f"/{n}/pose/position/{axis}" for n in names for axis in "xyz"), sep=",", file=file
            )
        for t, *places in zip(times, *heads, strict=True):
            for index, (name, (x, y, z)) in enumerate(zip(names, places, strict=True)):
                xyz = f"{x:.6f},{y:.6f},{z:.6f}"
                before, after = ",,," * index, ",,," * (len(names) - index - 1)
                if kind == "plotjuggler":
                    print(f"{t:.6f},{before}{xyz}{after}", file=file)
                else:
                    print(f"{int(t)},{int(t % 1 * 1e9)},world,{name},{xyz},0,0,0,1", file=file)


def write_too_long(path: Path) -> None:
    with path.open("w") as file:
        file.write(f"NO_OF_FRAMES\t0\nFREQUENCY\t{RATE}\nMARKER_NAMES\tp0\n")
        file.writelines(["1000.000\t2000.000\t1700.000\n" * RATE] * 7 * 3600)


def measure(path: Path) -> tuple[str, float, float]:
    """What was printed, the seconds taken and the peak resident memory in MB."""
    command = [sys.executable, "-m", "mclq_ros", "inspect", path, "--json"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    return output, time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, nargs="+", default=[6, 60])
    parser.add_argument("--people", type=int, default=3)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS)
    args = parser.parse_args()
    print("format       minutes  file MB  seconds  s/minute  peak MB")
    # A child's peak memory counts its parent's at the time, so the files are written elsewhere.
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        path = Path(folder, "export.txt")
        for kind in args.formats:
            for minutes in args.minutes:
                pool.apply(write_export, (path, kind, minutes, args.people))
                output, seconds, megabytes = measure(path)
                read = [body["samples"] for body in json.loads(output)["bodies"].values()]
                if read != [round(minutes * 60 * RATE)] * args.people:
                    raise SystemExit(f"The {kind} file was misread: {output}")
                print(
                    f"{kind:11}  {minutes:7g}  {path.stat().st_size / 1e6:7.0f}  {seconds:7.1f}  "
                    f"{seconds / minutes:8.2f}  {megabytes:7.0f}"
                )
        pool.apply(write_too_long, (path,))
        output, seconds, megabytes = measure(path)
        if "limit" not in output:
            raise SystemExit(f"An export past the limit was not refused: {output}")
        print(f"7 hours were refused after {seconds:.1f} s, in {megabytes:.0f} MB.")


if __name__ == "__main__":
    main()
