"""The demo's own node: it watches the flight, plays a drill and asks for the landing."""

from __future__ import annotations

import json
import math
import os
import time
from typing import Any, NamedTuple

from geometry_msgs.msg import TwistStamped
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from mclq_ros.bridge.states import AIRBORNE
from mclq_ros.graphs.as_processes import Runner
from mclq_ros.msg import FlightStatus, Plan
from mclq_ros.nodes.base import LATEST, RELIABLE
from mclq_ros.sim.drills import OVERLOAD_SECONDS, SIGNALLED
from mclq_ros.tracking.topics import stamp_of

REPORT_SECONDS = 0.1  # between the messages of the bridge, the tracker and the world that are watched
_BUSY_LOOP = f"import time\nend = time.monotonic() + {OVERLOAD_SECONDS}\nwhile time.monotonic() < end: pass"
# The speed along x that a second node commands, and for how many seconds.
_COMMANDED = {"nan-command": (math.nan, 0.5), "second-commander": (1.5, math.inf)}


class Event(NamedTuple):
    """A change of the bridge's state or reason."""

    time: float
    state: str
    reason: str


class Monitor(Node):
    """Its times are those of time.time(), which on one computer are also those of the header stamps."""

    def __init__(self) -> None:
        super().__init__("demo", start_parameter_services=False)
        self.flight = FlightStatus()
        self.plan: Plan | None = None
        self.score: dict[str, Any] = {}
        self.events: list[Event] = []
        self.interruptions: list[Event] = []  # those that a fault or a protective landing led to
        self.landings = 0  # protective ones
        self.longest_stall = 0.0  # s by which a report has been overdue during a flight
        self._heard: dict[str, float] = {}  # when each node last reported
        self.began = self.fault_time = math.inf
        self._commands: Any = None
        self._fault = self.create_publisher(String, "sim/fault", RELIABLE)
        self._land: Any = self.create_client(Trigger, "land")
        self.create_subscription(FlightStatus, "flight_status", self._on_status, RELIABLE)
        self.create_subscription(Plan, "plan", self._on_plan, LATEST)
        self.create_subscription(String, "sim/score", self._on_score, LATEST)
        self.create_subscription(String, "tracker/problems", lambda _: self._hear("tracker"), LATEST)

    def land(self) -> None:
        self._land.call_async(Trigger.Request())

    def prepare(self, drill: str) -> None:
        """Call before `play`, once the drone is flying."""
        if drill in _COMMANDED:
            self.create_timer(0.02, lambda: self._command(*_COMMANDED[drill]))

    def play(self, drill: str, runner: Runner) -> None:
        self.fault_time = time.time()
        self._fault.publish(String(data=drill))
        if drill in SIGNALLED:
            node, number = SIGNALLED[drill]
            runner.processes[node].send_signal(number)
        elif drill in _COMMANDED:  # no sooner: the bridge may act on the mere presence of a second publisher
            self._commands = self.create_publisher(TwistStamped, "cmd_vel", RELIABLE)
        elif drill == "cpu-overload":
            cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
            for index in range(2 * cores):
                runner.start(f"load{index}", ["-S", "-c", _BUSY_LOOP])

    def _command(self, speed: float, seconds: float) -> None:
        if self._commands and time.time() < self.fault_time + seconds:
            message = TwistStamped()
            message.twist.linear.x = speed
            self._commands.publish(message)

    def _on_status(self, message: FlightStatus) -> None:
        self._hear("bridge")
        stamp = stamp_of(message)
        if (message.state, message.reason) != (self.flight.state, self.flight.reason):
            self.events.append(event := Event(stamp, message.state, message.reason))
            setting_down = message.protection == FlightStatus.SETTING_DOWN  # sinking passes by itself
            if message.interrupted or setting_down:
                self.interruptions.append(event)
            if setting_down and self.flight.state in AIRBORNE and message.state == FlightStatus.GROUNDED:
                self.landings += 1
        if message.state == FlightStatus.FLYING:
            self.began = min(self.began, stamp)
        self.flight = message

    def _on_plan(self, message: Plan) -> None:
        self.plan = message

    def _on_score(self, message: String) -> None:
        self._hear("world")
        self.score = json.loads(message.data)

    def _hear(self, node: str) -> None:
        now = time.monotonic()
        if self.flight.state in AIRBORNE:
            self.longest_stall = max(self.longest_stall, now - self._heard.get(node, now) - REPORT_SECONDS)
        self._heard[node] = now
