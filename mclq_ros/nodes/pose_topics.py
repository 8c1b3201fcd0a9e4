"""The tracker's subscription to one pose topic, of whichever type its publisher has."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from mclq_ros.dds.foreign_types import can_generate, generated_type, installed_type
from mclq_ros.nodes.base import LATEST
from mclq_ros.tracking.topics import READERS, TF, PoseTopic

# Where several bodies take turns on one topic, the newest message alone would lose the others.
_SHARED = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class PoseSubscription:
    """DDS allows a process one type on a topic, so this waits to see which is published."""

    def __init__(self, node: Node, name: str, topic: PoseTopic, on_heard: Callable[[float], None]) -> None:
        self._node, self._name, self._topic, self._on_heard = node, name, topic, on_heard
        self._kind = ""
        self._subscriptions: list[Any] = []
        self._generating: dict[str, threading.Thread] = {}
        self._failure = ""

    def refresh(self) -> None:
        """Call a few times a second."""
        self._topic.explain_silence(self._follow_publishers())

    def _follow_publishers(self) -> str:
        """Why nothing can be heard, or nothing."""
        publishers = self._node.get_publishers_info_by_topic(self._name)
        kinds = [kind for kind in READERS if any(info.topic_type == kind for info in publishers)]
        if not publishers:
            return "nothing publishes it"
        if not kinds:
            usable = ", ".join(kind.rpartition("/")[2] for kind in READERS)
            found = publishers[0]
            return f"{found.node_name} publishes it as {found.topic_type}, and the tracker reads {usable}"
        return "" if self._kind in kinds else self._subscribe(kinds[0])

    def _subscribe(self, kind: str) -> str:
        thread = self._generating.get(kind)
        if thread and thread.is_alive():
            return f"{kind} is not installed, and is being generated (once; up to a minute)"
        message_type = installed_type(kind)
        if message_type is None:
            if thread or not can_generate(kind):
                package = kind.partition("/")[0]
                return f"{kind} is not installed: install or update {package}. {self._failure}".strip()
            self._generating[kind] = threading.Thread(target=self._generate, args=[kind], daemon=True)
            self._generating[kind].start()
            return self._subscribe(kind)
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())
        self._kind = kind
        qos = _SHARED if kind == TF or self._topic.is_shared else LATEST
        self._listen(message_type, self._name, self._on_message, qos)
        if kind == TF:
            self._listen(message_type, f"{self._name}_static", self._topic.hear_static, _STATIC)
        return ""

    def _listen(self, message_type: Any, name: str, callback: Callable[[Any], None], qos: QoSProfile) -> None:
        self._subscriptions.append(self._node.create_subscription(message_type, name, callback, qos))

    def _generate(self, kind: str) -> None:
        try:
            generated_type(kind)
        except OSError as error:
            self._failure = str(error)

    def _on_message(self, message: Any) -> None:
        now = time.monotonic()
        self._topic.hear(now, self._kind, message)
        self._on_heard(now)
