"""`mclq demo`: the paper's user study in simulation, through the same nodes as a real flight."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import shutil
import tempfile
import time
from pathlib import Path

from mclq_core.evaluation.simulated_people import LONGEST_SECONDS
from mclq_core.flight.plugins.loading import plugins_in
from mclq_core.parameters import suggestion
from mclq_ros.cli.console import open_browser
from mclq_ros.cli.sources import add_reading_arguments, read_as_asked
from mclq_ros.demo.terminal import StatusLine, say, summary
from mclq_ros.graphs.flight import Graph, add_work_station, sim_graph
from mclq_ros.parameters.configure import split_assignments
from mclq_ros.parameters.world import WORLD
from mclq_ros.recordings.walks import believed_walks, write_walks
from mclq_ros.resources.command import mclq_command
from mclq_ros.resources.preparation import prepare
from mclq_ros.sim.drills import DRILLS
from mclq_ros.sim.scene import at_most_ten

LANDING_ALLOWANCE = 60.0  # s for which people walk on after the task
MANUAL_SECONDS = 1800.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--duration", type=float, default=60.0, metavar="S", help="seconds on task (default 60)")
    add("--open", action="store_true", help="open the console in a browser")
    add("--manual", action="store_true", help="fly from the console, until Ctrl-C, a stop or 30 minutes")
    add("--json", action="store_true", help="print the result as one JSON object")
    add("--fault", metavar="NAME", help=f"rehearse a failure in mid-flight: {', '.join(DRILLS)}")
    add("--params", action="append", metavar="FILE", help="a parameter file, less what it says of devices")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one parameter, such as lambda=3")
    patterns = WORLD["walkers.pattern"].choices
    add("--pattern", choices=patterns, help="how the simulated people walk (default random)")
    add("--people", type=int, metavar="N", help="how many, from 0 to 10 (default 1)")
    add("--walks", metavar="PATH", help="walk this recording instead: a bag, an export or a table")
    add("--no-record", action="store_true", help="write no bag and no report in flights/")
    add_reading_arguments(parser)


def run(args: argparse.Namespace) -> int:
    _check(args)
    if args.manual:
        args.duration = max(args.duration, MANUAL_SECONDS)
    with tempfile.TemporaryDirectory(prefix="mclq-demo-") as scratch:
        logs = Path(scratch, "logs")
        logs.mkdir()
        return _fly(args, _graph(args, Path(scratch, "walks.csv")), logs)


def _fly(args: argparse.Namespace, graph: Graph, logs: Path) -> int:
    status, is_mclq = StatusLine(), graph["planner"].get("controller", "mclq") == "mclq"
    try:
        prepare(status.show, solver=is_mclq or bool(plugins_in(graph["planner"])))  # it stands by for those
    finally:
        status.clear()

    from mclq_ros.demo.domain import private_domain  # bad arguments need not wait for ROS
    from mclq_ros.demo.flight import Flight

    def announce(address: str) -> None:
        say(f"Console: {address}")
        if args.open:
            open_browser(address)

    flight = Flight(args.duration, args.fault, args.manual, status.show)
    with private_domain() as domain:
        folder = _new_folder(graph["recorder"].get("path")) if "recorder" in graph else None
        if folder:
            graph["recorder"]["path"] = str(folder)
        command = mclq_command()
        say(f"Ctrl-C lands. From another terminal: ROS_DOMAIN_ID={domain} {command} param set lambda 4")
        try:
            result = flight.fly(graph, logs, announce)
        finally:
            status.clear()
            if folder:
                with contextlib.suppress(OSError):  # a full disk must not cost the result
                    shutil.copytree(logs, folder / "logs")
    for failure in flight.failures.values():
        say(failure)
    result["report"] = _write_report(folder) if folder else None
    print(json.dumps(result) if args.json else summary(result))
    return 1 if flight.failures else 0


def _check(args: argparse.Namespace) -> None:
    longest = LONGEST_SECONDS - LANDING_ALLOWANCE
    if not 0 < args.duration <= longest:
        raise ValueError(f"--duration must be more than 0 and at most {longest:g} s, not {args.duration:g}.")
    if args.fault is not None and args.fault not in DRILLS:
        raise ValueError(f"There is no fault '{args.fault}'. {suggestion(args.fault, DRILLS)}")
    if args.fault and args.duration < 2:
        raise ValueError("A fault needs a flight to happen in. Give --duration 2 or more.")
    if args.walks and (args.pattern or args.people is not None):
        raise ValueError("--walks says who walks and how. Leave out --pattern and --people.")
    add_reading_arguments(reading := argparse.ArgumentParser())
    for name, default in vars(reading.parse_args([])).items():
        if not args.walks and getattr(args, name) != default:
            raise ValueError("An option that says how to read a recording needs --walks PATH.")


def _graph(args: argparse.Namespace, walks: Path) -> Graph:
    """Any recording is read here, with the user's options, and left for the world as the table `walks`."""
    flags = {"walkers.pattern": args.pattern, "walkers.count": args.people}
    assignments = {name: value for name, value in flags.items() if value is not None}
    if args.walks:
        recording = read_as_asked(Path(args.walks), args, scripted=True)
        for note in recording.notes:
            say(f"Note: {note}")
        write_walks(walks, at_most_ten(believed_walks(recording), args.walks))
        assignments["walkers.file"] = str(walks)
    if args.fault == "deck-blinded":
        assignments["pose_source"] = "onboard"
    graph = sim_graph(args.params, assignments | split_assignments(args.set), None if args.no_record else "")
    add_work_station(graph)
    if (args.fault or "").startswith(("person-", "hand-")) and not graph["tracker"]["people"]:
        raise ValueError(f"The fault {args.fault} needs a person. Give --people 1.")
    if args.fault == "hand-lost" and graph["world"].get("walkers.trackers", 1) == 1:
        raise ValueError("The fault hand-lost needs tracked hands. Add --set walkers.trackers=3.")
    if args.fault == "deck-blinded" and graph["bridge"].get("pose_source") != "onboard":
        raise ValueError("The fault deck-blinded needs a Lighthouse deck. Leave out --set pose_source.")
    graph["bridge"]["takeoff.auto"] = not args.manual  # so the demo never has to call a take-off service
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
        say(f"No report: {error}")
        return None
    return str(path)
