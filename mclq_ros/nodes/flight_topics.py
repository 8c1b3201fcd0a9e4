"""Everything that goes into a flight's bag, queued until it is asked for."""

from __future__ import annotations

import time
from collections.abc import Iterator

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TwistStamped
from rcl_interfaces.msg import ParameterEvent
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message, serialize_message
from rclpy.subscription import Subscription
from std_msgs.msg import String

from mclq_ros.msg import FlightStatus, People, Plan
from mclq_ros.parameters.catalogue import schemas
from mclq_ros.recordings.writing.definitions import describe_topic
from mclq_ros.recordings.writing.snapshots import ParameterWatch
from mclq_ros.recordings.writing.writer import Topic

Entry = tuple[int, Topic, bytes]  # a message, after the time of its receipt in ns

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


class FlightTopics:
    """Subscribes on `node`. `snapshots` is the topic under which the nodes' parameters are recorded."""

    def __init__(self, node: Node, snapshots: str) -> None:
        group = _NeverRun()
        self._queues: list[tuple[Topic, Subscription]] = []
        for name, kind, qos in TOPICS:
            queue = node.create_subscription(kind, name, lambda _: None, qos, callback_group=group, raw=True)
            self._queues.append((describe_topic(queue.topic_name, kind), queue))
        self._snapshots = describe_topic(node.resolve_topic_name(snapshots), String)
        self._watches = [ParameterWatch(node, name, schemas()[name]) for name in _WATCHED_NODES]

    def take(self) -> list[Entry]:
        """What has come since the last call, in order of receipt."""
        return sorted(self._take_all(), key=lambda entry: entry[0])

    def last_snapshots(self, received: int) -> list[Entry]:
        """The parameters as they were last taken, to begin another bag with."""
        texts = (watch.last for watch in self._watches if watch.last)
        return [(received, self._snapshots, serialize_message(String(data=text))) for text in texts]

    def _take_all(self) -> Iterator[Entry]:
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
