"""How soon each stop acts on a simulated flight: python benchmarks/stop.py [--trials N] [--busy N] [WAY ...]

Each time runs from starting the command, pressing the console's key or publishing the pad's message, to the
stamp of the bridge's next status, which it takes after handing its order to the radio. A stopped drone needs
a restart, so every trial is a flight of its own. The console needs Chromium and the test dependencies.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import rclpy
from sensor_msgs.msg import Joy

from mclq_ros.demo.domain import private_domain
from mclq_ros.demo.monitor import Monitor
from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import sim_graph

RUN = str(Path(__file__).parents[1] / "run")
COMMANDS = {
    "run-emergency": [RUN, "emergency"],
    "run-land": [RUN, "land"],
    "emergency": [sys.executable, "-m", "mclq_ros", "emergency"],  # as an installed `mclq` starts
}
WAYS = (*COMMANDS, "console", "pad")
Press = Callable[[], object]


def spin(monitor: Monitor, until: Callable[[], object], seconds: float = 600.0) -> None:
    deadline = time.monotonic() + seconds
    while not until():
        if time.monotonic() > deadline:
            raise TimeoutError(f"The bridge stayed {monitor.flight.state}: {monitor.flight.blockers}")
        rclpy.spin_once(monitor, timeout_sec=0.02)


@contextlib.contextmanager
def command(way: str) -> Iterator[Press]:
    # The ROS wheels restart Python unless they find this mark, which a user's shell does not have.
    shell = {name: value for name, value in os.environ.items() if not name.startswith("_ROS_WHEELS")}
    with contextlib.ExitStack() as stack:
        yield lambda: stack.enter_context(
            subprocess.Popen(COMMANDS[way], env=shell, stdout=subprocess.DEVNULL)
        )


@contextlib.contextmanager
def console(monitor: Monitor, runner: Runner, logs: Path) -> Iterator[Press]:
    from playwright.sync_api import sync_playwright

    runner.start("console", ["-m", "mclq_ros", "console"])
    spin(monitor, lambda: "Console: " in (logs / "console.log").read_text())
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[offline]).new_page()
        page.goto((logs / "console.log").read_text().partition("Console: ")[2].split()[0])
        page.wait_for_function("() => state.frame?.bridge")
        yield lambda: page.keyboard.press("Space")


@contextlib.contextmanager
def pad(monitor: Monitor) -> Iterator[Press]:
    joy = monitor.create_publisher(Joy, "joy", 10)
    spin(monitor, joy.get_subscription_count)
    yield lambda: joy.publish(Joy(axes=[0.0, 0.0], buttons=[0, 1, 0, 0]))


def trial(way: str, busy: int) -> float:
    graph = sim_graph(assignments={"takeoff.auto": False}, joy=way == "pad")
    with tempfile.TemporaryDirectory() as logs, Runner(graph, Path(logs)) as runner:
        monitor = Monitor()
        ways = {"console": lambda: console(monitor, runner, Path(logs)), "pad": lambda: pad(monitor)}
        with ways.get(way, lambda: command(way))() as press:
            spin(monitor, lambda: monitor.flight.state == "grounded" and not monitor.flight.blockers)
            subprocess.run([RUN, "takeoff"], stdout=subprocess.DEVNULL, check=True)
            for index in range(busy):
                runner.start(f"busy{index}", ["-S", "-c", "while True: pass"])
            due = time.monotonic() + random.uniform(1.0, 1.5)  # at any phase of the bridge's tick
            spin(monitor, lambda: time.monotonic() > due)
            if monitor.flight.state not in ("flying", "holding"):
                raise RuntimeError(f"The flight ended by itself: {monitor.flight.reason}")
            wanted, pressed = "landing" if way == "run-land" else "stopped", time.time()
            press()
            spin(monitor, lambda: monitor.flight.state == wanted, 20.0)
        monitor.destroy_node()
        return next(stamp for stamp, state, _ in monitor.events if state == wanted) - pressed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ways", nargs="*", default=WAYS, metavar="WAY", help=", ".join(WAYS))
    parser.add_argument("--trials", type=int, default=5)
    parser.add_argument("--busy", type=int, default=2, help="processes that spin beside the flight")
    args = parser.parse_args()
    if unknown := set(args.ways).difference(WAYS):
        parser.error(f"there is no way {unknown.pop()}")
    with private_domain(), tempfile.TemporaryDirectory(prefix="mclq-") as sockets:
        os.environ["MCLQ_SOCKET_DIR"] = sockets  # so that only its own bridges are stopped
        rclpy.init(args=[])
        for way in args.ways:
            times = [trial(way, args.busy) for _ in range(args.trials)]
            figures = {"median_s": round(statistics.median(times), 3), "slowest_s": round(max(times), 3)}
            print(json.dumps({"way": way, "trials": args.trials, **figures}), flush=True)


if __name__ == "__main__":
    main()
