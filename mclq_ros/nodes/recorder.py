"""The recorder node: writes a flight to a rosbag2 folder. Whatever befalls it, the flight goes on."""

from __future__ import annotations

import errno
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.msg import ParameterEvent
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription
from std_msgs.msg import String

from mclq_ros.msg import FlightStatus, People, Plan
from mclq_ros.nodes.base import ERROR, OK, SchemaNode, run_node
from mclq_ros.parameters import configure
from mclq_ros.parameters.recording import RECORDER
from mclq_ros.recordings.writing.definitions import describe_topic
from mclq_ros.recordings.writing.snapshots import ParameterWatch
from mclq_ros.recordings.writing.writer import BagWriter, Topic

FLUSH_SECONDS = 0.5

# Deep enough for the disk to stall for 20 s. Best effort also hears a user's best-effort publisher.
_STREAM = QoSProfile(depth=2000, reliability=ReliabilityPolicy.BEST_EFFORT)
_EVERY = QoSProfile(depth=2000, reliability=ReliabilityPolicy.RELIABLE)
TOPICS = (
    ("people", People, _STREAM),
    ("tracker/drone_pose", PoseStamped, _STREAM),
    ("drone/pose", PoseStamped, _STREAM),
    ("desired_vel", TwistStamped, _STREAM),
    ("cmd_vel", TwistStamped, _STREAM),
    ("plan", Plan, _EVERY),
    ("flight_status", FlightStatus, _EVERY),
    ("sim/truth", People, _STREAM),
    ("sim/fault", String, _EVERY),
    ("/diagnostics", DiagnosticArray, _EVERY),
    ("/parameter_events", ParameterEvent, _EVERY),
)
_WATCHED_NODES = ("planner", "bridge", "tracker", "world")


class _NeverRun(MutuallyExclusiveCallbackGroup):
    """Keeps the executor from waking for each message; they wait in their queues until the next flush."""

    def can_execute(self, entity: object) -> bool:
        return False


class RecorderNode(SchemaNode):
    def __init__(self, **options: Any) -> None:
        self._bag: BagWriter | None = None  # first, since rclpy also destroys a node that failed to start
        super().__init__("recorder", RECORDER, **options)
        # With the namespace, since two drones may start within one second.
        usual = time.strftime("flights/%Y-%m-%d_%H-%M-%S") + self.get_namespace().rstrip("/").replace(
            "/", "_"
        )
        self._folder = Path(self.settings["path"] or usual).expanduser()
        self._failure = ""
        group = _NeverRun()
        self._queues: list[tuple[Topic, Subscription]] = []
        for name, kind, qos in TOPICS:
            queue = self.create_subscription(kind, name, lambda _: None, qos, callback_group=group, raw=True)
            self._queues.append((describe_topic(queue.topic_name, kind), queue))
        self._snapshots = describe_topic(self.resolve_topic_name("~/parameters"), String)
        schemas = configure.schemas()
        self._watches = [ParameterWatch(self, node, schemas[node]) for node in _WATCHED_NODES]
        try:
            self._bag = BagWriter(self._folder)
            self.get_logger().info(f"Recording to {self._folder}")
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            self._fail(error)
        self.create_timer(FLUSH_SECONDS, self._save, clock=self.steady_clock)

    def diagnose(self) -> Iterator[DiagnosticStatus]:
        if self._bag is None:
            yield self.status(ERROR, self._failure, {"path": self._folder})
        else:
            yield self.status(OK, "Recording", {"path": self._folder, "messages": self._bag.message_count})

    def destroy_node(self) -> None:
        self._save(last=True)
        super().destroy_node()

    def _save(self, last: bool = False) -> None:
        if self._bag is None:
            return
        try:
            for received, topic, data in sorted(self._take_all(), key=lambda entry: entry[0]):
                self._bag.write(topic, received, data)
            if last:
                self._bag.close()
            else:
                self._bag.flush()
        except OSError as error:
            self._fail(error)

    def _take_all(self) -> Iterator[tuple[int, Topic, bytes]]:
        started = time.time_ns()
        for topic, queue in self._queues:
            with queue.handle:
                while taken := queue.handle.take_message(queue.msg_type, True):
                    data, info = taken
                    # Not every DDS stamps receipt.
                    yield info["received_timestamp"] or info["source_timestamp"] or started, topic, data
                    if queue.msg_type is ParameterEvent:
                        changed = deserialize_message(data, ParameterEvent).node
                        for watch in self._watches:
                            watch.outdated |= watch.full_name == changed
        for watch in self._watches:
            for text in watch.poll(time.monotonic()):
                yield started, self._snapshots, serialize_message(String(data=text))

    def _fail(self, error: OSError) -> None:
        self._bag = None
        self._failure = (
            f"Recording has stopped: {error.strerror or error}. What is in {self._folder} can be read, "
            "and the flight goes on. Free some space before the next one."
        )
        self.get_logger().error(self._failure)


def main() -> int:
    return run_node(RecorderNode)


if __name__ == "__main__":
    raise SystemExit(main())
