"""The bridge: the only node that talks to the drone, and the one that stays safe when the others fail."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TwistStamped
from std_srvs.srv import Trigger

from mclq_core.parameters import ParameterError, Values
from mclq_ros.bridge.inputs import Inputs
from mclq_ros.bridge.limits import outside_fence
from mclq_ros.bridge.link import Link
from mclq_ros.bridge.machine import FlightMachine, State
from mclq_ros.bridge.messages import people_of, pose_message, pose_of, vector_of
from mclq_ros.msg import FlightStatus, People
from mclq_ros.nodes.base import ERROR, LATEST, OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.parameters.bridge import BRIDGE

TICK_SECONDS = 0.02
STATUS_SECONDS = 0.1
SHORTEST_SETPOINT_GAP = 0.004  # s; a faster stream of commands would crowd the radio


class Bridge(SchemaNode):
    def __init__(self) -> None:
        super().__init__("bridge", BRIDGE)
        if not self.settings["uri"]:
            raise ParameterError("Give the drone's address, such as uri:=radio://0/80/2M/E7E7E7E7E7.")
        self._inputs = Inputs(self.settings)
        self._machine = FlightMachine(self._inputs)
        self._auto_takeoff, self._exiting = self.settings["takeoff.auto"], False
        self._commanded = self._reported = -math.inf
        self._status, self._blockers = FlightStatus(), [""]
        self._pose_out = self.create_publisher(PoseStamped, "drone/pose", RELIABLE)
        self._status_out = self.create_publisher(FlightStatus, "flight_status", RELIABLE)
        self.create_subscription(TwistStamped, "cmd_vel", self._on_command, LATEST)
        self.create_subscription(People, "people", self._on_people, LATEST)
        self._serve("takeoff", self._takeoff, "Taking off")
        self._serve("land", self._machine.land, "Landing")
        self._serve("emergency", self._machine.emergency, "Motors cut; switch the drone off and on to fly")
        self.create_timer(TICK_SECONDS, self._on_timer, clock=self.steady_clock)
        if self._inputs.tracked:
            self.create_subscription(PoseStamped, "tracker/drone_pose", self._on_tracker, LATEST)
            self._link = Link(self.settings["uri"])
        else:
            self._link = Link(self.settings["uri"], self.create_guard_condition(self._on_estimate).trigger)

    def apply_settings(self, changes: Values) -> None:
        moves_fence = "fence.min" in changes or "fence.max" in changes
        outside = outside_fence(self._inputs.pose.position, {**self.settings, **changes})
        if self._machine.airborne and moves_fence and outside > 0.0:
            raise ParameterError("That fence would leave the flying drone outside it. Land first.")

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        state, reason, blockers = self._machine.state, self._machine.reason, self._status.blockers
        waiting = not self._machine.airborne and blockers
        level = WARN if waiting or state in (State.HOLDING, State.LANDING) else OK
        level = ERROR if state in (State.DISCONNECTED, State.STOPPED) else level
        values = {"reason": reason, "blockers": "; ".join(blockers), "battery (V)": self._inputs.voltage}
        return [self.status(level, state.value, values)]

    def request_stop(self) -> None:
        self._exiting = True
        self._machine.land(time.monotonic(), "the bridge was asked to exit")
        self._tick()

    def may_exit(self, since_signal: float) -> bool:
        return self._exiting and not self._machine.busy(time.monotonic())

    def destroy_node(self) -> None:
        try:
            self._machine.land(time.monotonic(), "the bridge failed")
            while self._machine.busy(time.monotonic()):  # only after an exception: land without ROS
                self._drive()
                time.sleep(TICK_SECONDS)
        finally:
            self._link.close()
            super().destroy_node()

    def _serve(self, name: str, request: Callable[[float], str], accepted: str) -> None:
        def answer(_request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            refusal = request(time.monotonic())
            self._tick()
            response.success, response.message = not refusal, refusal or accepted
            return response

        self.create_service(Trigger, name, answer)

    def _takeoff(self, now: float) -> str:
        return "the bridge is exiting" if self._exiting else self._machine.takeoff(now)

    def _wrong_frame(self, what: str, message: Any) -> str:
        frame, ours = message.header.frame_id, self.settings["frame"]
        return "" if frame in ("", ours) else f"{what} is in the frame '{frame}', not '{ours}'"

    def _on_command(self, message: TwistStamped) -> None:
        now = time.monotonic()
        if problem := self._wrong_frame("cmd_vel", message):
            self._inputs.reject_command(now, problem)
        else:
            self._inputs.hear_command(now, vector_of(message.twist.linear), message.twist.angular.z)
        if now - self._commanded >= SHORTEST_SETPOINT_GAP:  # at once: waiting for the timer is latency
            self._commanded = now
            self._tick()

    def _on_people(self, message: People) -> None:
        if problem := self._wrong_frame("people", message):
            self._inputs.reject(time.monotonic(), problem)
        else:
            self._inputs.hear_people(time.monotonic(), people_of(message))

    def _on_tracker(self, message: PoseStamped) -> None:
        pose = pose_of(message, time.monotonic())
        if problem := self._wrong_frame("tracker/drone_pose", message):
            self._inputs.reject(pose.time, problem)
        elif self._inputs.hear_tracker(pose, self._machine.airborne):
            self._link.send_position(pose.position)
            self._publish(self._pose_out, pose_message(pose))

    def _on_estimate(self) -> None:
        self._inputs.hear_telemetry(self._link.telemetry)
        if self._inputs.estimate_is_certain:
            self._publish(self._pose_out, pose_message(self._inputs.pose))

    def _on_timer(self) -> None:
        if time.monotonic() - self._commanded > 1.5 * TICK_SECONDS:
            self._tick()

    def _drive(self) -> float:
        self._inputs.hear_telemetry(self._link.telemetry)
        now = time.monotonic()
        self._link.send(self._machine.tick(now))
        return now

    def _tick(self) -> None:
        now, machine = self._drive(), self._machine
        changed = (machine.state.value, machine.reason) != (self._status.state, self._status.reason)
        if changed or now - self._reported >= STATUS_SECONDS - TICK_SECONDS / 2:
            self._report(now, changed)
            if self._auto_takeoff:
                self._auto_takeoff = bool(self._takeoff(now))

    def _report(self, now: float, changed: bool) -> None:
        machine = self._machine
        if not machine.airborne:
            topics = ("cmd_vel", "people", "flight_status")
            self._inputs.rivals = [topic for topic in topics if self.count_publishers(topic) > 1]
        blockers = machine.blockers(now)
        self._status = FlightStatus(
            state=machine.state.value, reason=machine.reason, blockers=blockers, battery=self._inputs.voltage
        )
        self._publish(self._status_out, self._status)
        if changed:
            self.get_logger().info(": ".join(filter(None, [machine.state.value, machine.reason])))
        if not machine.airborne and blockers != self._blockers:
            self.get_logger().info(f"Not ready: {'; '.join(blockers)}" if blockers else "Ready to take off")
        self._reported, self._blockers = now, blockers

    def _publish(self, publisher: Any, message: Any) -> None:
        message.header.stamp, message.header.frame_id = (
            self.get_clock().now().to_msg(),
            self.settings["frame"],
        )
        publisher.publish(message)


def main() -> int:
    return run_node(Bridge)


if __name__ == "__main__":
    raise SystemExit(main())
