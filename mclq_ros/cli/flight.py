"""`mclq takeoff`, `mclq land` and `mclq emergency`: the bridge's services, for machines without `ros2`."""

from __future__ import annotations

import argparse
import os
import sys
import time
from typing import Any

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from mclq_ros.bridge.machine import AIRBORNE, REQUESTED
from mclq_ros.dds.discovery import DISCOVERY_SECONDS, discovered
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.base import RELIABLE

ANSWER_SECONDS = 1.0
MANOEUVRE_SECONDS = 40.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Uses the ROS domain in ROS_DOMAIN_ID. Exits with 1 if the bridge refuses, and says why."


def run(args: argparse.Namespace) -> int:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node(f"mclq_{args.command}_{os.getpid()}", start_parameter_services=False)
        statuses: list[FlightStatus] = []
        node.create_subscription(FlightStatus, "flight_status", statuses.append, RELIABLE)
        response = _call(node, args.command)
        if not response.success:
            print(f"mclq {args.command}: refused: {response.message}", file=sys.stderr)
            return 1
        print(response.message, flush=True)
        return 0 if args.command == "emergency" else _await_outcome(node, args.command, statuses)
    finally:
        rclpy.shutdown()


def _call(node: Node, service: str) -> Trigger.Response:
    client: Any = node.create_client(Trigger, service)
    if not discovered(client.service_is_ready):
        raise OSError(
            f"No bridge answers in ROS domain {os.environ.get('ROS_DOMAIN_ID') or 0}. "
            "Start a launch file, or set ROS_DOMAIN_ID to the one that it or the demo uses."
        )
    # DDS can lose the first exchange with a new client. Asking twice to come down does no harm.
    for _ in range(1 if service == "takeoff" else 5):
        future = client.call_async(Trigger.Request())
        patience = DISCOVERY_SECONDS if service == "takeoff" else ANSWER_SECONDS
        rclpy.spin_until_future_complete(node, future, timeout_sec=patience)
        if future.done():
            return future.result()
    raise OSError("The bridge did not answer, but may have acted. Look at the drone and the bridge's output.")


def _await_outcome(node: Node, command: str, statuses: list[FlightStatus]) -> int:
    """Returns once the drone is flying, or down, so that commands can follow one another in a script."""
    deadline = time.monotonic() + MANOEUVRE_SECONDS
    stale_until = time.monotonic() + 0.3  # statuses from before the request may still be queued
    while time.monotonic() < deadline:
        rclpy.spin_once(node, timeout_sec=0.1)
        if not statuses or time.monotonic() < stale_until:
            continue
        state, reason = statuses[-1].state, statuses[-1].reason
        if state == "taking_off" or (command == "land" and state in AIRBORNE):
            continue
        print(state.capitalize() + (f": {reason}" if reason not in ("", REQUESTED) else ""))
        return 0 if state in (("flying", "holding") if command == "takeoff" else ("grounded",)) else 1
    raise OSError("The bridge stopped reporting. Look at the drone and the bridge's output.")
