"""What one of our own bags says beyond poses: states, parameters, plans and events."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any

from mclq_core.flight.command import EVADING
from mclq_core.flight.filter.protective_landing import SETTING_DOWN
from mclq_core.flight.settings import PILOT
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.plans import PlanLog

ON_TASK = ("flying", "holding")
AIRBORNE = ("taking_off", *ON_TASK, "landing")
_PILOT_NODE = "planner"


@dataclass
class FlightLog:
    """Times are log times in seconds."""

    states: list[tuple[float, str]] = field(default_factory=list)  # each change of the bridge's state
    changes: list[tuple[float, dict[str, Any]]] = field(default_factory=list)  # of the pilot's parameters
    nodes: dict[str, dict[str, Any]] = field(default_factory=dict)  # other nodes' parameters at first
    events: list[tuple[float, str, str]] = field(default_factory=list)  # time, kind, text
    desired: list[tuple[float, float, float]] = field(default_factory=list)  # each change: time, x, y
    landings: list[float] = field(default_factory=list)  # when the bridge began each protective landing
    plans: PlanLog = field(default_factory=PlanLog)
    last_status: float = -math.inf  # when the bridge was last heard
    end: float = -math.inf  # of all of this

    def spans(self, *states: str) -> list[tuple[float, float]]:
        """When the bridge was in any of `states`. The last may end at infinity."""
        spans: list[tuple[float, float]] = []
        for (start, state), (end, _) in zip(self.states, [*self.states[1:], (math.inf, "")], strict=False):
            if state in states:
                spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, end))
        return spans

    def parameters_at(self, t: float) -> dict[str, Any]:
        """The pilot's parameters in force at `t`. Each one's first recorded value holds before it too."""
        values: dict[str, Any] = {}
        for when, changes in self.changes:
            values = values | changes if when <= t else changes | values
        return values


def plan_topics(bag: Bag) -> list[str]:
    return [topic for topic in bag.of_type("Plan") if bag.topics[topic].type.startswith("mclq_ros/")]


def read_flight_log(bag: Bag) -> FlightLog:
    """Empty for a bag that is not ours."""
    plans = plan_topics(bag)[:1]
    prefix = plans[0].removesuffix("plan") if plans else "/"
    extras = [f"{prefix}{name}" for name in ("flight_status", "recorder/parameters", "sim/fault")]
    ours = [topic for topic in bag.of_type("FlightStatus", "String") if topic in extras]
    log, status, late = FlightLog(), ("", ""), math.inf
    current: dict[str, dict[str, Any]] = {}
    for topic, t, message in bag.messages([*plans, *ours]):
        log.end = t
        if topic.endswith("flight_status"):
            log.last_status = t
        if topic in plans:
            if message.late_ticks > late:
                log.plans.late_times.append(t)
                log.plans.late_counts.append(int(message.late_ticks - late))
            late = message.late_ticks
            log.plans.extend((t,), (message.solve_time,), (message.status in EVADING,))
            log.plans.sketch(t, message)
            wish = (message.desired.x, message.desired.y)
            if wish != (log.desired[-1][1:] if log.desired else (0, 0)):
                log.desired.append((t, *wish))
            if message.parameters:
                _add_parameters(log, current, t, _PILOT_NODE, json_object(message.parameters))
        elif topic.endswith("flight_status") and status != (message.state, message.reason):
            if message.state != status[0]:
                log.states.append((t, message.state))
            if SETTING_DOWN in message.reason and SETTING_DOWN not in status[1]:
                log.landings.append(t)
            status = (message.state, message.reason)
            text = message.state.replace("_", " ").capitalize()
            kind = "stop" if message.state == "stopped" else "state"
            log.events.append((t, kind, f"{text}: {message.reason}" if message.reason else text))
        elif topic.endswith("parameters"):
            entry = json_object(message.data)
            _add_parameters(log, current, t, str(entry.get("node")), dict(entry.get("parameters", {})))
        elif topic.endswith("fault"):
            log.events.append((t, "fault", f"Drill: {message.data}"))
    return log


def json_object(text: str) -> dict[str, Any]:
    try:
        return dict(json.loads(text))
    except (ValueError, TypeError):
        raise ValueError(f"The bag's record of its parameters is damaged: {text[:60]!r}.") from None


def _add_parameters(
    log: FlightLog, current: dict[str, dict[str, Any]], t: float, node: str, values: dict[str, Any]
) -> None:
    before = current.setdefault(node, {})
    changes = {name: value for name, value in values.items() if name not in before or before[name] != value}
    for name in sorted(changes.keys() & before.keys()):
        log.events.append((t, "parameter", f"{node}: {name} {before[name]} → {changes[name]}"))
    before.update(changes)
    piloting = {name for name in changes if node == _PILOT_NODE and name in PILOT}
    if piloting:
        log.changes.append((t, {name: changes[name] for name in piloting}))
    for name in sorted(changes.keys() - piloting):
        log.nodes.setdefault(node, {}).setdefault(name, changes[name])
