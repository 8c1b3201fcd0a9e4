"""The bridge's subscriptions: what may enter its inputs, and from whom."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from mclq_ros.bridge.inputs import rivalry
from mclq_ros.bridge.machine import FlightMachine
from mclq_ros.bridge.messages import pose_of, vector_of
from mclq_ros.bridge.senders import SoleSender
from mclq_ros.bridge.signals import Pose
from mclq_ros.msg import People
from mclq_ros.tracking.clock import Delays
from mclq_ros.tracking.people import people_of
from mclq_ros.tracking.topics import stamp_of

DRONE_POSE = "tracker/drone_pose"


class Listener:
    """Calls `on_command` after each command that was heard, and `on_pose` with each pose that is believed."""

    def __init__(
        self,
        node: Node,
        qos: QoSProfile,
        machine: FlightMachine,
        on_command: Callable[[], None],
        on_pose: Callable[[Pose], None],
    ) -> None:
        self._node, self._machine, self._inputs = node, machine, machine.inputs
        self._commanded, self._located = on_command, on_pose
        self._people_delays, self._pose_delays = Delays(), Delays()
        self._topics = {"cmd_vel": (TwistStamped, self._on_command), "people": (People, self._on_people)}
        if self._inputs.tracked:
            self._topics[DRONE_POSE] = (PoseStamped, self._on_pose)
        # rclpy counts the publishers of a name as it is given, whatever it has been remapped to.
        self._remapped = {topic: node.resolve_topic_name(topic) for topic in (*self._topics, "flight_status")}
        for topic, (kind, callback) in self._topics.items():
            SoleSender(node, kind, topic, callback, qos, lambda: machine.airborne)
        node.create_subscription(String, "tracker/problems", self._on_problems, qos)
        node.create_subscription(String, "tracker/warnings", self._on_warnings, qos)
        node.create_subscription(DiagnosticStatus, "planner/plugins", self._on_plugins, qos)

    def count_rivals(self) -> None:
        """Notes which topics have more than one publisher. Two on `flight_status` are two bridges."""
        self._inputs.rivals = [
            t for t, name in self._remapped.items() if self._node.count_publishers(name) > 1
        ]

    def _on_command(self, message: TwistStamped, ours: bool | None) -> None:
        velocity, problem = vector_of(message.twist.linear), self._wrong_frame("cmd_vel", message)
        self._inputs.hear_command(time.monotonic(), velocity, message.twist.angular.z, problem, ours)
        self._commanded()

    def _on_people(self, message: People, ours: bool | None) -> None:
        if not self._usable("people", message, ours):
            return
        for delays in self._people_delays, self._pose_delays:  # the tracker sends both
            delays.hear_clock(stamp_of(message), self._ros_time())
        if (sent := self._time_of(message, self._people_delays)) is not None:
            self._inputs.hear_people(sent, people_of(message))

    def _on_pose(self, message: PoseStamped, ours: bool | None) -> None:
        if not self._usable(DRONE_POSE, message, ours):
            return
        taken = self._time_of(message, self._pose_delays)
        if taken is not None and self._inputs.hear_tracker(pose_of(message, taken), self._machine.airborne):
            self._located(self._inputs.pose)

    def _time_of(self, message: Any, delays: Delays) -> float | None:
        """Its stamp on the bridge's clock; None if it is out of order."""
        now, delay = time.monotonic(), delays.of(stamp_of(message), self._ros_time())
        return None if delay is None else now - delay

    def _ros_time(self) -> float:
        return float(self._node.get_clock().now().nanoseconds / 1e9)

    def _on_warnings(self, message: String) -> None:
        self._inputs.tracker_warnings = message.data.splitlines()

    def _on_problems(self, message: String) -> None:
        self._inputs.hear_tracker_problems(time.monotonic(), message.data)

    def _on_plugins(self, message: DiagnosticStatus) -> None:
        self._inputs.hear_plugins(time.monotonic(), message.name, message.message)

    def _usable(self, topic: str, message: Any, ours: bool | None) -> bool:
        """A position whose sender is in doubt ends the flight, but is used: a blind landing is worse."""
        problem = self._wrong_frame(topic, message)
        if problem or not ours:
            self._inputs.reject(time.monotonic(), problem if ours else rivalry(topic))
        return not problem and ours is not False

    def _wrong_frame(self, topic: str, message: Any) -> str:
        frame, ours = message.header.frame_id, self._inputs.settings["frame"]
        return "" if frame in ("", ours) else f"{topic} is in the frame '{frame}', not '{ours}'"
