"""The player node: plays a recording to a planner under simulated time.

Its topics are absolute and under /replay, so that a flight on the same domain hears nothing of it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped, TwistStamped
from rcl_interfaces.msg import SetParametersResult
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from mclq_core.flight.command import TICK_SECONDS
from mclq_core.parameters import Values
from mclq_ros.msg import FlightStatus, People, Person
from mclq_ros.nodes.base import LATEST, OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.parameters.recording import PLAYER, REPLAY_CLOCK, REPLAY_COMMANDS, REPLAY_NAMESPACE
from mclq_ros.recordings.playback import Playback, open_recording


class PlayerNode(SchemaNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("player", PLAYER, **options)
        recording = open_recording(self.settings)
        for note in recording.notes:
            self.get_logger().warning(note)
        self._playback = Playback(recording, self.settings)
        self._ticks = self.create_publisher(Clock, REPLAY_CLOCK, RELIABLE)
        self._people = self.create_publisher(People, f"{REPLAY_NAMESPACE}/people", RELIABLE)
        self._pose = self.create_publisher(PoseStamped, f"{REPLAY_NAMESPACE}/drone/pose", RELIABLE)
        self._desired = self.create_publisher(TwistStamped, f"{REPLAY_NAMESPACE}/desired_vel", RELIABLE)
        self._status = self.create_publisher(FlightStatus, f"{REPLAY_NAMESPACE}/flight_status", RELIABLE)
        self.create_subscription(TwistStamped, REPLAY_COMMANDS, self._on_command, LATEST)
        self._planner_answered = False
        self._clock_is_out = False
        self._timer = self.create_timer(_half_tick(self.settings), self._step, clock=self.steady_clock)
        self.get_logger().info(f"Playing {self._playback.duration:.1f} s. Recorded people do not react.")

    def apply_settings(self, changes: Values) -> None:
        if "seek" in changes:
            self._seek(changes["seek"])
        if "rate" in changes:
            self._timer.timer_period_ns = round(_half_tick(changes) * 1e9)

    def set_parameters_atomically(self, parameter_list: list[rclpy.Parameter]) -> SetParametersResult:
        result = super().set_parameters_atomically(parameter_list)
        if result.successful and any(parameter.name == "seek" for parameter in parameter_list):
            self._seek(self.settings["seek"])  # the same value again is no change, but it is a jump
        return result

    def diagnose(self) -> Iterator[DiagnosticStatus]:
        values = {"elapsed_s": self._playback.elapsed, "duration_s": self._playback.duration}
        if self._planner_is_there():
            yield self.status(OK, "Paused" if self.settings["paused"] else "Playing", values)
        else:
            yield self.status(WARN, f"Waiting for a planner on {REPLAY_COMMANDS}", values)

    def _seek(self, seconds: float) -> None:
        self._playback.seek(seconds)
        self._clock_is_out = False

    def _on_command(self, command: TwistStamped) -> None:
        self._planner_answered = True
        linear = command.twist.linear
        self._playback.command = linear.x, linear.y, linear.z

    def _planner_is_there(self) -> bool:
        return self._planner_answered or bool(
            self.count_publishers(self.resolve_topic_name(REPLAY_COMMANDS))
            and self._people.get_subscription_count()
        )

    def _step(self) -> None:
        """The clock and the poses take turns, so that the planner hears each pose at its own time."""
        playback = self._playback
        stamp = Time(nanoseconds=playback.nanoseconds).to_msg()
        if not self._clock_is_out or self.settings["paused"] or not self._planner_is_there():
            self._ticks.publish(Clock(clock=stamp))
            self._clock_is_out = True
            return
        self._publish_frame(Header(stamp=stamp, frame_id=self.settings["frame"]))
        self._clock_is_out = False
        playback.advance()
        if playback.finished:
            playback.seek(0.0)
            self.finished = not self.settings["loop"]

    def _publish_frame(self, header: Header) -> None:
        frame, height = self._playback.frame(), self.settings["task.height"]
        people = []
        for name, points, age in frame.people:
            head, *limbs = (Point(x=x, y=y, z=math.nan if math.isnan(x) else height) for x, y in points)
            people.append(Person(name=name, position=head, age=age, limbs=limbs))
        self._people.publish(People(header=header, people=people))
        if frame.drone:
            pose = PoseStamped(header=header)
            pose.pose.position = Point(x=frame.drone[0], y=frame.drone[1], z=frame.drone[2])
            self._pose.publish(pose)
        if frame.desired:
            wish = TwistStamped(header=header)
            wish.twist.linear.x, wish.twist.linear.y = frame.desired
            self._desired.publish(wish)
        if frame.state:
            self._status.publish(FlightStatus(header=header, state=frame.state))


def _half_tick(settings: Values) -> float:
    return float(TICK_SECONDS / 2 / settings["rate"])


def main() -> int:
    return run_node(PlayerNode)


if __name__ == "__main__":
    raise SystemExit(main())
