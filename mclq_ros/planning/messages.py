"""A tick as ROS messages: the plan for the record, and a path for RViz."""

from __future__ import annotations

import array
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import Header

from mclq_core.flight.plugins.loading import plugins_in
from mclq_core.parameters import Values
from mclq_ros.msg import Person, Plan
from mclq_ros.planning.loop import Tick


def xyz(kind: type, values: Iterable[float]) -> Any:
    """A Point or a Vector3."""
    x, y, z = map(float, values)
    return kind(x=x, y=y, z=z)


def person_message(name: str, points: Iterable[Iterable[float]], age: float = 0.0) -> Person:
    head, *limbs = (xyz(Point, point) for point in points)
    return Person(name=name, position=head, age=age, limbs=limbs)


def plan_message(header: Header, tick: Tick, late_ticks: int) -> Plan:
    command = tick.command
    return Plan(
        header=header,
        tick=tick.number,
        late_ticks=late_ticks,
        reset=tick.reset,
        parameters=json.dumps(tick.parameters) if tick.parameters else "",
        time=tick.time,
        drone=xyz(Point, tick.drone),
        drone_age=tick.drone_age,
        people=[person_message(name, points, tick.ages[name]) for name, points in tick.people.items()],
        desired=xyz(Vector3, tick.desired),
        hold=tick.hold,
        velocity=xyz(Vector3, command.velocity),
        status=command.status,
        clearance=float(command.clearance),
        solve_time=tick.solve_time,
        path=_floats(command.path),
        names=list(command.names),
        predicted=_floats(command.predicted),
        worst=_floats(command.worst),
        margin=_floats(command.margin),
        descent=command.descent,
        person=command.person,
        used_lambda=float(command.used_lambda),
        used_clearance=float(command.used_clearance),
    )


def plugins_message(tick: Tick, settings: Values) -> DiagnosticStatus:
    """Its name lists the plug-ins in use, and its message says how one has failed, if it has."""
    level = DiagnosticStatus.ERROR if tick.command.fault else DiagnosticStatus.OK
    return DiagnosticStatus(
        level=level, name=", ".join(plugins_in(settings).values()), message=tick.command.fault
    )


def path_message(header: Header, tick: Tick) -> Path:
    path = Path(header=header)
    for point in points_at(tick.command.path, tick.drone[2]):
        path.poses.append(PoseStamped(header=header))
        path.poses[-1].pose.position = point
    return path


def _floats(values: np.ndarray) -> array.array[float]:
    return array.array("f", values.astype(np.float32).tobytes())


def points_at(path: np.ndarray, height: float) -> list[Point]:
    """A path in the plane, raised to `height`."""
    return [Point(x=x, y=y, z=height) for x, y in path.tolist()]
