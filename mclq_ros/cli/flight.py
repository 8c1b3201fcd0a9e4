"""`mclq takeoff`, `mclq land` and `mclq emergency`: by each bridge's stop socket, and failing that by ROS.

A stop waits for every import here, so ROS and NumPy are left to the fallback.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Callable

from mclq_ros.cli.namespaces import absolute_namespace, only_one
from mclq_ros.dds.discovery import network_is_wanted
from mclq_ros.stop_socket.client import Answer, ask, current_domain, domains_in_use

MANOEUVRE_SECONDS = 40.0
SETTLE_SECONDS = 1.5  # after a landing the drone's estimate is reset, and a take-off would be refused
_REQUESTED = "landing was requested"  # as the bridge says it, whose module is too slow to import
_ON_THE_WAY = {"takeoff": ("taking_off",), "land": ("taking_off", "flying", "holding", "landing")}
_ARRIVED = {"takeoff": ("flying", "holding"), "land": ("grounded",)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--namespace",
        type=absolute_namespace,
        help="of one bridge, such as cf1. Without it, land and emergency go to every bridge",
    )
    parser.epilog = "Uses the ROS domain in ROS_DOMAIN_ID. Exits with 1 if a bridge refuses, and says why."


def run(args: argparse.Namespace) -> int:
    command, namespace, domain = args.command, args.namespace, current_domain()
    answers, silent = _by_socket(command, domain, namespace)
    settled = answers and (namespace or not (silent or network_is_wanted()))
    if not settled and sys.flags.no_site:  # ./run starts a stop without site-packages, where ROS is
        os.execv(sys.executable, [sys.executable, "-m", "mclq_ros", *sys.argv[1:]])
    for answer in answers:
        _tell(command, answer, named=len(answers) + silent > 1)
    if settled:
        return _conclude(command, answers, lambda: ask("status", domain)[0])
    if not answers and not silent and (others := [n for n in domains_in_use() if n != domain]):
        _complain(command, f"looking in ROS domain {domain}, but you have a bridge in domain {others[0]}")

    from mclq_ros.cli.flight_by_ros import Bridges

    with contextlib.closing(Bridges(namespace)) as bridges:
        heard = 0
        for answer in bridges.order(command, done=[answer.namespace for answer in answers]):
            answers.append(answer)
            heard += 1
            _tell(command, answer, named=len(answers) > 1 or answer.namespace != (namespace or "/"))
        if heard < max(bridges.asked, 0 if namespace and heard else silent):
            raise OSError("A bridge did not answer, but may have acted. Look at the drone and its output.")
        if not answers:
            raise OSError(
                f"No bridge answers in ROS domain {domain}{f', namespace {namespace}' if namespace else ''}. "
                "Start a launch file, or set ROS_DOMAIN_ID to the one that it or the demo uses. "
                "For one on another computer, or with network:=true on Humble, set MCLQ_NETWORK=true."
            )
        return _conclude(command, answers, lambda: [*bridges.states(), *ask("status", domain)[0]])


def _by_socket(command: str, domain: int, namespace: str | None) -> tuple[list[Answer], int]:
    if command != "takeoff" or namespace:
        return ask(command, domain, namespace)
    found, silent = ask("status", domain)
    if not found or silent or network_is_wanted():  # only ROS can tell whether there are several
        return [], silent
    return ask(command, domain, only_one(answer.namespace for answer in found))


def _tell(command: str, answer: Answer, named: bool) -> None:
    who = f"{answer.namespace}: " if named else ""
    if answer.accepted:
        print(who + answer.message, flush=True)
    else:
        _complain(command, f"{who}refused: {answer.message}")


def _complain(command: str, text: str) -> None:
    print(f"mclq {command}: {text}", file=sys.stderr, flush=True)


def _conclude(command: str, answers: list[Answer], states: Callable[[], list[Answer]]) -> int:
    """Returns once each drone is flying, or down, so that commands can follow one another in a script."""
    moving = {answer.namespace for answer in answers if answer.accepted}
    if command == "emergency" or not moving:
        return 0 if all(answer.accepted for answer in answers) else 1
    failed, deadline = False, time.monotonic() + MANOEUVRE_SECONDS
    while moving:
        if time.monotonic() > deadline:
            raise OSError("A bridge stopped reporting. Look at the drone and the bridge's output.")
        time.sleep(0.05)
        for namespace, _, _, state, reason in states():
            if namespace in moving and state not in _ON_THE_WAY[command]:
                moving.remove(namespace)
                failed |= state not in _ARRIVED[command]
                why = f": {reason}" if reason not in ("", _REQUESTED) else ""
                print(f"{namespace}: " * (len(answers) > 1) + state.capitalize() + why, flush=True)
    if command == "land" and not failed:
        time.sleep(SETTLE_SECONDS)
    return int(failed)
