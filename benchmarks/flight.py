"""Latency and memory of a simulated flight across the real processes: python benchmarks/flight.py [MINUTES]

Latency is taken for every `people` message: from its publication by the tracker until the drone receives
the first setpoint that was planned from that message or a later one. So it includes the wait for the
planner's next tick, also for the messages that a newer one overtook.
"""

from __future__ import annotations

import argparse
import json
import tempfile
import time
from array import array
from collections import OrderedDict
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from geometry_msgs.msg import TwistStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile

from mclq_ros.demo.domain import private_domain
from mclq_ros.demo.monitor import Monitor
from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.msg import People, Plan

EVERY_MESSAGE = QoSProfile(depth=1000)
SAMPLE_SECONDS = 5.0


def stamp(message: Any) -> float:
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def resident_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


class Probe:
    """Follows a position into a plan, and that plan's velocity to the drone, by their exact values."""

    def __init__(self, node: Monitor) -> None:
        self.published = array("d")
        self._fixes: OrderedDict[tuple[float, float], float] = OrderedDict()  # position: first publication
        self._plans: list[tuple[tuple[float, float], tuple[float, ...]]] = []
        self._arrivals: OrderedDict[tuple[float, ...], float] = OrderedDict()  # velocity: first receipt
        self.used, self.received = array("d"), array("d")
        node.create_subscription(People, "people", self._on_people, EVERY_MESSAGE)
        node.create_subscription(Plan, "plan", self._on_plan, EVERY_MESSAGE)
        node.create_subscription(TwistStamped, "sim/setpoint", self._on_setpoint, EVERY_MESSAGE)
        self.unmatched = 0

    def latencies(self, start: float, end: float) -> np.ndarray:
        published = np.array(self.published)
        published = published[(published >= start) & (published <= min(end, self.used[-1]))]
        return np.array(self.received)[np.searchsorted(self.used, published)] - published

    def _on_people(self, message: People) -> None:
        self.published.append(stamp(message))
        _remember(self._fixes, (message.people[0].position.x, message.people[0].position.y), stamp(message))

    def _on_setpoint(self, message: TwistStamped) -> None:
        _remember(self._arrivals, (message.twist.linear.x, message.twist.linear.y), stamp(message))

    def _on_plan(self, plan: Plan) -> None:
        if plan.people and not plan.hold:
            sent = tuple(np.float32([plan.velocity.x, plan.velocity.y]).tolist())
            self._plans.append(((plan.people[0].position.x, plan.people[0].position.y), sent))
        if len(self._plans) > 50:  # by now its setpoint has been reported, if it ever arrived unchanged
            fix, sent = self._plans.pop(0)
            used, received = self._fixes.get(fix), self._arrivals.get(sent)
            if used is None or received is None or received < used:
                self.unmatched += 1  # its positions then count until the next setpoint that is matched
            else:
                self.used.append(used)
                self.received.append(received)


def _remember(table: OrderedDict[Any, float], key: Any, when: float) -> None:
    table.setdefault(key, when)
    if len(table) > 2000:
        table.popitem(last=False)


def fly(seconds: float, people: int, folder: Path) -> dict[str, Any]:
    lasting = {"walkers.duration": seconds + 60, "battery.minutes": max(7.0, seconds / 40)}
    graph = sim_graph(assignments={"walkers.count": people, **lasting}, record=str(folder / "bag"))
    with private_domain(), Runner(graph, folder) as runner:
        rclpy.init(args=[])
        monitor, executor = Monitor(), SingleThreadedExecutor()
        executor.add_node(monitor)
        probe, memory, sampled = Probe(monitor), [], 0.0
        while time.time() < monitor.began + seconds:
            executor.spin_once(timeout_sec=0.1)
            if time.time() - sampled > SAMPLE_SECONDS:
                sampled = time.time()
                if runner.exited() or monitor.flight.state in ("landing", "stopped"):
                    raise SystemExit(f"The flight ended early: {runner.exited() or monitor.flight.reason}")
                if sampled > monitor.began:
                    memory.append([resident_mb(runner.processes[node].pid) for node in graph])
        rclpy.shutdown()
    latencies = 1e3 * probe.latencies(monitor.began + 0.5, monitor.began + seconds)
    settled = np.array(memory[len(memory) // 10 :])  # the first tenth is warm-up
    return {
        "minutes": seconds / 60,
        "latency_ms": {
            "samples": len(latencies),
            **{f"p{share}": round(float(np.percentile(latencies, share)), 1) for share in (50, 99, 100)},
            "plans_matched": len(probe.used),
            "plans_unmatched": probe.unmatched,
        },
        "memory_mb": {
            node: {"start": round(column[0], 1), "end": round(column[-1], 1), "peak": round(column.max(), 1)}
            for node, column in zip(graph, settled.T, strict=True)
        },
        "ticks": monitor.plan.tick + 1,
        "late_ticks": monitor.plan.late_ticks,
        "holds": sum(state == "holding" for _, state, _ in monitor.events),
        **{name: monitor.score[name] for name in ("intrusions", "closest_m", "laps", "outside_fence_m")},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("minutes", type=float, nargs="?", default=30.0, help="time on task (default 30)")
    parser.add_argument("--people", type=int, choices=range(1, 11), default=1, metavar="N")
    args = parser.parse_args()
    if not args.minutes >= 0.2:
        parser.error("fly for 0.2 minutes or more")
    with tempfile.TemporaryDirectory() as folder:
        print(json.dumps(fly(60 * args.minutes, args.people, Path(folder)), indent=2))


if __name__ == "__main__":
    main()
