"""The bridge: the only node that talks to the drone, and the one that stays safe when the others fail."""

from __future__ import annotations

import functools
import math
import time
from collections.abc import Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from std_srvs.srv import Trigger

from mclq_core.flight.model.room import OBSTACLE_PARAMETERS
from mclq_core.parameters import ParameterError, Values
from mclq_ros.bridge.inputs import POSE, RADIO, Inputs, rivalry
from mclq_ros.bridge.limits import trespass
from mclq_ros.bridge.link import Link
from mclq_ros.bridge.link_loss import lands_itself
from mclq_ros.bridge.listener import Listener
from mclq_ros.bridge.machine import FlightMachine
from mclq_ros.bridge.messages import battery_message, odometry_message, pose_message, status_message
from mclq_ros.bridge.signals import Pose
from mclq_ros.bridge.states import State
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.base import ERROR, LATEST, OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.parameters.tracker import DRONE, own_frame
from mclq_ros.stop_socket.server import StopSocket
from mclq_ros.tracking.tracker import DRONE_POSE_SECONDS

TICK_SECONDS = 0.02
STATUS_SECONDS = 0.1
# Seconds between commands, by `link_loss`: a faster stream would crowd the radio. `land` sends two packets.
SHORTEST_GAP = {"coast": 0.004, "land": 0.01}
ACCEPTED = {
    "takeoff": "Taking off",
    "land": "Landing",
    "emergency": "Motors cut; switch the drone off and on to fly",
}


class Bridge(SchemaNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("bridge", BRIDGE, **options)
        if not self.settings["uri"]:
            raise ParameterError("Give the drone's address, such as uri:=radio://0/80/2M/E7E7E7E7E7.")
        self._inputs = Inputs(self.settings)
        self._machine = FlightMachine(self._inputs)
        self._auto_takeoff = self.settings["takeoff.auto"]
        self._exiting = self._without_ros = False
        self._commanded = self._reported = -math.inf
        self._status, self._blockers = FlightStatus(), [""]
        self._pose_out = self.create_publisher(PoseStamped, "drone/pose", RELIABLE)
        self._odometry_out = self.create_publisher(Odometry, "drone/odom", RELIABLE)
        self._battery_out = self.create_publisher(BatteryState, "drone/battery", RELIABLE)
        self._status_out = self.create_publisher(FlightStatus, "flight_status", RELIABLE)
        self._listener = Listener(self, LATEST, self._machine, self._on_command, self._on_tracker)
        for command in ACCEPTED:
            self.create_service(Trigger, command, functools.partial(self._serve, command))
        self.create_timer(TICK_SECONDS, self._on_timer, clock=self.steady_clock)
        link = functools.partial(Link, self.settings["uri"], lands_itself=lands_itself(self.settings))
        if self._inputs.tracked:
            self._link = link(tracked=True)
        else:
            self._link = link(self.create_guard_condition(self._on_estimate).trigger)
        self._stop_socket = StopSocket(
            self.context.get_domain_id(),
            self.get_namespace(),
            self._obey,
            lambda: (self._machine.state.value, self._machine.reason),
            self.get_logger().warning,
        )

    def apply_settings(self, changes: Values) -> None:
        moves_room = any(name in changes for name in ("fence.min", "fence.max", *OBSTACLE_PARAMETERS))
        where = trespass(self._inputs.pose.position, {**self.settings, **changes})
        if self._machine.airborne and moves_room and where:
            raise ParameterError(f"That would leave the flying drone {where}. Land first.")

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        state, reason, blockers = self._machine.state, self._machine.reason, self._status.blockers
        waiting = not self._machine.airborne and blockers
        level = WARN if waiting or (self._machine.airborne and reason) else OK
        level = ERROR if state in (State.DISCONNECTED, State.STOPPED) else level
        values = {"reason": reason, "blockers": "; ".join(blockers), "battery (V)": self._inputs.voltage}
        self.warn_of("before a take-off", [] if self._machine.airborne else self._machine.warnings)
        self.warn_of("publishers", list(map(rivalry, self._inputs.rivals)))
        return [self.status(level, state.value, values)]

    def request_stop(self) -> None:
        self._exiting = True
        self._machine.land(time.monotonic(), "the bridge was asked to exit")
        self._tick()

    def may_exit(self, since_signal: float) -> bool:
        return self._exiting and not self._machine.busy(time.monotonic())

    def destroy_node(self) -> None:
        self._exiting = self._without_ros = True
        try:
            self._machine.land(time.monotonic(), "the bridge failed")
            while self._machine.busy(time.monotonic()):  # only after an exception: land without ROS
                self._stop_socket.serve()
                self._drive()
                time.sleep(TICK_SECONDS)
        finally:
            self._stop_socket.close()
            self._link.close()
            super().destroy_node()

    def _serve(self, command: str, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._obey(command)
        return response

    def _obey(self, command: str) -> tuple[bool, str]:
        request = self._takeoff if command == "takeoff" else getattr(self._machine, command)
        refusal = request(time.monotonic())
        self._tick()
        warnings = self._machine.warnings if command == "takeoff" else []
        return not refusal, refusal or ". Warning: ".join([ACCEPTED[command], *warnings])

    def _takeoff(self, now: float) -> str:
        if self._exiting:
            return "the bridge is exiting"
        self._listener.count_rivals()  # or one that has only just come could be taken for the commander
        return self._machine.takeoff(now)

    def _on_command(self) -> None:
        now = time.monotonic()
        if now - self._commanded >= SHORTEST_GAP[self.settings["link_loss"]]:  # the timer would add latency
            self._commanded = now
            self._tick()

    def _on_tracker(self, pose: Pose) -> None:
        if time.monotonic() - pose.time <= DRONE_POSE_SECONDS:
            self._link.send_pose(pose)
        self._publish_pose(pose)

    def _on_estimate(self) -> None:
        self._inputs.hear_telemetry(self._link.telemetry)
        if self._inputs.estimate_is_certain and self._inputs.fresh(time.monotonic(), POSE):
            self._publish_pose(self._inputs.pose)

    def _on_timer(self) -> None:
        self._stop_socket.serve()
        if time.monotonic() - self._commanded > 1.5 * TICK_SECONDS:
            self._tick()

    def _drive(self) -> float:
        self._inputs.hear_telemetry(self._link.telemetry)
        now = time.monotonic()
        self._link.send(self._machine.tick(now))
        return now

    def _tick(self) -> None:
        now, machine = self._drive(), self._machine
        if self._without_ros:
            return
        changed = (machine.state.value, machine.reason) != (self._status.state, self._status.reason)
        if changed or now - self._reported >= STATUS_SECONDS - TICK_SECONDS / 2:
            self._report(now, changed)
            if self._auto_takeoff:
                self._auto_takeoff = bool(self._takeoff(now))

    def _report(self, now: float, changed: bool) -> None:
        machine = self._machine
        self._listener.count_rivals()
        blockers = machine.blockers(now)
        self._status = status_message(machine, blockers, self._stop_socket.problem)
        self._publish(self._status_out, self._status)
        if self._inputs.fresh(now, RADIO) and math.isfinite(self._inputs.telemetry.voltage):
            self._publish(self._battery_out, battery_message(self._inputs.telemetry))
        if changed:
            self.get_logger().info(": ".join(filter(None, [machine.state.value, machine.reason])))
        if not machine.airborne and blockers != self._blockers:
            self.get_logger().info(f"Not ready: {'; '.join(blockers)}" if blockers else "Ready to take off")
        self._reported, self._blockers = now, blockers

    def _publish_pose(self, pose: Pose) -> None:
        now = time.monotonic()
        self._publish(self._pose_out, pose_message(pose), age=now - pose.time)
        if self._odometry_out.get_subscription_count() and self._inputs.fresh(now, RADIO):
            odometry = odometry_message(
                pose, self._inputs.telemetry.velocity, own_frame(self.get_namespace(), DRONE)
            )
            self._publish(self._odometry_out, odometry, age=now - pose.time)

    def _publish(self, publisher: Any, message: Any, age: float = 0.0) -> None:
        stamp = max(self.get_clock().now().nanoseconds - round(1e9 * age), 0)
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
        message.header.frame_id = self.settings["frame"]
        publisher.publish(message)


def main() -> int:
    return run_node(Bridge)


if __name__ == "__main__":
    raise SystemExit(main())
