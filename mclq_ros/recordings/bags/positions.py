"""Finding the position, or the list of them, in a type of message that we were never told about."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mclq_ros.recordings.bags.decoding import type_store
from mclq_ros.recordings.bags.storage import Topic

Fields = dict[str, tuple[Any, Any]]  # by name: rosbags' kind of node, and its detail

# These have positions too, but not of anything that was tracked.
_NOT_TRACKED = re.compile(
    r"(nav2?|sensor|visualization|trajectory|shape|moveit|control|map)_msgs/|mclq_ros/"
    r"|.*/.*(Path|Trajectory|Plan|Polygon|Goal|Waypoint|Command|Cmd|Setpoint|Target|Cloud|Map|Inertia)"
)
_PLACED = re.compile(r"pos|point|loc|coord|person|people|human|body|track|marker|object|agent|tag", re.I)
_HOLDERS = re.compile(r"pose|pos|position|translation|transform|point|location|cent(er|re|roid)|kinematics")
_AXES = {"{}": None, "{}_trans": "mm", "pos_{}": None, "position_{}": None, "{}_m": "m", "{}_mm": "mm"}
_NAMES = (
    "subject_name",
    r"(rigid_?body_|body_|marker_)?name",
    r"child_frame_id",
    r"(?!frame|class)(\w+_)?id",
)
_MAX_ENTRIES = 100  # more are a cloud of points, and no crowd


class Xyz(NamedTuple):
    x: float
    y: float
    z: float


class Shape(NamedTuple):
    """Where a type keeps its positions."""

    entries: str  # the field that lists them; empty if the message is itself the one entry
    path: tuple[str, ...]  # from an entry to what has the coordinates
    axes: tuple[str, ...]  # their fields; none if they are an array
    unit: str | None
    names: tuple[str, ...] = ()  # an entry's fields that may name it

    def position(self, entry: Any) -> Xyz:
        if getattr(entry, "occluded", False) is True or getattr(entry, "tracking_valid", True) is False:
            return Xyz(math.nan, math.nan, math.nan)
        holder = reduce(getattr, self.path, entry)
        values = [getattr(holder, axis) for axis in self.axes] if self.axes else list(holder)
        return Xyz(*[*values, 0.0][:3])

    def name(self, entry: Any) -> str:
        return next(filter(None, (str(getattr(entry, field)) for field in self.names)), "")


def shape_of(topic: Topic) -> Shape | None:
    """None unless the topic's messages plainly hold a position or a list of them."""
    if _NOT_TRACKED.match(topic.type) or topic.encoding not in ("cdr", "ros1"):
        return None
    store = type_store(topic.type, topic.definition)
    if topic.type not in store.fielddefs:
        return None

    def fields(kind: str) -> Fields:
        return dict(store.fielddefs[kind][1])

    options = [("", topic.type)] + [
        (name, detail[0][1])
        for name, (node, detail) in sorted(fields(topic.type).items(), key=lambda each: "marker" in each[0])
        if node.name in ("SEQUENCE", "ARRAY") and detail[0][0].name == "NAME"
    ]
    for entries, kind in options:
        if shape := _find(fields, kind, bool(_PLACED.search(kind.rpartition("/")[2]))):
            plain = [name for name, (node, _) in fields(kind).items() if node.name == "BASE"]
            names = (name for pattern in _NAMES for name in plain if re.fullmatch(pattern, name))
            return shape._replace(entries=entries, names=tuple(names))
    return None


def _find(fields: Callable[[str], Fields], kind: str, is_place: bool) -> Shape | None:
    """`is_place` is whether its name says that any x and y of its own are a position."""
    own = fields(kind)
    for spelling, unit in _AXES.items():
        axes = tuple(
            name for name in map(spelling.format, "xyz") if name in own and own[name][0].name == "BASE"
        )
        if axes[:2] == (spelling.format("x"), spelling.format("y")) and (is_place or spelling != "{}"):
            return Shape("", (), axes, unit)
    for name, (node, detail) in own.items():
        if not _HOLDERS.fullmatch(name.removesuffix("_with_covariance").removeprefix("current_")):
            continue
        if node.name == "NAME" and (inner := _find(fields, detail, True)):
            return inner._replace(path=(name, *inner.path))
        if node.name == "ARRAY" and detail[0][0].name == "BASE" and detail[1] in (2, 3):
            return Shape("", (name,), (), None)
    return None


class Entries:
    """Reads one topic's messages. Entries that have no names of their own are followed by their places."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._latest = np.zeros((0, 3))  # where each nameless body was last

    def __call__(self, message: Any) -> Iterator[tuple[str, Any, Xyz, None, float]]:
        shape = self._shape
        entries = getattr(message, shape.entries) if shape.entries else [message]
        if len(entries) > _MAX_ENTRIES:
            return
        names, positions = [shape.name(e) for e in entries], [shape.position(e) for e in entries]
        if shape.entries and (len(set(names)) < len(names) or "" in names):
            names = self._follow(np.reshape(positions, (-1, 3)))
        for entry, name, position in zip(entries, names, positions, strict=True):
            header = getattr(message, "header", None) or getattr(entry, "header", None)
            if name or not shape.entries:
                yield name, header if hasattr(header, "stamp") else None, position, None, 0

    def _follow(self, positions: np.ndarray) -> list[str]:
        """A detector lists people in any order, so each is whoever was nearest. Lost ones get no name."""
        from scipy.optimize import linear_sum_assignment  # slow to import

        seen = np.flatnonzero(np.isfinite(positions).all(axis=1) & positions.any(axis=1))
        distances = np.linalg.norm(positions[seen, None] - self._latest, axis=2)
        known, bodies = linear_sum_assignment(distances)
        numbers = dict(zip(seen[known].tolist(), bodies.tolist(), strict=True))
        for entry in seen.tolist():
            if entry not in numbers:
                numbers[entry], self._latest = len(self._latest), np.r_[self._latest, positions[[entry]]]
            self._latest[numbers[entry]] = positions[entry]
        return [str(numbers.get(entry, "")) for entry in range(len(positions))]
