"""A tick and its room as markers for RViz."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from mclq_core.flight.command import notice
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values
from mclq_ros.planning.loop import Tick
from mclq_ros.planning.messages import points_at, xyz

Colour = tuple[float, float, float]

_BLUE, _RED, _ORANGE, _GREY = (0.1, 0.5, 1.0), (0.9, 0.1, 0.1), (1.0, 0.6, 0.0), (0.7, 0.7, 0.7)
_MAGENTA, _BROWN = (1.0, 0.0, 1.0), (0.55, 0.4, 0.25)
_DRONE_COLOURS = {"clear": _BLUE, "blocked": _ORANGE, "escape": _RED, "cornered": _MAGENTA}
_CIRCLE = np.array([(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 25)])
_PERSON_HEIGHT, _SHOULDER_HEIGHT = 1.7, 1.4
_THINNEST = 0.01  # m; a box may be a wall of no thickness, and RViz draws nothing at a scale of 0


class _Drawing:
    def __init__(self, header: Header) -> None:
        self.markers: list[Marker] = []
        self._header = header

    def add(self, group: str, kind: int, colour: Colour, scale: Iterable[float], **fields: Any) -> Marker:
        red, green, blue = colour
        marker = Marker(
            header=self._header,
            ns=group,
            id=sum(each.ns == group for each in self.markers),  # so that one group never shifts another's
            type=kind,
            scale=xyz(Vector3, scale),
            **fields,
        )
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=0.9)
        marker.lifetime = Duration(nanosec=500_000_000)  # whatever has gone fades
        self.markers.append(marker)
        return marker

    def line(self, group: str, colour: Colour, path: np.ndarray, height: float) -> None:
        if np.isfinite(path).all():  # RViz rejects infinity, which a margin can be
            self.add(group, Marker.LINE_STRIP, colour, (0.02, 0, 0), points=points_at(path, height))

    def label(self, group: str, colour: Colour, text: str, place: Iterable[float]) -> None:
        marker = self.add(group, Marker.TEXT_VIEW_FACING, colour, (0, 0, 0.2), text=text)
        marker.pose.position = xyz(Point, place)


def markers_message(header: Header, tick: Tick, settings: Values) -> MarkerArray:
    """The drone, the people and the room that `settings` describe."""
    drawing, command, (x, y, height) = _Drawing(header), tick.command, tick.drone
    drone = drawing.add("drone", Marker.SPHERE, _DRONE_COLOURS[command.status], (0.15, 0.15, 0.06))
    drone.pose.position = xyz(Point, tick.drone)
    people = zip(command.names, command.predicted, command.worst, command.margin, strict=True)
    for name, predicted, worst, margin in people:
        if not np.isfinite(predicted).all():
            continue
        person = drawing.add("people", Marker.CYLINDER, _ORANGE, (0.4, 0.4, _PERSON_HEIGHT))
        person.pose.position = xyz(Point, (*predicted[0], _PERSON_HEIGHT / 2))
        drawing.label("names", _GREY, name, (*predicted[0], _PERSON_HEIGHT + 0.2))
        _add_limbs(drawing, np.reshape(tick.people.get(name, ()), (-1, 3))[1:], predicted[0])
        drawing.line("predicted", _ORANGE, predicted, height)
        drawing.line("worst case", _RED, worst, height)
        drawing.line("clearance", _BLUE, predicted[0] + settings["clearance"] * _CIRCLE, height)
        if np.isfinite(margin[-1]):
            drawing.line("margin", _ORANGE, predicted[-1] + margin[-1] * _CIRCLE, height)
    if text := notice(command):
        colour = _MAGENTA if command.descent else _DRONE_COLOURS[command.status]
        drawing.label("status", colour, text, (x, y, height + 0.25))
    if command.descent:
        down = [xyz(Point, (x, y, z)) for z in (height, 0.0)]
        drawing.add("descent", Marker.ARROW, _MAGENTA, (0.02, 0.06, 0), points=down)
    room = _room(header.frame_id, Room.of(settings), settings["fence.min"][2], settings["fence.max"][2])
    return MarkerArray(markers=[*drawing.markers, *room])


def _add_limbs(drawing: _Drawing, limbs: np.ndarray, person: np.ndarray) -> None:
    """Those that are seen, each joined to the column at `person`."""
    if points := [xyz(Point, limb) for limb in limbs if np.isfinite(limb).all()]:
        shoulders = xyz(Point, (*person, _SHOULDER_HEIGHT))
        drawing.add("limbs", Marker.SPHERE_LIST, _ORANGE, (0.12, 0.12, 0.12), points=points)
        arms = [end for point in points for end in (shoulders, point)]
        drawing.add("limbs", Marker.LINE_LIST, _ORANGE, (0.04, 0, 0), points=arms)


@functools.lru_cache(maxsize=1)  # building a marker costs several times as much as sending it
def _room(frame: str, room: Room, floor: float, ceiling: float) -> list[Marker]:
    drawing = _Drawing(Header(frame_id=frame))
    edges = _edges((*room.low, floor), (*room.high, ceiling))
    drawing.add("fence", Marker.LINE_LIST, _GREY, (0.01, 0, 0), points=edges)
    for west, south, east, north, radius in room.obstacles:
        size = np.maximum((east - west + 2 * radius, north - south + 2 * radius, ceiling - floor), _THINNEST)
        column = drawing.add("obstacles", Marker.CYLINDER if radius else Marker.CUBE, _BROWN, size)
        column.pose.position = xyz(Point, ((west + east) / 2, (south + north) / 2, (floor + ceiling) / 2))
        column.color.a = 0.5  # the drone may be behind it
    return drawing.markers


def _edges(low: Iterable[float], high: Iterable[float]) -> list[Point]:
    """The ends of a box's twelve edges."""
    corners = itertools.product(*zip(low, high, strict=True))
    edges = (pair for pair in itertools.combinations(corners, 2) if np.not_equal(*pair).sum() == 1)
    return [xyz(Point, end) for edge in edges for end in edge]
