"""Which node a message came from. A flight heeds one publisher on each of its inputs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription


class SoleSender:
    """Subscribes to a topic, and remembers who published on it last before the take-off.

    `on_message(message, ours)` is told whether it came from that publisher. That is None where it is one of
    several, and rclpy does not say which: before Kilted it does not.
    """

    def __init__(
        self,
        node: Node,
        kind: Any,
        topic: str,
        on_message: Callable[[Any, bool | None], None],
        qos: QoSProfile,
        airborne: Callable[[], bool],
    ) -> None:
        self._node, self._on_message, self._airborne = node, on_message, airborne
        self._topic = node.resolve_topic_name(topic)
        self._sender: object = None
        if hasattr(Subscription, "CallbackType"):
            node.create_subscription(kind, topic, self._hear, qos)
        else:  # Humble passes the message alone
            node.create_subscription(kind, topic, lambda message: self._hear(message, {}), qos)

    def _hear(self, message: Any, info: Any) -> None:
        sender = info.get("publisher_gid")
        if not self._airborne() or self._sender is None:
            self._sender = sender
        if sender is None and self._airborne() and self._node.count_publishers(self._topic) > 1:
            self._on_message(message, None)
        else:
            self._on_message(message, sender == self._sender)
