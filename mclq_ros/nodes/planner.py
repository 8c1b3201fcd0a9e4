"""The planner node: the pilot at 50 Hz, from people and drone/pose to cmd_vel."""

from __future__ import annotations

import gc
from collections.abc import Iterable
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from mclq_core import Pilot
from mclq_core.flight.command import TICK_SECONDS, Command, notice
from mclq_core.flight.plugins.loading import load
from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.parameters import ParameterError, Values
from mclq_ros.msg import FlightStatus, People, Plan
from mclq_ros.nodes.base import ERROR, LATEST, OK, RELIABLE, WARN, SchemaNode, run_node
from mclq_ros.nodes.peers import Comparison
from mclq_ros.parameters.planner import PLANNER, slow_changes
from mclq_ros.planning.loop import PlanningLoop, Tick, Vector
from mclq_ros.planning.markers import markers_message
from mclq_ros.planning.messages import path_message, plan_message, plugins_message, xyz
from mclq_ros.tracking.people import people_of
from mclq_ros.tracking.topics import stamp_of

TICKS_PER_DRAWING, TICKS_PER_PLUGIN_NEWS = 5, 25
PLANS_QUEUED = 100  # a recording that misses one plan cannot reproduce the commands after it
STALE_AGE = 0.3  # s of a person's fix at which the diagnostics warn
ADVICE = {  # for the statuses that call for the operator
    "cornered": "Step back from it, or land",
    "blocked": "Its task cannot go on until they move",
}


class Planner(SchemaNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("planner", PLANNER, **options)
        self.warn_of("settings", settings_warnings(self.settings))
        self.get_logger().info("Preparing the solver; the first time, this takes up to a minute")
        for name in self.settings["plugins"]:
            load(name)
        pilot = Pilot.from_parameters({p.name: self.settings[p.name] for p in PILOT})
        self._loop = PlanningLoop(pilot, self.settings, bool(self.get_parameter("use_sim_time").value))
        self._last: Tick | None = None
        self._late_before = 0
        self._slowest = 0.0
        self._cornered: Command | None = None  # since the last report, which would miss a brief moment
        self._ticked_early = False
        self._bridge = Comparison(self, PLANNER, "bridge")

        self._commands = self.create_publisher(TwistStamped, "cmd_vel", RELIABLE)
        self._plans = self.create_publisher(Plan, "plan", PLANS_QUEUED)
        self._markers = self.create_publisher(MarkerArray, "markers", RELIABLE)
        self._paths = self.create_publisher(Path, "path", RELIABLE)
        self._plugins = self.create_publisher(DiagnosticStatus, "planner/plugins", RELIABLE)
        self._told = DiagnosticStatus()
        self.create_subscription(People, "people", self._on_people, LATEST)
        self.create_subscription(PoseStamped, "drone/pose", self._on_pose, LATEST)
        self.input_types.subscribe("desired_vel", (TwistStamped, Twist), self._on_desired, LATEST)
        self.create_subscription(FlightStatus, "flight_status", self._on_status, LATEST)
        # rclpy serves a timer before waiting messages and a guard after them, so the tick sees the newest.
        self._timer = self.create_timer(TICK_SECONDS, self.create_guard_condition(self._on_timer).trigger)
        self.get_logger().info("Ready")

    def apply_settings(self, changes: Values) -> None:
        slow = slow_changes(self.settings, {**self.settings, **changes})
        if slow and self.drone_is_airborne:
            raise ParameterError(
                f"'{slow[0]}' takes seconds to change, with no commands meanwhile. Land first."
            )
        self._loop.update(changes)
        if slow:  # as at start-up, keep all that was loaded out of later collections
            gc.unfreeze()
            gc.collect()
            gc.freeze()
        self.warn_of("settings", settings_warnings({**self.settings, **changes}))

    def diagnose(self) -> Iterable[DiagnosticStatus]:
        now, loop, last = self._now(), self._loop, self._last
        late, self._late_before = loop.late_ticks - self._late_before, loop.late_ticks
        values = {
            "ticks": loop.ticks,
            "late ticks": loop.late_ticks,
            "slowest solve (ms)": self._slowest * 1e3,
        }
        self._slowest, cornered, self._cornered = 0.0, self._cornered, None
        self.warn_of("shared settings", self._bridge.poll(self.settings))
        if errors := " ".join(loop.errors(now)):
            self.get_logger().error(errors, throttle_duration_sec=5.0)
            return [self.status(ERROR, errors, values)]
        if last is None:
            return [
                self.status(WARN, f"Waiting for {' and '.join(loop.waiting_for(now)) or 'a tick'}", values)
            ]
        values |= {"people": len(last.people), "clearance (m)": float(last.command.clearance)}
        warnings = [f"No fresh fix of {name}" for name, age in last.ages.items() if age > STALE_AGE]
        command = cornered or last.command
        if text := notice(command):
            warnings.insert(0, ". ".join(filter(None, [f"The drone is {text}", ADVICE.get(command.status)])))
            self.get_logger().warning(warnings[0], throttle_duration_sec=5.0)
        elif command.status == "escape":
            warnings.append("Escaping: no plan passes the clearance check")
        if late:
            warnings.append(f"Late ticks in the last second: {late}")
        level = ERROR if command.status == "cornered" else WARN if warnings else OK
        return [self.status(level, "; ".join(warnings) or "Planning", values)]

    def _now(self) -> float:
        return float(self.get_clock().now().nanoseconds / 1e9)

    def _on_people(self, message: People) -> None:
        self._loop.on_people(self._now(), message.header.frame_id, people_of(message), stamp_of(message))
        # A fix in the second half of a period brings the tick forward, rather than wait for the timer.
        if not self._ticked_early and 0 < self._until_timer() < TICK_SECONDS / 2:
            self._ticked_early = True
            self._tick()

    def _on_pose(self, message: PoseStamped) -> None:
        position = _vector(message.pose.position)
        self._loop.on_pose(self._now(), message.header.frame_id, position, stamp_of(message))

    def _on_status(self, message: FlightStatus) -> None:
        self._loop.on_bridge_stamp(self._now(), stamp_of(message))
        self._loop.on_flight_state(message.state)

    def _on_desired(self, message: TwistStamped | Twist) -> None:
        frame, twist = (
            ("", message) if isinstance(message, Twist) else (message.header.frame_id, message.twist)
        )
        self._loop.on_desired(self._now(), frame, _vector(twist.linear))

    def _until_timer(self) -> float:
        return (self._timer.time_until_next_call() or 0) / 1e9

    def _on_timer(self) -> None:
        if not self._ticked_early:
            self._tick()
        self._ticked_early = False

    def _tick(self) -> None:
        stamp = self.get_clock().now()
        now = stamp.nanoseconds / 1e9
        deadline = now + self._until_timer() + TICK_SECONDS * self._ticked_early
        tick = self._last = self._loop.tick(now)
        if tick is None:
            self._loop.count_late(deadline, now)
            return
        header = Header(stamp=stamp.to_msg(), frame_id=self.settings["frame"])
        command = TwistStamped(header=header)
        command.twist.linear = xyz(Vector3, tick.command.velocity)
        self._commands.publish(command)
        self._loop.count_late(deadline, self._now())
        self._tell_of_plugins(tick)
        self._plans.publish(plan_message(header, tick, self._loop.late_ticks))
        self._slowest = max(self._slowest, tick.solve_time)
        if tick.command.status == "cornered":
            self._cornered = tick.command
        if tick.number % TICKS_PER_DRAWING == 0:
            if self._markers.get_subscription_count():
                self._markers.publish(markers_message(header, tick, self.settings))
            if self._paths.get_subscription_count():
                self._paths.publish(path_message(header, tick))

    def _tell_of_plugins(self, tick: Tick) -> None:
        """At once when one fails, and else now and then, so that the bridge can name them if we hang."""
        if tick.command.fault != self._told.message or tick.number % TICKS_PER_PLUGIN_NEWS == 0 or tick.reset:
            news = plugins_message(tick, self.settings)
            if news.name or self._told.name:
                self._plugins.publish(news)
            self._told = news


def _vector(point: Any) -> Vector:
    return point.x, point.y, point.z


def main() -> int:
    return run_node(Planner)


if __name__ == "__main__":
    raise SystemExit(main())
