"""Between ROS messages and the bridge's plain values."""

from __future__ import annotations

import math
from typing import Any

from geometry_msgs.msg import PoseStamped

from mclq_ros.bridge.signals import Pose, Vector


def vector_of(message: Any) -> Vector:
    return message.x, message.y, message.z


def people_of(message: Any) -> list[tuple[str, Vector, float]]:
    return [(person.name, vector_of(person.position), person.age) for person in message.people]


def pose_of(message: PoseStamped, now: float) -> Pose:
    """A NaN orientation means position only; such a drone has to start facing +x."""
    q = message.pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(now, vector_of(message.pose.position), yaw if math.isfinite(yaw) else 0.0)


def pose_message(pose: Pose) -> PoseStamped:
    message = PoseStamped()
    position, orientation = message.pose.position, message.pose.orientation
    position.x, position.y, position.z = pose.position
    orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
