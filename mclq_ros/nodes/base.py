"""What every node shares: checked parameters, diagnostics, QoS and a clean exit."""

from __future__ import annotations

import gc
import math
import signal
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from mclq_core.parameters import Schema
from mclq_ros.bridge.states import AIRBORNE
from mclq_ros.dds.discovery import DISCOVERY_SECONDS, confine_discovery
from mclq_ros.dds.transport import avoid_shared_memory
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.input_types import InputTypes
from mclq_ros.nodes.tunable import TunableNode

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


class SchemaNode(TunableNode):
    """A node of this package. It names each publisher of the wrong type on any of its subscriptions."""

    def __init__(self, name: str, schema: Schema, **options: Any) -> None:
        self.finished = False
        super().__init__(name, schema, **options)
        self.input_types = InputTypes(self)
        self._warnings: dict[str, list[str]] = {}
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)
        self.steady_clock = Clock(clock_type=ClockType.STEADY_TIME)  # runs on while simulated time is paused
        self.create_timer(1.0, self._each_second, clock=self.steady_clock)
        self._listeners = [0, 0]  # to parameter events, at each of the first seconds
        self._flight = "", -math.inf  # the bridge's state, and when it was heard
        self.create_subscription(FlightStatus, "flight_status", self._on_flight_status, LATEST)

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        """Called once a second."""
        return [self.status(OK, "Running")]

    def warn_of(self, part: str, warnings: list[str]) -> None:
        """Logs those that are new, and keeps them all in the diagnostics until the next call for `part`."""
        for warning in warnings:
            if warning not in self._warnings.get(part, ()):
                self.get_logger().warning(warning)
        if warnings or part in self._warnings:
            self._warnings[part] = warnings

    @property
    def drone_is_airborne(self) -> bool:
        """By the bridge's last word, however old: a silent bridge may still be flying."""
        return self._flight[0] in AIRBORNE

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
            name=f"{self.get_namespace()}/{self.get_name()}".lstrip("/") + (f": {part}" if part else ""),
            message=message,
            hardware_id="mclq",
            values=[
                KeyValue(key=key, value=f"{value:.4g}" if isinstance(value, float) else str(value))
                for key, value in (values or {}).items()
            ],
        )

    def _on_flight_status(self, status: FlightStatus) -> None:
        self._flight = status.state, time.monotonic()

    def _each_second(self) -> None:
        self._publish_diagnostics()
        if len(self._listeners) < 2 * DISCOVERY_SECONDS:
            self._greet_listeners()

    def _greet_listeners(self) -> None:
        """An rqt that was left open shows the last flight's values, and missed the first announcement."""
        self._listeners.append(self.count_subscribers("/parameter_events"))
        if self._listeners[-1] > self._listeners[-3]:  # so twice: it may find us later than we find it
            self._announce(list(self.settings))

    def _publish_diagnostics(self) -> None:
        self.warn_of("inputs", self.input_types.review())
        statuses = list(self.diagnose())
        for part, warnings in self._warnings.items():
            statuses.append(
                self.status(WARN if warnings else OK, " ".join(warnings) or "In order", part=part)
            )
        message = DiagnosticArray(status=statuses)
        message.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(message)


def run_node(factory: Callable[[], SchemaNode]) -> int:
    """Spins the node until it has finished, then destroys it. Returns the exit status of the process."""
    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    for stop in stops:  # until there is a node, which may compile for a minute, nothing needs saving
        signal.signal(stop, signal.SIG_DFL)
    try:
        _start_ros()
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


def _start_ros() -> None:
    confine_discovery()
    avoid_shared_memory()
    try:
        # ROS's own handlers would end communication at once, and the bridge has to land first.
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # such as a parameter file that it cannot parse
        raise ValueError(f"ROS cannot start: {error}") from None
