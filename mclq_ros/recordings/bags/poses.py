"""The bodies in a bag and their poses, from each message type that carries any."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.positions import Entries, shape_of

# (body, header, position, orientation if it turns child frames, age of the fix)
_Pose = tuple[str, Any, Any, Any, float]

_MAX_RATE = 250  # Hz: faster tracks are thinned, as a tick is 20 ms
_HEAD_START = 1000  # poses, so that a burst is not thinned
_SURVEY_BYTES = 100 * 2**20
_LIMB = "'s limb "  # between a person's name and the number of one of their further trackers


def _transforms(transforms: list[Any]) -> Iterator[_Pose]:
    return (
        (t.child_frame_id, t.header, t.transform.translation, t.transform.rotation, 0) for t in transforms
    )


def points_of(person: Any) -> list[Any]:
    """A Person's head or trunk, and then any limbs. A bag of an earlier release has no such field."""
    return [person.position, *getattr(person, "limbs", ())]


def _people(message: Any) -> Iterator[_Pose]:
    # A name that ends in '?' is the tracker's second guess at someone who is listed already.
    for person in (p for p in message.people if math.isfinite(p.age) and not p.name.endswith("?")):
        for number, point in enumerate(points := points_of(person)):
            if len(points) == 1 or not math.isnan(point.x):  # one of several may be hidden
                name = f"{person.name}{_LIMB}{number}" if number else person.name
                yield name, message.header, point, None, person.age


def _named_poses(message: Any) -> Iterator[_Pose]:
    return ((entry.name, message.header, entry.pose.position, None, 0) for entry in message.poses)


# With their packages, since others have types of the same names, such as people_msgs/People.
# Where one body is on several topics, the type that comes first here is preferred.
_READERS: dict[str, Callable[[Any], Any]] = {
    "mclq_ros/msg/People": _people,
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": _named_poses,
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2": _named_poses,
    "motion_capture_tracking/msg/NamedPoseArray": _named_poses,
    "tf2_msgs/msg/TFMessage": lambda m: _transforms(m.transforms),
    "tf/msg/tfMessage": lambda m: _transforms(m.transforms),
    "geometry_msgs/msg/TransformStamped": lambda m: (
        (m.child_frame_id, m.header, m.transform.translation, None, 0),
    ),
    "nav_msgs/msg/Odometry": lambda m: ((m.child_frame_id, m.header, m.pose.pose.position, None, 0),),
    "geometry_msgs/msg/PoseStamped": lambda m: (("", m.header, m.pose.position, None, 0),),
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda m: (("", m.header, m.pose.pose.position, None, 0),),
}
TF_TYPES = ("TFMessage", "tfMessage")
UNNAMED_TYPES = ("PoseStamped", "PoseWithCovarianceStamped")


@dataclass(eq=False)
class Body:
    """One thing's poses on one topic, as they were recorded."""

    topic: str
    name: str  # empty where the message type names none
    type: str  # without its package, if it is one of the usual types
    count: int = 0
    thinned: int = 0  # poses that came too fast to be kept
    frames: set[str] = field(default_factory=set)  # that its poses are given in
    values: array[float] | None = field(default_factory=lambda: array("d"))  # None: not kept
    began: tuple[float, float] | None = None  # the first log time and stamp
    defects: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.topic}:{self.name}" if self.name else self.topic

    @property
    def wearer(self) -> str:
        """The name of the person whose limb it is, if our People says so."""
        return self.name.rpartition(_LIMB)[0] if self.type == "People" else ""

    @property
    def static(self) -> bool:
        return self.topic.endswith("tf_static")

    def rows(self) -> np.ndarray:
        """Log time, stamp, x, y, z and, for a tf frame, the quaternion's x, y, z, w."""
        assert self.values is not None
        return np.frombuffer(self.values).reshape(-1, 9 if self.type in TF_TYPES else 5)


class Survey:
    """Reads pose topics as they are asked for, and each as few times as memory allows."""

    def __init__(self, bag: Bag) -> None:
        self.bag = bag
        self._bodies: dict[str, dict[str, Body]] = {}
        self._usual = [
            name for kind in _READERS for name in sorted(bag.topics) if bag.topics[name].type == kind
        ]
        others = {name: shape_of(topic) for name, topic in bag.topics.items() if name not in self._usual}
        self._shapes = {name: shape for name, shape in sorted(others.items()) if shape}
        self.lists = [name for name, shape in self._shapes.items() if shape.entries]
        self.tf_topics = [name for name in bag.of_type(*TF_TYPES) if name in self._usual]
        self.topics = [*self._usual, *self._shapes]  # all that have positions, the best type first

    def unit(self, topic: str) -> str | None:
        return self._shapes[topic].unit if topic in self._shapes else None

    def lists_markers(self, topic: str) -> bool:
        return topic in self.lists and "marker" in self._shapes[topic].entries

    def is_tracking(self, topic: str) -> bool:
        """Whether its type is one that trackers publish. A lone point may as well be a goal or a click."""
        is_list = topic in self.lists and not self.lists_markers(topic)
        return topic in self._usual or is_list or bool(self.unit(topic))

    def has_names(self, topic: str) -> bool:
        if shape := self._shapes.get(topic):
            return bool(shape.entries or shape.names)
        return topic not in self.bag.of_type(*UNNAMED_TYPES)

    def bodies(self, topics: Collection[str]) -> list[Body]:
        if unread := [topic for topic in topics if topic not in self._bodies]:
            self._bodies.update({topic: {} for topic in unread})
            self._read(unread, None)
        return [body for topic in topics for body in self._bodies[topic].values()]

    def keep_only(self, wanted: Collection[Body]) -> None:
        """Free the poses of all other bodies, and read again those of `wanted` that did not fit."""
        for body in self.bodies(list(self._bodies)):
            if body not in wanted:
                body.values = None
        if missing := {body for body in wanted if body.values is None}:
            for body in missing:
                body.values, body.count, body.thinned = array("d"), 0, 0
            self._read({body.topic for body in missing}, missing)

    def _read(self, topics: Collection[str], only: set[Body] | None) -> None:
        types = {topic: self.bag.topics[topic].type for topic in topics}
        readers = {topic: _READERS.get(types[topic]) or Entries(self._shapes[topic]) for topic in topics}
        types |= {topic: kind.rpartition("/")[2] for topic, kind in types.items() if kind in _READERS}
        for number, (topic, logged, message) in enumerate(self.bag.messages(topics)):
            bodies, kind = self._bodies[topic], types[topic]
            try:
                for name, header, position, turn, age in readers[topic](message):
                    name = name.lstrip("/")
                    body = bodies.get(name) or bodies.setdefault(name, Body(topic, name, kind))
                    if only is None or body in only:
                        _append(body, logged - age, header, position, turn, age)
            except AttributeError:
                raise ValueError(
                    f"{topic} is a {self.bag.topics[topic].type}, which lacks the usual fields of a {kind}. "
                    "Choose other sources by topic."
                ) from None
            if only is None and number % 1000 == 999:
                self._limit_memory(topics)

    def _limit_memory(self, topics: Collection[str]) -> None:
        # A robot's /tf may hold dozens of frames, of which a few are wanted: learn the names first.
        bodies = [
            body
            for body in self.bodies(topics)
            if body.type in (*TF_TYPES, "NamedPoseArray", "NamedPoseArrayV2")
        ]
        if sum(8 * len(body.values or ()) for body in bodies) > _SURVEY_BYTES:
            for body in bodies:
                body.values = None


def _append(body: Body, logged: float, header: Any, position: Any, turn: Any, age: float) -> None:
    body.count += 1
    stamp = logged
    if header:
        body.frames.add(getattr(header, "frame_id", ""))
        stamp = header.stamp.sec + header.stamp.nanosec * 1e-9
        stamp -= age if stamp else 0.0
    body.began = body.began or (logged, stamp)
    # By either clock, since a converted bag may have logged everything at once.
    allowed = _HEAD_START + _MAX_RATE * max(logged - body.began[0], abs(stamp - body.began[1]))
    if body.values is None:
        return
    if len(body.values) > allowed * (9 if turn else 5) and not body.static:
        body.thinned += 1
        return
    body.values.extend((logged, stamp, position.x, position.y, position.z))
    if turn is not None:
        body.values.extend((turn.x, turn.y, turn.z, turn.w))
