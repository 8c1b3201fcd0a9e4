"""The gamepad node: from sensor_msgs/Joy to the bridge's services and the `follow` task's velocity."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Joy
from std_srvs.srv import Trigger

from mclq_ros.nodes.base import OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.parameters.gamepad import BUTTONS, GAMEPAD
from mclq_ros.planning.pad import Pad
from mclq_ros.stop_socket.client import ask

WATCH_SECONDS = 0.05


class Gamepad(SchemaNode):
    def __init__(self) -> None:
        super().__init__("gamepad", GAMEPAD)
        self._pad = Pad(self.settings)
        self._steering, self._problem = False, ""
        self._desired = self.create_publisher(TwistStamped, "desired_vel", RELIABLE)
        self._orders: dict[str, Any] = {order: self.create_client(Trigger, order) for order in BUTTONS}
        # A queue, since a tap on the stop button is in one message only.
        self.create_subscription(Joy, "joy", self._on_joy, qos_profile_sensor_data)
        self.create_timer(WATCH_SECONDS, self._on_timer, clock=self.steady_clock)

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        problem = self._pad.problem(time.monotonic())
        if problem and problem != self._problem:
            self.get_logger().warning(problem)
        self._problem = problem
        return [self.status(WARN if problem else OK, problem or "Listening")]

    def _on_joy(self, message: Joy) -> None:
        if order := self._pad.hear(time.monotonic(), message.buttons, message.axes):
            self._send(order)
        self._steer()

    def _on_timer(self) -> None:
        if self._pad.silent(time.monotonic()):
            self._steer()

    def _steer(self) -> None:
        """A pad at rest says zero once, and then leaves the topic to a keyboard or a script."""
        velocity = self._pad.velocity(time.monotonic())
        if any(velocity) or self._steering:
            message = TwistStamped()
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = self.settings["frame"]
            message.twist.linear.x, message.twist.linear.y = velocity
            self._desired.publish(message)
        self._steering = any(velocity)

    def _send(self, order: str) -> None:
        def report(future: Any) -> None:
            response = future.result()
            self.get_logger().info(response.message if response.success else f"Refused: {response.message}")

        if self._orders[order].service_is_ready():
            self._orders[order].call_async(Trigger.Request()).add_done_callback(report)
        else:
            self.get_logger().warning(f"ROS sees no bridge to take the order '{order}'")
        if order == "emergency":  # by both ways, as DDS can lose the first exchange with a new client
            ask(order, self.context.get_domain_id(), self.get_namespace(), patience=0.0)


def main() -> int:
    return run_node(Gamepad)


if __name__ == "__main__":
    raise SystemExit(main())
