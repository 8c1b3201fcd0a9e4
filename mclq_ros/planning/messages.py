"""A tick as ROS messages: the plan for the record, and a path and markers for RViz."""

from __future__ import annotations

import array
import itertools
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from mclq_core.parameters import Values
from mclq_ros.msg import Person, Plan
from mclq_ros.planning.loop import Tick

_BLUE, _RED, _ORANGE, _GREY = (0.1, 0.5, 1.0), (0.9, 0.1, 0.1), (1.0, 0.6, 0.0), (0.7, 0.7, 0.7)
_CIRCLE = np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 25)])
_PERSON_HEIGHT = 1.7


def xyz(kind: type, values: Iterable[float]) -> Any:
    """A Point or a Vector3."""
    x, y, z = map(float, values)
    return kind(x=x, y=y, z=z)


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
        people=[Person(name=n, position=xyz(Point, at), age=tick.ages[n]) for n, at in tick.people.items()],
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
    )


def path_message(header: Header, tick: Tick) -> Path:
    path = Path(header=header)
    for point in _points(tick.command.path, tick.drone[2]):
        path.poses.append(PoseStamped(header=header))
        path.poses[-1].pose.position = point
    return path


def markers_message(header: Header, tick: Tick, settings: Values) -> MarkerArray:
    markers: list[Marker] = []

    def add(
        group: str, kind: int, colour: tuple[float, ...], scale: Iterable[float], **fields: Any
    ) -> Marker:
        red, green, blue = colour
        marker = Marker(
            header=header, ns=group, id=len(markers), type=kind, scale=xyz(Vector3, scale), **fields
        )
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=0.9)
        marker.lifetime = Duration(nanosec=500_000_000)  # whoever has left fades
        markers.append(marker)
        return marker

    def line(group: str, colour: tuple[float, ...], path: np.ndarray) -> None:
        if np.isfinite(path).all():  # RViz rejects infinity, which a margin can be
            add(group, Marker.LINE_STRIP, colour, (0.02, 0, 0), points=_points(path, tick.drone[2]))

    command = tick.command
    colour = _BLUE if command.status == "clear" else _RED
    add("drone", Marker.SPHERE, colour, (0.15, 0.15, 0.06)).pose.position = xyz(Point, tick.drone)
    add(
        "fence",
        Marker.LINE_LIST,
        _GREY,
        (0.01, 0, 0),
        points=_box(settings["fence.min"], settings["fence.max"]),
    )
    people = zip(command.names, command.predicted, command.worst, command.margin, strict=True)
    for name, predicted, worst, margin in people:
        if not np.isfinite(predicted).all():
            continue
        body = add("people", Marker.CYLINDER, _ORANGE, (0.4, 0.4, _PERSON_HEIGHT))
        body.pose.position = xyz(Point, (*predicted[0], _PERSON_HEIGHT / 2))
        label = add("names", Marker.TEXT_VIEW_FACING, _GREY, (0, 0, 0.2), text=name)
        label.pose.position = xyz(Point, (*predicted[0], _PERSON_HEIGHT + 0.2))
        line("predicted", _ORANGE, predicted)
        line("worst case", _RED, worst)
        line("clearance", _BLUE, predicted[0] + settings["clearance"] * _CIRCLE)
        if np.isfinite(margin[-1]):
            line("margin", _ORANGE, predicted[-1] + margin[-1] * _CIRCLE)
    return MarkerArray(markers=markers)


def _floats(values: np.ndarray) -> array.array[float]:
    return array.array("f", values.astype(np.float32).tobytes())


def _points(path: np.ndarray, height: float) -> list[Point]:
    return [Point(x=x, y=y, z=height) for x, y in path.tolist()]


def _box(low: Iterable[float], high: Iterable[float]) -> list[Point]:
    """The ends of the twelve edges."""
    corners = itertools.product(*zip(low, high, strict=True))
    edges = (pair for pair in itertools.combinations(corners, 2) if np.not_equal(*pair).sum() == 1)
    return [xyz(Point, end) for edge in edges for end in edge]
