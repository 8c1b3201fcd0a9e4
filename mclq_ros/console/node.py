"""The console's side of ROS. One thread spins the node; its public methods are for other threads."""

from __future__ import annotations

import functools
import math
import os
import threading
import time
from typing import Any

from geometry_msgs.msg import Point, PoseStamped
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_srvs.srv import Trigger

from mclq_core.parameters import Values
from mclq_ros.console.journal import Journal
from mclq_ros.console.picture import SILENT_AFTER, picture
from mclq_ros.console.saved_settings import SAVED_NODES
from mclq_ros.msg import FlightStatus, People, Person, Plan
from mclq_ros.nodes.base import LATEST, RELIABLE
from mclq_ros.nodes.descriptors import ros_parameter
from mclq_ros.parameters.configure import schemas
from mclq_ros.stop_socket.client import ANSWER_SECONDS, ask
from mclq_ros.stop_socket.server import COMMANDS

_TOPICS = {"people": People, "drone/pose": PoseStamped, "plan": Plan}
_EACH_CHANGE = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


class ConsoleNode(Node):
    """It listens to the streams only while `watched` is set, and never so as to hold a publisher up."""

    def __init__(self, namespace: str) -> None:
        super().__init__(f"console_{os.getpid()}", namespace=namespace, start_parameter_services=False)
        self.domain = self.context.get_domain_id()
        self.watched = False
        self.journal = Journal()
        self._status: tuple[float, Any] = -math.inf, None
        self.create_subscription(FlightStatus, "flight_status", self._hear_status, _EACH_CHANGE)
        self._listening: list[Any] = []
        self._heard: dict[str, tuple[float, bytes]] = {}
        self._drags = self.create_publisher(Person, "sim/drag", RELIABLE)
        self._orders: dict[str, Any] = {name: self.create_client(Trigger, name) for name in COMMANDS}
        self._getters: dict[str, Any] = {
            node: self.create_client(GetParameters, f"{node}/get_parameters") for node in SAVED_NODES
        }
        self._setter: Any = self.create_client(SetParametersAtomically, "planner/set_parameters_atomically")
        self.create_timer(0.2, self._listen_if_watched)

    def picture(self) -> dict[str, Any]:
        heard = {
            topic: (when, deserialize_message(raw, _TOPICS[topic]))
            for topic, (when, raw) in self._heard.copy().items()
        } | {"flight_status": self._status}
        return picture(time.monotonic(), heard) | {"simulated": self._drags.get_subscription_count() > 0}

    def status(self, fresh_seconds: float = SILENT_AFTER) -> Any:
        """The bridge's FlightStatus; None if it has been silent for longer."""
        when, status = self._status
        return status if time.monotonic() - when <= fresh_seconds else None

    def order(self, command: str) -> str:
        """Gives the bridge an order, and returns its answer. Raises ValueError or OSError if it fails."""
        service = self._orders[command]
        # A stop goes by both ways at once: the socket may be waiting for another bridge, which is frozen.
        early = _Call(service, Trigger.Request()) if command == "emergency" else None
        answers, _ = ask(command, self.domain, self.get_namespace())
        if answers:
            accepted, message = answers[0].accepted, answers[0].message
        else:
            response = (early or _Call(service, Trigger.Request())).result("bridge")
            accepted, message = response.success, response.message
        if not accepted:
            raise ValueError(f"Refused: {message}")
        return str(message)

    def settings(self, node: str) -> dict[str, Any] | None:
        """The values in force in `node`; None where it is not running. Raises OSError if it is silent."""
        if not self._getters[node].service_is_ready():
            return None
        names = [parameter.name for parameter in schemas()[node]]
        found = _Call(self._getters[node], GetParameters.Request(names=names)).result(node).values
        if len(found) != len(names):
            raise OSError(f"The running {node} has other parameters. Is it another version?")
        values = (parameter_value_to_python(value) for value in found)
        return {
            name: value if isinstance(value, str | int | float) else tuple(value or ())
            for name, value in zip(names, values, strict=True)
        }

    def tune(self, changes: Values, patience: float = 0.0) -> None:
        """Sets all of these in the planner, or none. Raises ValueError or OSError if that fails."""
        schema = schemas()["planner"]
        parameters = [
            ros_parameter(schema[name], schema[name].check(value)) for name, value in changes.items()
        ]
        request = SetParametersAtomically.Request(parameters=[each.to_parameter_msg() for each in parameters])
        result = _Call(self._setter, request).result("planner", patience)
        if not result.result.successful:
            raise ValueError(f"Refused: {result.result.reason}")

    def drag(self, name: str, x: float, y: float) -> None:
        self._drags.publish(Person(name=name, position=Point(x=x, y=y)))

    def _listen_if_watched(self) -> None:
        if self.watched and not self._listening:
            self._listening = [
                self.create_subscription(kind, topic, functools.partial(self._hear, topic), LATEST, raw=True)
                for topic, kind in _TOPICS.items()
            ]
        while not self.watched and self._listening:
            self.destroy_subscription(self._listening.pop())

    def _hear_status(self, status: FlightStatus) -> None:
        self._status = time.monotonic(), status
        self.journal.hear_flight(status.state, status.reason)

    def _hear(self, topic: str, raw: bytes) -> None:
        self._heard[topic] = time.monotonic(), raw  # most are never drawn, so they are decoded later


class _Call:
    """A service call that is sent at once, and can be waited for outside the executor."""

    def __init__(self, client: Any, request: object) -> None:
        self._client, self._done = client, threading.Event()
        self._future = client.call_async(request) if client.service_is_ready() else None
        if self._future is not None:
            self._future.add_done_callback(lambda _: self._done.set())

    def result(self, node: str, patience: float = 0.0) -> Any:
        """`patience` is how much longer than usual to wait, while the node still runs."""
        if self._future is None:
            raise OSError(f"No {node} answers in this ROS domain and namespace.")
        deadline = time.monotonic() + patience
        while not self._done.wait(2 * ANSWER_SECONDS):
            if time.monotonic() > deadline or not self._client.service_is_ready():
                self._client.remove_pending_request(self._future)
                raise OSError(f"The {node} did not answer, but may have acted.")
        return self._future.result()
