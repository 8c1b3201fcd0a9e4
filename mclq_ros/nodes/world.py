"""The simulated world: a Crazyflie on a loopback UDP port, people who walk, and the true score."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Iterable

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from std_msgs.msg import String

from mclq_core.parameters import Values
from mclq_ros.msg import FlightStatus, People, Person
from mclq_ros.nodes.base import ERROR, LATEST, OK, RELIABLE, SchemaNode, run_node
from mclq_ros.parameters.tracker import DRONE
from mclq_ros.parameters.world import WORLD
from mclq_ros.planning.messages import person_message
from mclq_ros.sim import drills
from mclq_ros.sim.airframe import BUILDS
from mclq_ros.sim.crazyflie import STEP, Crazyflie
from mclq_ros.sim.crtp import Crtp
from mclq_ros.sim.radio import Radio
from mclq_ros.sim.scene import Scene


class World(SchemaNode):
    def __init__(self) -> None:
        super().__init__("world", WORLD)
        self._scene = Scene(self.settings)
        self._drone = Crazyflie(
            time.monotonic(),
            self._scene.start(),
            deck=self.settings["pose_source"] == "onboard",
            build=BUILDS[self.settings["airframe"]],
            battery_minutes=self.settings["battery.minutes"],
        )
        self._was_down = True
        self._struck: float | None = None  # when it last played a drill
        self._leaving = math.inf
        self._truth = self.create_publisher(People, "sim/truth", RELIABLE)
        self._score = self.create_publisher(String, "sim/score", RELIABLE)
        self._setpoint = self.create_publisher(TwistStamped, "sim/setpoint", RELIABLE)
        self.create_subscription(String, "sim/fault", self._on_fault, RELIABLE)
        self.create_subscription(Person, "sim/drag", self._on_drag, RELIABLE)
        self.create_subscription(
            FlightStatus,
            "flight_status",
            lambda status: self._scene.hear_state(status.state, status.protection),
            LATEST,
        )
        self.create_timer(STEP, self._publish_truth, clock=self.steady_clock)
        self.create_timer(0.1, self._publish_score, clock=self.steady_clock)
        crtp = Crtp(self._drone)
        crtp.on_velocity = self._publish_setpoint
        self._radio = Radio(crtp, self.settings["port"])

    def apply_settings(self, changes: Values) -> None:
        self._scene.rescore({**self.settings, **changes})

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        with self._radio.lock:
            summary = self._scene.summary(self._drone)
        return [self.status(ERROR if summary["fell"] else OK, self._drone.supervisor.mode.name, summary)]

    def may_exit(self, since_signal: float) -> bool:
        """The bridge is done a moment before the drone is on the floor and its score is out."""
        if not super().may_exit(since_signal):
            return False
        self._leaving = min(self._leaving, since_signal)
        return self._was_down or since_signal > self._leaving + 1.0

    def destroy_node(self) -> None:
        self._radio.close()
        super().destroy_node()

    def _on_fault(self, message: String) -> None:
        with self._radio.lock:
            drills.play(message.data, self._drone, self._radio.air)
        if message.data in drills.BY_THE_WORLD:
            self._struck = time.time()

    def _on_drag(self, person: Person) -> None:
        self._scene.drag(person.name, (person.position.x, person.position.y))

    def _publish_truth(self) -> None:
        with self._radio.lock:
            self._scene.observe(self._drone)
            # The physics runs in steps of its own, and a position that is a varying part of one old is noise.
            now, body = time.monotonic(), self._drone.body
            drone = body.position + min(now - self._drone.time, STEP) * body.velocity
        bodies = self._scene.trackers(now) | {DRONE: drone[None]}
        message = People(people=[person_message(name, points) for name, points in bodies.items()])
        message.header.stamp, message.header.frame_id = (
            self.get_clock().now().to_msg(),
            self.settings["frame"],
        )
        self._truth.publish(message)

    def _publish_score(self) -> None:
        with self._radio.lock:
            summary = self._scene.summary(self._drone)
        self._score.publish(String(data=json.dumps(summary | {"fault_time": self._struck})))
        if summary["down"] and not self._was_down:
            self.get_logger().info(f"On the floor: {json.dumps(summary)}")
        self._was_down = summary["down"]

    def _publish_setpoint(self, setpoint: np.ndarray) -> None:
        """What the drone has just received, stamped with when."""
        if self._setpoint.get_subscription_count():
            message = TwistStamped()
            message.header.stamp = self.get_clock().now().to_msg()
            message.header.frame_id = self.settings["frame"]
            linear = message.twist.linear
            linear.x, linear.y, linear.z = setpoint[:3].tolist()
            message.twist.angular.z = math.radians(setpoint[3])
            self._setpoint.publish(message)


def main() -> int:
    return run_node(World)


if __name__ == "__main__":
    raise SystemExit(main())
