"""Speed and memory of `mclq replay` as a whole process, report included, on bags of growing length.

    ./run python benchmarks/replay.py [--minutes 6 60] [--people 3]

Each bag has the topics and rates of a recorded demo, with simulated people. The topics that a replay does
not need hold bytes that cannot be decoded, so decoding any of them would show as a note and fail the run.
Targets: 30 times real time, the same time for each minute, and under 500 MB for an hour.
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
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from mclq_core.evaluation import resample
from mclq_core.evaluation.simulated_people import PATTERNS, study_walk
from mclq_ros.recordings.bags.decoding import known_types

RATE = 100  # Hz of poses; plans come at half of it
EPOCH = 1_700_000_000
POSE, PEOPLE, PLAN = "geometry_msgs/msg/PoseStamped", "mclq_ros/msg/People", "mclq_ros/msg/Plan"
NEEDED = {"/people": PEOPLE, "/drone/pose": POSE, "/plan": PLAN}
UNNEEDED = {"/sim/truth": PEOPLE, "/tracker/drone_pose": POSE, "/cmd_vel": "geometry_msgs/msg/TwistStamped"}


def blank(kind: str):
    """A message of `kind` whose fields are all zero or empty."""
    fields = {}
    for name, (node, detail) in known_types().fielddefs[kind][1]:
        if node.name == "BASE":
            fields[name] = "" if detail[0] == "string" else 0
        else:
            fields[name] = blank(detail) if node.name == "NAME" else []
    return known_types().types[kind](**fields)


def write_bag(path: Path, minutes: float, count: int) -> None:
    store = known_types()
    times, names = np.arange(0, minutes * 60, 1 / RATE), [f"p{index}" for index in range(count)]
    walks = [study_walk(PATTERNS[seed % len(PATTERNS)], minutes * 60 + 1, seed) for seed in range(count)]
    crowd = np.stack([resample(walk, times) for walk in walks], axis=1)

    pose, people, plan = blank(POSE), blank(PEOPLE), blank(PLAN)
    people.people = plan.people = [blank("mclq_ros/msg/Person") for _ in names]
    for person, name in zip(people.people, names, strict=True):
        person.name = name
    people.header = plan.header = pose.header
    plan.names, plan.status, plan.solve_time = names, "clear", 3e-4
    plan.path, plan.margin = np.ones(26, np.float32), np.ones(13 * count, np.float32)
    plan.predicted = plan.worst = np.ones(26 * count, np.float32)
    writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    with writer:
        topics = {
            t: writer.add_connection(t, kind, typestore=store) for t, kind in (NEEDED | UNNEEDED).items()
        }
        for index, t in enumerate(times):
            now = EPOCH * 10**9 + index * 10**9 // RATE
            pose.header.stamp.sec, pose.header.stamp.nanosec = divmod(now, 10**9)
            pose.pose.position.x, pose.pose.position.y = 1.5 * np.cos(t / 1.5), 1.5 * np.sin(t / 1.5)
            for person, xy in zip(people.people, crowd[index], strict=True):
                person.position.x, person.position.y = xy
            for topic, message in zip(NEEDED, (people, pose, plan)[: 3 - index % 2], strict=False):
                writer.write(topics[topic], now, store.serialize_cdr(message, NEEDED[topic]))
            for topic in UNNEEDED:
                writer.write(topics[topic], now, b"\xff" * 100)


def measure(bag: Path) -> tuple[dict, float, float]:
    """The result, the seconds taken and the peak resident memory in MB."""
    command = [sys.executable, "-m", "mclq_ros", "replay", bag, "--json", "--report", f"{bag}.html"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("The replay failed.")
    result = json.loads(output)
    if any("decoded" in note for note in result["notes"]):
        raise SystemExit("A topic that is not needed was decoded.")
    return result, time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--minutes", type=float, nargs="+", default=[6, 60])
    parser.add_argument("--people", type=int, default=3)
    args = parser.parse_args()
    print("minutes  seconds  s/minute  x real time  peak MB  report MB  pilot p99 ms")
    # A child's peak memory counts its parent's at the time, so the bags are written elsewhere.
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
        for number, minutes in enumerate([0.05, *args.minutes]):
            bag = Path(folder, f"bag{number}")
            pool.apply(write_bag, (bag, minutes, args.people))
            result, seconds, megabytes = measure(bag)
            speed = minutes * 60 / seconds
            if number:  # the first run only fills the cache of compiled code
                print(
                    f"{minutes:7g}  {seconds:7.1f}  {seconds / minutes:8.2f}  {speed:11.1f}  "
                    f"{megabytes:7.0f}  {Path(f'{bag}.html').stat().st_size / 1e6:9.1f}  "
                    f"{result['replayed']['step_p99_ms']:12.2f}"
                )


if __name__ == "__main__":
    main()
