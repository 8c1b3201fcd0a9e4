"""Finds bridges and calls their services: for those on another computer, or with no stop socket."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Collection, Iterator
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from mclq_ros.cli.namespaces import only_one
from mclq_ros.dds.discovery import DISCOVERY_SECONDS
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.base import LATEST
from mclq_ros.stop_socket.client import ANSWER_SECONDS, Answer
from mclq_ros.stop_socket.server import COMMANDS

SETTLE_SECONDS = 3.5  # to look for more after the first; DDS repeats a missed announcement after 3 s


class Bridges:
    """Those that ROS can see in `namespace`, or in any. `asked` counts those that were sent an order."""

    def __init__(self, namespace: str | None) -> None:
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node(f"mclq_order_{os.getpid()}", start_parameter_services=False)
        self._namespace = namespace
        self._states: dict[str, Answer] = {}
        self.asked = 0

    def close(self) -> None:
        rclpy.shutdown()

    def order(self, command: str, done: Collection[str]) -> Iterator[Answer]:
        """Asks each bridge as it is found, but for the namespaces in `done`, and gives the answers."""
        calls: dict[str, _Call] = {}
        searching, ends = True, time.monotonic() + (SETTLE_SECONDS if done else DISCOVERY_SECONDS)
        while searching or any(call.open for call in calls.values()):
            found = self._visible(command).difference(done) if searching else set()
            if found:
                ends = min(ends, time.monotonic() + (0.0 if self._namespace else SETTLE_SECONDS))
            searching = time.monotonic() < ends
            if command == "takeoff" and found:  # it has to be the only one, so the search must end first
                found = set() if searching else {only_one(found)}
            for namespace in found - calls.keys():
                calls[namespace] = _Call(self._node, namespace, command)
                self.asked += 1
            rclpy.spin_once(self._node, timeout_sec=0.01)
            for namespace, call in calls.items():
                if response := call.poll():
                    self._watch(namespace)
                    yield Answer(namespace, response.success, response.message)

    def states(self) -> list[Answer]:
        """The newest status of each bridge that has answered, from after its answer."""
        for _ in range(self.asked):
            rclpy.spin_once(self._node, timeout_sec=0.1)
        return list(self._states.values())

    def _visible(self, command: str) -> set[str]:
        """Another package's drone may have a `land` too, but not with a bridge's other two services."""
        services = self._node.get_service_names_and_types()
        triggers = {name for name, types in services if "std_srvs/srv/Trigger" in types}
        prefixes = {name.removesuffix(command) for name in triggers if name.endswith(f"/{command}")}
        ours = {p.rstrip("/") or "/" for p in prefixes if triggers.issuperset(p + each for each in COMMANDS)}
        return ours & {self._namespace} if self._namespace else ours

    def _watch(self, namespace: str) -> None:
        def hear(status: FlightStatus) -> None:
            self._states[namespace] = Answer(namespace, True, "", status.state, status.reason)

        self._node.create_subscription(FlightStatus, f"{namespace.rstrip('/')}/flight_status", hear, LATEST)


class _Call:
    """DDS can lose the first exchange with a new client, so an order to come down is repeated."""

    def __init__(self, node: Any, namespace: str, command: str) -> None:
        self._client = node.create_client(Trigger, f"{namespace.rstrip('/')}/{command}")
        self._repeat_after = math.inf if command == "takeoff" else ANSWER_SECONDS
        self._futures: list[Any] = []
        self._due, self._deadline = -math.inf, time.monotonic() + DISCOVERY_SECONDS

    @property
    def open(self) -> bool:
        return time.monotonic() < self._deadline

    def poll(self) -> Trigger.Response | None:
        """The response, once."""
        if not self.open:
            return None
        for future in self._futures:
            if future.done():
                self._deadline = -math.inf
                return future.result()
        if time.monotonic() >= self._due and self._client.service_is_ready():
            self._futures.append(self._client.call_async(Trigger.Request()))
            self._due = time.monotonic() + self._repeat_after
        return None
