"""`mclq demo`: the paper's user study in simulation, through the same nodes as a real flight."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import shutil
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from mclq_core.evaluation.simulated_people import LONGEST_SECONDS
from mclq_core.parameters import suggestion
from mclq_ros.graphs.flight import Graph, sim_graph
from mclq_ros.parameters.configure import split_assignments
from mclq_ros.parameters.world import WORLD
from mclq_ros.sim.drills import DRILLS
from mclq_ros.sim.scene import work_station

LANDING_ALLOWANCE = 60.0  # s for which people walk on after the task


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--duration", type=float, default=60.0, metavar="S", help="seconds on task (default 60)")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--fault", metavar="NAME", help=f"rehearse a failure in mid-flight: {', '.join(DRILLS)}")
    add("--params", metavar="FILE", help="a ROS parameter file; what it says about devices is set aside")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one parameter, such as lambda=3")
    patterns = WORLD["walkers.pattern"].choices
    add("--pattern", choices=patterns, help="how the simulated people walk (default random)")
    add("--people", type=int, metavar="N", help="how many, from 0 to 10 (default 1)")
    add("--walks", metavar="CSV", help="walk this t,id,x,y table instead")
    add("--no-record", action="store_true", help="write no bag and no report in flights/")


def run(args: argparse.Namespace) -> int:
    graph = _graph(args)

    from mclq_ros.demo.domain import private_domain  # bad arguments need not wait for ROS
    from mclq_ros.demo.flight import Flight

    status = _StatusLine()
    flight = Flight(args.duration, args.fault, status.show)
    with private_domain() as domain, tempfile.TemporaryDirectory(prefix="mclq-demo-") as logs:
        folder = _new_folder(graph["recorder"].get("path")) if "recorder" in graph else None
        if folder:
            graph["recorder"]["path"] = str(folder)
        _say(f"Ctrl-C lands. From another terminal: ROS_DOMAIN_ID={domain} mclq param set lambda 4")
        try:
            result = flight.fly(graph, Path(logs))
        finally:
            status.clear()
            if folder:
                with contextlib.suppress(OSError):  # a full disk must not cost the result
                    shutil.copytree(logs, folder / "logs")
    for failure in flight.failures.values():
        _say(failure)
    result["report"] = _write_report(folder) if folder else None
    print(json.dumps(result) if args.json else _summary(result))
    return 1 if flight.failures else 0


def _graph(args: argparse.Namespace) -> Graph:
    longest = LONGEST_SECONDS - LANDING_ALLOWANCE
    if not 0 < args.duration <= longest:
        raise ValueError(f"--duration must be more than 0 and at most {longest:g} s, not {args.duration:g}.")
    if args.fault is not None and args.fault not in DRILLS:
        raise ValueError(f"There is no fault '{args.fault}'. {suggestion(args.fault, DRILLS)}")
    if args.fault and args.duration < 2:
        raise ValueError("A fault needs a flight to happen in. Give --duration 2 or more.")
    if args.walks and (args.pattern or args.people is not None):
        raise ValueError("--walks says who walks and how. Leave out --pattern and --people.")
    walkers = {"walkers.pattern": args.pattern, "walkers.count": args.people}
    assignments = {name: value for name, value in walkers.items() if value is not None}
    if args.walks:
        assignments["walkers.file"] = args.walks
    assignments, record = assignments | split_assignments(args.set), None if args.no_record else ""
    graph = sim_graph(args.params, assignments, record)
    if station := work_station(WORLD.resolve(graph["world"]), graph["planner"]):
        graph = sim_graph(args.params, assignments | station, record)
    if args.fault in ("person-lost", "person-jump") and not graph["tracker"]["people"]:
        raise ValueError(f"The fault {args.fault} needs a person. Give --people 1.")
    graph["bridge"]["takeoff.auto"] = True  # so the demo never has to call a take-off service
    graph["world"].setdefault("walkers.duration", args.duration + LANDING_ALLOWANCE)
    graph["world"].setdefault("battery.minutes", max(7.0, 1.5 * args.duration / 60))
    return graph


def _new_folder(chosen: str | None) -> Path:
    """Made at once, so that two demos that start in the same second get one each."""
    if chosen:
        return Path(chosen).expanduser()
    stamp = time.strftime("%Y-%m-%d_%H-%M-%S")
    for count in itertools.count(1):
        folder = Path("flights", stamp if count == 1 else f"{stamp}_{count}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
        except OSError as error:
            raise OSError(f"Cannot record in {folder}: {error.strerror}. Move, or use --no-record.") from None
    return folder


def _write_report(folder: Path) -> str | None:
    from mclq_ros.analysis.report.own_flight import write_report

    path = folder / "report.html"
    try:
        write_report(folder, path)
    except (ValueError, OSError) as error:
        _say(f"No report: {error}")
        return None
    return str(path)


def _summary(result: dict[str, Any]) -> str:
    closest, reaction = result["closest_m"], result["reaction_s"]
    rows = {
        "outcome": "landed" if result["landed"] else "FELL" if result["fell"] else "did not land",
        "intrusions": f"{result['intrusions']} (entries within 0.5 m of a person)",
        "closest": "nobody was there" if closest is None else f"{closest:.2f} m",
        "laps": f"{result['laps']:.1f}",
        "fence": f"{result['outside_fence_m']:.2f} m outside" if result["outside_fence_m"] else "kept inside",
        "obstacles": result["in_obstacle_m"] and f"{result['in_obstacle_m']:.2f} m inside one",
        "cornered": result["cornered_s"] and f"for {result['cornered_s']:.2f} s, with no way out left",
        "late ticks": f"{result['late_ticks']} of {result['ticks']}",
        "fault": result["fault"],
        "reaction": result["fault"] and ("none was needed" if reaction is None else f"{reaction:.2f} s"),
        "reason": result["reason"],
        "report": result["report"],
    }
    return "\n".join(f"{name:<12}{value}" for name, value in rows.items() if value)


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may have closed
        print(text, file=sys.stderr, flush=True)


class _StatusLine:
    """One line that a terminal redraws. A file gets a line for each change of state, and one every 5 s."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._state, self._time = "", 0.0

    def show(self, line: str) -> None:
        state = line.partition(":")[0]
        if self._live:
            self._draw(line[: shutil.get_terminal_size().columns - 1])
        elif state != self._state or time.monotonic() - self._time > 5.0:
            self._state, self._time = state, time.monotonic()
            _say(line)

    def clear(self) -> None:
        if self._live:
            self._draw("")

    def _draw(self, line: str) -> None:
        with contextlib.suppress(OSError):
            print(f"\r\033[K{line}", end="", file=sys.stderr, flush=True)
