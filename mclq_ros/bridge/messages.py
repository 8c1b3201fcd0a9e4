"""Between ROS messages and the bridge's plain values."""

from __future__ import annotations

import cmath
import math
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState

from mclq_ros.bridge.machine import FlightMachine
from mclq_ros.bridge.signals import Pose, Telemetry, Vector
from mclq_ros.msg import FlightStatus

_CHARGER = {1: BatteryState.POWER_SUPPLY_STATUS_CHARGING, 2: BatteryState.POWER_SUPPLY_STATUS_FULL}


def vector_of(message: Any) -> Vector:
    return message.x, message.y, message.z


def pose_of(message: PoseStamped, time: float) -> Pose:
    """A NaN orientation means position only; such a drone has to start facing +x."""
    q = message.pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    attitude = (q.x, q.y, q.z, q.w) if abs(math.hypot(q.x, q.y, q.z, q.w) - 1.0) < 0.01 else None
    return Pose(time, vector_of(message.pose.position), yaw if math.isfinite(yaw) else 0.0, attitude)


def pose_message(pose: Pose) -> PoseStamped:
    message = PoseStamped()
    position, orientation = message.pose.position, message.pose.orientation
    position.x, position.y, position.z = pose.position
    orientation.z, orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message


def odometry_message(pose: Pose, velocity: Vector, child_frame: str) -> Odometry:
    """ROS wants the twist in the child frame, which here is level and turned by the yaw."""
    message = Odometry(child_frame_id=child_frame)
    message.pose.pose = pose_message(pose).pose
    ahead = complex(*velocity[:2]) * cmath.rect(1.0, -pose.yaw)
    linear = message.twist.twist.linear
    linear.x, linear.y, linear.z = ahead.real, ahead.imag, float(velocity[2])
    return message


def status_message(machine: FlightMachine, blockers: list[str], stop_socket_problem: str) -> FlightStatus:
    return FlightStatus(
        state=machine.state.value,
        reason=machine.reason,
        blockers=blockers,
        battery=machine.inputs.voltage,
        protection=machine.protection,
        interrupted=machine.interrupted,
        stop_socket_problem=stop_socket_problem,
    )


def battery_message(telemetry: Telemetry) -> BatteryState:
    """The drone measures only the voltage. The rest is NaN, as the message's definition asks."""
    unmeasured = ("temperature", "current", "charge", "capacity", "design_capacity", "percentage")
    return BatteryState(
        voltage=float(telemetry.voltage),
        power_supply_status=_CHARGER.get(telemetry.power_state, BatteryState.POWER_SUPPLY_STATUS_DISCHARGING),
        power_supply_technology=BatteryState.POWER_SUPPLY_TECHNOLOGY_LIPO,
        present=True,
        **dict.fromkeys(unmeasured, math.nan),
    )
