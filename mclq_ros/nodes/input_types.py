"""Inputs that come in more than one type, and publishers of a type that a node cannot hear."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription


class InputTypes:
    """Watches every subscription of `node`. DDS passes over a publisher of another type without a word."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._kinds: dict[str, dict[str, type]] = {}  # by topic, then by the type's name
        self._switches: dict[str, Callable[[type], Subscription]] = {}

    def subscribe(
        self, topic: str, kinds: Sequence[type], callback: Callable[[Any], None], qos: QoSProfile
    ) -> None:
        """Gives `callback` the messages on `topic`, in whichever of `kinds` is published there.

        Fast DDS allows a process one type a topic, so the subscription changes with the publisher.
        """
        self.expect(topic, kinds)
        switch = partial(self._node.create_subscription, topic=topic, callback=callback, qos_profile=qos)
        self._switches[switch(kinds[0]).topic_name] = switch

    def expect(self, topic: str, kinds: Sequence[type]) -> None:
        """Watches a topic to which the node subscribes by itself, once one of `kinds` appears there."""
        self._kinds[self._node.resolve_topic_name(topic)] = {_type_name(kind): kind for kind in kinds}

    def review(self) -> list[str]:
        """Follows the publishers' types, and returns a warning for each publisher that is not heard."""
        current = {subscription.topic_name: subscription for subscription in self._node.subscriptions}
        warnings = []
        for topic, types in self._node.get_topic_names_and_types():
            kinds = self._kinds.get(topic, {})
            heard = [_type_name(current[topic].msg_type)] if topic in current else list(kinds)
            if not heard or set(types).issubset(heard):
                continue
            publishers = self._node.get_publishers_info_by_topic(topic)
            offered = [name for name in kinds if any(p.topic_type == name for p in publishers)]
            if topic in self._switches and offered and heard[0] not in offered:
                self._node.destroy_subscription(current[topic])
                self._switches[topic](kinds[offered[0]])
                heard = offered[:1]
            warnings += [
                f"{p.node_namespace.rstrip('/')}/{p.node_name} publishes {p.topic_type} on {topic}, and is "
                f"not heard. Publish {' or '.join(heard if offered else kinds or heard)}, or remap it."
                for p in publishers
                if p.topic_type not in heard
            ]
        return sorted(set(warnings))


def _type_name(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
