"""One simulated flight from start-up to touchdown, and what came of it."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from mclq_core.flight.command import TICK_SECONDS
from mclq_ros.bridge.states import AIRBORNE
from mclq_ros.console.node import ConsoleNode
from mclq_ros.console.server import serving
from mclq_ros.demo.monitor import Monitor
from mclq_ros.demo.terminal import say
from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import Graph
from mclq_ros.sim.drills import SIGNALLED

COMPILE_SECONDS = 600.0
READY_SECONDS = 20.0  # from the first plan to flight
LANDING_SECONDS = 40.0
FAULT_SECONDS = 5.0  # into the task, or half-way through a shorter one


class Flight:
    """`show` is given a line of status several times a second.

    A `manual` flight waits for its take-off, and goes on after a landing.
    """

    def __init__(self, duration: float, drill: str | None, manual: bool, show: Callable[[str], None]) -> None:
        self._duration, self._drill, self._manual, self._show = duration, drill, manual, show
        self._interrupts, self._warned = 0, False
        self._shown = -math.inf
        self._counted = self._cornered = 0  # ticks
        self.failures: dict[str, str] = {}  # the last words of each node that exited unasked

    def fly(self, graph: Graph, logs: Path, announce: Callable[[str], None]) -> dict[str, Any]:
        """Returns the result. `announce` is given the console's address."""
        with self._counting_interrupts(), Runner(graph, logs) as self._runner, ExitStack() as stack:
            rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
            stack.callback(rclpy.shutdown)
            try:
                self._monitor, console, self._executor = Monitor(), ConsoleNode("/"), SingleThreadedExecutor()
                self._executor.add_node(self._monitor)
                self._executor.add_node(console)
                announce(stack.enter_context(serving(console)))
                self._take_off()
                self._work()
                self._land()
                return self._result()
            except KeyboardInterrupt:
                self._runner.stop(patience=1.0)
                raise

    @contextmanager
    def _counting_interrupts(self) -> Iterator[None]:
        def count(_number: int, _frame: object) -> None:
            self._interrupts += 1

        before = {stop: signal.signal(stop, count) for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
        try:
            yield
        finally:
            for stop, handler in before.items():
                signal.signal(stop, handler)

    def _take_off(self) -> None:
        monitor, deadline = self._monitor, time.monotonic() + COMPILE_SECONDS
        while not any(state in AIRBORNE for _, state, _ in monitor.events):
            self._spin()
            if self._interrupts:
                raise KeyboardInterrupt
            if self.failures:
                raise OSError("\n".join(self.failures.values()))
            if monitor.plan:
                deadline = math.inf if self._manual else min(deadline, time.monotonic() + READY_SECONDS)
            if time.monotonic() > deadline:
                blockers = "; ".join(monitor.flight.blockers) or "it was never asked to, or is silent"
                raise OSError(f"The bridge did not take off: {blockers}.")
        while monitor.flight.state == "taking_off" and self._under_way():
            self._spin()

    def _work(self) -> None:
        monitor = self._monitor
        if self._drill:
            monitor.prepare(self._drill)
        going_on = (*AIRBORNE, "grounded") if self._manual else ("flying", "holding")
        while monitor.flight.state in going_on and self._under_way():
            elapsed = time.time() - monitor.began
            if elapsed >= self._duration:
                return
            due = elapsed >= min(FAULT_SECONDS, self._duration / 2) and monitor.flight.state == "flying"
            if self._drill and due and math.isinf(monitor.fault_time):
                monitor.play(self._drill, self._runner)
            self._spin()

    def _land(self) -> None:
        monitor, asked, deadline = self._monitor, -math.inf, time.monotonic() + LANDING_SECONDS
        while time.monotonic() < deadline and "world" not in self.failures:
            in_charge = monitor.flight.state in AIRBORNE and "bridge" not in self._runner.exited()
            if not in_charge and monitor.score.get("down"):
                return
            if in_charge and monitor.flight.state != "landing" and time.monotonic() - asked > 0.5:
                asked = time.monotonic()
                monitor.land()
            self._spin()

    def _under_way(self) -> bool:
        return not self._interrupts and not self.failures and "bridge" not in self._runner.exited()

    def _spin(self) -> None:
        self._executor.spin_once(timeout_sec=0.05)
        if plan := self._monitor.plan:  # only the newest is heard, so it stands for any that were missed
            if plan.status == "cornered" and self._monitor.flight.state in AIRBORNE:
                self._cornered += plan.tick - self._counted
            self._counted = plan.tick
        if time.monotonic() - self._shown < 0.1:
            return
        self._shown = time.monotonic()
        played = self._drill if math.isfinite(self._monitor.fault_time) else None
        for node in self._runner.exited():
            if node not in self.failures and not (played in SIGNALLED and SIGNALLED[played][0] == node):
                self.failures[node] = self._runner.last_words(node)
        if self._monitor.flight.stop_socket_problem and not self._warned:
            self._warned = True
            say(f"\nWarning: {self._monitor.flight.stop_socket_problem}")
        self._show(self._status_line())

    def _status_line(self) -> str:
        monitor, flight, score = self._monitor, self._monitor.flight, self._monitor.score
        if math.isinf(monitor.began) and flight.state not in AIRBORNE:
            if flight.state and not monitor.plan:
                return "starting: waiting for the planner"
            if self._manual and flight.state and not flight.blockers:
                return "ready: take off from the console"
            return f"starting: {'; '.join(flight.blockers) or 'waiting for the nodes'}"
        if "bridge" in self._runner.exited():
            return "the bridge is gone"
        state = flight.state.replace("_", " ") + (f" ({flight.reason})" if flight.reason else "")
        if flight.state in AIRBORNE and monitor.plan and monitor.plan.status in ("cornered", "blocked"):
            state += f", {monitor.plan.status.upper()} by {monitor.plan.person}"
        if math.isinf(monitor.began) or not score:
            return state
        closest = "-" if score["closest_m"] is None else f"{score['closest_m']:.2f} m"
        return (
            f"{state}: {time.time() - monitor.began:.0f} s, {round(score['laps'], 1) + 0:.1f} laps, "
            f"closest {closest}, {score['intrusions']} intrusions, {flight.battery:.1f} V"
        )

    def _result(self) -> dict[str, Any]:
        monitor = self._monitor
        events = monitor.events[next(i for i, event in enumerate(monitor.events) if event[1] in AIRBORNE) :]
        origin = monitor.began if math.isfinite(monitor.began) else events[0][0]
        protective = [(when, reason) for when, _, reason in monitor.interruptions if when >= events[0].time]
        struck = monitor.score.get("fault_time") or monitor.fault_time  # the world may have heard of it late
        reactions = [(when, reason) for when, reason in protective if when >= struck]
        return {
            **{name: value for name, value in monitor.score.items() if name not in ("down", "fault_time")},
            "landings": monitor.landings,
            "stall_s": round(monitor.longest_stall, 3),
            "stop_socket_problem": monitor.flight.stop_socket_problem,
            "cornered_s": round(self._cornered * TICK_SECONDS, 2),
            "ticks": monitor.plan.tick + 1 if monitor.plan else 0,
            "late_ticks": monitor.plan.late_ticks if monitor.plan else 0,
            "fault": self._drill if math.isfinite(monitor.fault_time) else None,
            "reaction_s": reactions[0][0] - struck if reactions else None,
            "reason": (reactions or protective or [(0.0, "")])[0][1],
            "events": [
                {"t": round(t - origin, 3), "state": state, "reason": why} for t, state, why in events
            ],
        }
