"""The tracker node: publishes where the people and the drone are, from SteamVR or pose topics."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped
from rclpy.duration import Duration
from std_msgs.msg import String
from transforms3d.quaternions import mat2quat

from mclq_core.parameters import Values
from mclq_ros.dds.foreign_types import installed_type
from mclq_ros.msg import People, Person
from mclq_ros.nodes.base import ERROR, LATEST, OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.nodes.peers import Comparison
from mclq_ros.nodes.pose_topics import PoseSubscription
from mclq_ros.nodes.tf_output import TfOutput
from mclq_ros.parameters.tracker import TRACKER, tracker_name
from mclq_ros.sim.steamvr import TRUE_ROOM, SimulatedSteamVR
from mclq_ros.tracking.people import people_of
from mclq_ros.tracking.topics import TF, stamp_of
from mclq_ros.tracking.tracker import Tracker

POLL_SECONDS = 0.01  # of SteamVR, which has to be asked
HEARTBEAT_SECONDS = 0.02  # where arriving poses set the pace, and none arrives
SHORTEST_SECONDS = 0.005  # between two messages on one topic, however fast the source
REVIEW_SECONDS = 0.1  # between looks at who publishes, and reports to the bridge

_LEVELS = {"ok": OK, "warn": WARN, "error": ERROR}


class TrackerNode(SchemaNode):
    def __init__(self, **options: Any) -> None:
        self._cleanup = ExitStack()  # first, since rclpy also destroys a node that failed to start
        super().__init__("tracker", TRACKER, **options)
        simulated = self.settings["simulated"]
        self._tracker = Tracker(self.settings, TRUE_ROOM if simulated and not self.settings["room"] else None)
        self._people = self.create_publisher(People, "people", RELIABLE)
        self._drone_pose = self.create_publisher(PoseStamped, "tracker/drone_pose", RELIABLE)
        self._problems = self.create_publisher(String, "tracker/problems", RELIABLE)
        self._cautions = self.create_publisher(String, "tracker/warnings", RELIABLE)
        # By a smaller fence than the bridge's, someone who is lost near the drone would count as gone.
        self._bridge = Comparison(self, TRACKER, "bridge") if self.settings["optional.people"] else None
        self._differences: list[str] = []
        tf_type = installed_type(TF)
        self._tf = TfOutput(self, tf_type) if tf_type else None
        # Reused, since building a message costs more than sending it.
        self._people_message, self._drone_message = People(), PoseStamped()
        self._people_message.header.frame_id = self._drone_message.header.frame_id = self.settings["frame"]
        self._entries: dict[str, Person] = {}
        self._people_sent = self._drone_sent = -math.inf
        self._logged: dict[str, str] = {}
        if simulated:
            self._runtime = self._cleanup.enter_context(SimulatedSteamVR().installed())
            self.create_subscription(People, "sim/truth", self._on_truth, LATEST)
            self.create_subscription(
                String, "sim/fault", lambda name: self._runtime.drill(name.data), RELIABLE
            )
        self._cleanup.callback(self._tracker.close)
        self._sources = [
            PoseSubscription(self, name, topic, self._on_heard)
            for name, topic in self._tracker.topics.items()
        ]
        self.create_timer(REVIEW_SECONDS, self._review, clock=self.steady_clock)
        self._polls = self._tracker.uses_steamvr and not simulated
        period = POLL_SECONDS if self._polls else HEARTBEAT_SECONDS
        self._timer = self.create_timer(period, self._tick, clock=self.steady_clock)

    def apply_settings(self, changes: Values) -> None:
        self._tracker.update({**self.settings, **changes})

    def diagnose(self) -> Iterator[DiagnosticStatus]:
        if self._bridge:
            self._differences = self._bridge.poll(self.settings)
            self.warn_of("shared settings", self._differences)
        report = self._tracker.health(time.monotonic())
        if not report:
            yield self.status(WARN, "Nobody is tracked: set 'people'")
        for part, (level, message, values) in report.items():
            if message != self._logged.get(part, message if level == "ok" else ""):
                # rclpy ties a severity to each line of code.
                if level == "ok":
                    self.get_logger().info(f"{part}: {message}")
                else:
                    self.get_logger().warning(f"{part}: {message}")
            self._logged[part] = message
            yield self.status(_LEVELS[level], message, values, part)

    def destroy_node(self) -> None:
        self._cleanup.close()
        super().destroy_node()

    def _on_truth(self, truth: People) -> None:
        positions = {
            tracker_name(name, index): point
            for name, points, _ in people_of(truth)
            for index, point in enumerate(points)
        }
        self._runtime.move(positions, stamp_of(truth))
        self._timer.reset()
        self._tick()

    def _review(self) -> None:
        for source in self._sources:
            source.refresh()
        now, differences = time.monotonic(), [f"in the tracker, {text}" for text in self._differences]
        self._problems.publish(String(data="\n".join(self._tracker.problems(now) + differences)))
        self._cautions.publish(String(data="\n".join(self._tracker.warnings(now))))

    def _on_heard(self, now: float) -> None:
        self._publish_drone(now)
        if now - self._people_sent >= SHORTEST_SECONDS and self._tracker.everyone_has_news(now):
            if not self._polls:
                self._timer.reset()
            self._tick()

    def _tick(self) -> None:
        now = time.monotonic()
        self._tracker.poll(now, time.monotonic)
        self._publish_people(now)
        self._publish_drone(now)

    def _publish_people(self, now: float) -> None:
        message, entries = self._people_message, []
        for name, position, age, limbs in self._tracker.take_people(now):
            entry = self._entries.get(name) or self._entries.setdefault(name, Person(name=name))
            entry.position.x, entry.position.y, entry.position.z = position.tolist()
            entry.age = age
            entry.limbs = [Point(x=x, y=y, z=z) for x, y, z in (limb.tolist() for limb in limbs)]
            entries.append(entry)
        message.people = entries
        message.header.stamp = self._stamp(now)
        self._people.publish(message)
        self._people_sent = now
        if self._tf:
            self._tf.publish(now, message)

    def _publish_drone(self, now: float) -> None:
        fix = self._tracker.take_drone(now) if now - self._drone_sent >= SHORTEST_SECONDS else None
        if fix is None:
            return
        message = self._drone_message
        p, q = message.pose.position, message.pose.orientation
        p.x, p.y, p.z = fix.position.tolist()
        q.w, q.x, q.y, q.z = [math.nan] * 4 if fix.rotation is None else mat2quat(fix.rotation).tolist()
        message.header.stamp = self._stamp(fix.time)
        self._drone_pose.publish(message)
        self._drone_sent = now

    def _stamp(self, moment: float) -> Any:
        """That time of the monotonic clock, on the clock of ROS."""
        age = Duration(seconds=time.monotonic() - moment)
        return (self.get_clock().now() - age).to_msg()


def main() -> int:
    return run_node(TrackerNode)


if __name__ == "__main__":
    raise SystemExit(main())
