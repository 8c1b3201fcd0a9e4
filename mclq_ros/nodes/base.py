"""What every node shares: checked parameters, diagnostics, QoS and a clean exit."""

from __future__ import annotations

import gc
import itertools
import math
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from mclq_core.parameters import ParameterError, Schema, Values
from mclq_ros.dds.transport import avoid_shared_memory
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.descriptors import descriptor, plain_value, ros_parameter, ros_type
from mclq_ros.parameters import configure

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR

# To subscribe to a stream: only the newest message, from a reliable or a best-effort publisher.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# To publish: suits every subscriber, and a slow one never holds the publisher up.
RELIABLE = QoSProfile(depth=10, reliability=ReliabilityPolicy.RELIABLE)

# How long after a signal a node stays for the bridge. Ctrl-C reaches every node at once, and the landing
# needs them all; if no landing begins, the signal was for this node alone.
_STAY_SECONDS = {
    FlightStatus.TAKING_OFF: 2.0,
    FlightStatus.FLYING: 2.0,
    FlightStatus.HOLDING: 2.0,
    FlightStatus.LANDING: 20.0,
}


class SchemaNode(Node):
    """A node whose parameters are `schema`, and whose current values are `settings`.

    The schema checks every value, not rclpy: rclpy would refuse 2 for 2.0, and anything beyond a slider.
    """

    def __init__(self, name: str, schema: Schema, **options: Any) -> None:
        self.schema = schema
        self.finished = False
        super().__init__(name, **options)
        self.settings: dict[str, Any] = schema.resolve(self._overrides())
        for parameter in schema:
            self.declare_parameter(parameter.name, ros_type(parameter), ignore_override=True)
        super().set_parameters_atomically([ros_parameter(p, self.settings[p.name]) for p in schema])
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self.steady_clock = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while simulated time is paused
        self.create_timer(1.0, self._publish_diagnostics, clock=self.steady_clock)
        self._flight = "", -math.inf  # the bridge's state, and when it was heard
        self.create_subscription(FlightStatus, "flight_status", self._on_flight_status, LATEST)

    def apply_settings(self, changes: Values) -> None:
        """Called with checked values before they enter `settings`. Raise ParameterError to refuse them."""

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        """Called once a second."""
        return [self.status(OK, "Running")]

    def request_stop(self) -> None:
        """Called after each SIGINT, SIGTERM or SIGHUP."""
        self.finished = True

    def may_exit(self, since_signal: float) -> bool:
        """The node spins until this is true. `since_signal` is in seconds, and infinite without one."""
        state, heard = self._flight
        needed = time.monotonic() - heard < 1.0 and since_signal < _STAY_SECONDS.get(state, 0.0)
        return self.finished and not needed

    def status(
        self, level: bytes, message: str, values: Mapping[str, object] | None = None, part: str = ""
    ) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=level,
            name=self.get_name() + (f": {part}" if part else ""),
            message=message,
            hardware_id="mclq",
            values=[
                KeyValue(key=key, value=f"{value:.4g}" if isinstance(value, float) else str(value))
                for key, value in (values or {}).items()
            ],
        )

    def set_parameters(self, parameter_list: list[rclpy.Parameter]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[rclpy.Parameter]) -> SetParametersResult:
        if all(configure.is_ros_own(parameter.name) for parameter in parameter_list):
            return super().set_parameters_atomically(parameter_list)
        try:
            asked = {p.name: self.schema[p.name].check(p.value) for p in parameter_list}
            changes = {name: value for name, value in asked.items() if value != self.settings[name]}
            for name in changes:
                if not self.schema[name].live:
                    raise ParameterError(
                        f"'{name}' is read at start-up. Restart {self.get_name()} to change it."
                    )
            settings = self.schema.resolve(changes, self.settings)
            if changes:
                self.apply_settings(changes)
        except ParameterError as error:
            self.get_logger().warning(f"Refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self.settings.update(settings)
        return super().set_parameters_atomically([ros_parameter(self.schema[n], v) for n, v in asked.items()])

    def describe_parameter(self, name: str) -> ParameterDescriptor:
        if name in self.schema:
            return descriptor(self.schema[name], self.settings[name])
        return super().describe_parameter(name)

    def _overrides(self) -> dict[str, Any]:
        for flag, path in itertools.pairwise(sys.argv):
            if flag == "--params-file":
                configure.check_file_of_node(path, self.get_name(), self.schema)
        for name in self._parameter_overrides:
            if name not in self.schema and not configure.is_ros_own(name):
                # Under /** it may be another node's; else this raises.
                configure.owners(name, configure.schemas())
        return {name: plain_value(p) for name, p in self._parameter_overrides.items() if name in self.schema}

    def _on_flight_status(self, status: FlightStatus) -> None:
        self._flight = status.state, time.monotonic()

    def _publish_diagnostics(self) -> None:
        message = DiagnosticArray(status=list(self.diagnose()))
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def run_node(factory: Callable[[], SchemaNode]) -> int:
    """Spins the node until it has finished, then destroys it. Returns the exit status of the process."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    avoid_shared_memory()
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    for stop in stops:  # until there is a node, which may compile for a minute, nothing needs saving
        signal.signal(stop, signal.SIG_DFL)
    # ROS's own handlers would end communication at once, and the bridge has to land first.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = factory()
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2  # without a shutdown, which would call destroy_node() on the half-built node
    try:
        gc.freeze()  # or a full collection walks everything imported, which takes longer than a tick
        received: list[int] = []
        for stop in stops:
            signal.signal(stop, lambda number, _frame: received.append(number))
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        signalled = -math.inf
        while not node.may_exit(time.monotonic() - signalled):
            executor.spin_once(timeout_sec=0.1)
            if received:
                received.clear()
                signalled = time.monotonic()
                node.request_stop()
    finally:
        for stop in stops:  # launch sends Ctrl-C again, and Python drops its handlers while it exits
            signal.signal(stop, signal.SIG_IGN)
        node.destroy_node()
        rclpy.try_shutdown()
    return 0
