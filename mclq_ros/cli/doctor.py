"""`mclq doctor`: check what a live flight needs, and say how to mend what is missing."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterable, Iterator

from mclq_ros.doctor import Finding
from mclq_ros.doctor.installation import check_radio_permissions, check_software, check_stop_socket
from mclq_ros.parameters.configure import configure, schemas, split_assignments, user_files

_SOME_URI = "radio://0/80/2M/E7E7E7E7E7"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--params", action="append", metavar="FILE", help="a parameter file that you will fly with"
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a launch argument, such as uri=..."
    )


def run(args: argparse.Namespace) -> int:
    failures = warnings = 0
    for title, findings in _sections(args):
        print(title, flush=True)
        for level, text, fix in findings:
            print(f"  {level:<5}{text}", flush=True)
            if fix:
                print(textwrap.indent(fix, " " * 7))
            failures += level == "FAIL"
            warnings += level == "warn"
    print(f"\nFailures: {failures}. Warnings: {warnings}.")
    return 1 if failures else 0


def _sections(args: argparse.Namespace) -> Iterator[tuple[str, Iterable[Finding]]]:
    yield "Installation", [*check_software(), *check_stop_socket()]
    yield "Radio permissions", list(check_radio_permissions())
    try:
        # Imported here, so that a missing package is a finding above and not a crash.
        from mclq_ros.doctor.lab import check_configuration, check_room_to_escape, check_steamvr
        from mclq_ros.graphs.flight import live_graph
    except ImportError:
        yield "Configuration and SteamVR", [Finding("FAIL", "not checked", "Mend the installation first.")]
        return
    found, planner, tracker = [], None, schemas()["tracker"].resolve()
    try:
        assignments = split_assignments(args.set)
        given = configure(user_files(args.params), assignments)
        if not given["bridge"].get("uri"):
            found.append(
                Finding("warn", "the drone has no 'uri'", f"Give it at launch, as in uri:={_SOME_URI}.")
            )
            assignments["uri"] = _SOME_URI  # so that the rest can be checked
        graph = live_graph(args.params, assignments)
        nodes = {node: schemas()[node].resolve(values) for node, values in graph.items()}
        found += check_configuration(nodes)
        planner, tracker = nodes["planner"], nodes["tracker"]
    except (ValueError, OSError) as error:
        found.append(Finding("FAIL", str(error)))
    yield "Configuration", found
    yield "SteamVR", list(check_steamvr(tracker))
    if planner:
        yield "Room to escape (this takes some seconds)", check_room_to_escape(planner)
