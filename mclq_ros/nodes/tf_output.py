"""The tracker's transforms on /tf, for RViz and other nodes. Nothing of ours depends on them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.node import Node

from mclq_ros.nodes.base import LATEST, RELIABLE
from mclq_ros.parameters.tracker import DRONE, own_frame, tracker_name
from mclq_ros.tracking.people import DOUBT_MARK, STALE_SECONDS

PERIOD_SECONDS = 0.03


class TfOutput:
    def __init__(self, node: Node, message_type: Any) -> None:
        self._namespace, self._message_type = node.get_namespace(), message_type
        self._publisher = node.create_publisher(message_type, "/tf", RELIABLE)
        self._drone: PoseStamped | None = None
        self._sent = -PERIOD_SECONDS
        # The bridge's pose, which is there with a Lighthouse deck too.
        node.create_subscription(PoseStamped, "drone/pose", self._on_drone, LATEST)

    def publish(self, now: float, people: Any) -> None:
        """Send those of a People message who are in sight, and the drone's pose if there is a new one."""
        if now - self._sent < PERIOD_SECONDS:
            return
        self._sent, transforms = now, list(self._people(people))
        if self._drone:
            transforms.append(self._transform(self._drone, DRONE, self._drone.pose.position))
            transforms[-1].transform.rotation, self._drone = self._drone.pose.orientation, None
        if transforms:
            self._publisher.publish(self._message_type(transforms=transforms))

    def _on_drone(self, message: PoseStamped) -> None:
        self._drone = message

    def _people(self, message: Any) -> Iterable[TransformStamped]:
        for person in message.people:
            if person.age <= STALE_SECONDS and not person.name.endswith(DOUBT_MARK):
                for index, point in enumerate([person.position, *person.limbs]):
                    if math.isfinite(point.x):
                        yield self._transform(message, tracker_name(person.name, index), point)

    def _transform(self, message: Any, name: str, position: Any) -> TransformStamped:
        transform = TransformStamped(header=message.header, child_frame_id=own_frame(self._namespace, name))
        offset = transform.transform.translation
        offset.x, offset.y, offset.z = position.x, position.y, position.z
        return transform
