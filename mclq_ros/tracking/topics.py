"""From the messages of one pose topic, of whichever type, to the bodies that it tracks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from mclq_core.parameters import suggestion
from mclq_ros.parameters.tracker import is_own_frame
from mclq_ros.tracking.body import Body
from mclq_ros.tracking.frames import FrameTree, Reading

TF = "tf2_msgs/msg/TFMessage"
NAMED_POSES = tuple(f"motion_capture_tracking_interfaces/msg/NamedPoseArray{end}" for end in ("", "V2"))
_MOCAP = "_mocap"
_MOST_NAMES = 50  # remembered, to suggest one


def stamp_of(message: Any) -> float:
    return float(message.header.stamp.sec + message.header.stamp.nanosec * 1e-9)


def _reading(name: str, message: Any, p: Any, q: Any) -> Reading:
    frame = message.header.frame_id.lstrip("/")
    return Reading(name.lstrip("/"), stamp_of(message), frame, (p.x, p.y, p.z), (q.w, q.x, q.y, q.z))


def _pose(name: str, message: Any, pose: Any) -> Reading:
    return _reading(name, message, pose.position, pose.orientation)


def _transform(message: Any) -> Reading:
    return _reading(
        message.child_frame_id, message, message.transform.translation, message.transform.rotation
    )


READERS: dict[str, Callable[[Any], list[Reading]]] = {
    "geometry_msgs/msg/PoseStamped": lambda m: [_pose("", m, m.pose)],
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda m: [_pose("", m, m.pose.pose)],
    "geometry_msgs/msg/TransformStamped": lambda m: [_transform(m)],
    "nav_msgs/msg/Odometry": lambda m: [_pose(m.child_frame_id, m, m.pose.pose)],
    TF: lambda m: [_transform(transform) for transform in m.transforms],
    **dict.fromkeys(NAMED_POSES, lambda m: [_pose(entry.name, m, entry.pose) for entry in m.poses]),
}


class PoseTopic:
    """A body takes the entry that its source names; else, in a list, the one of its own name."""

    def __init__(self, bodies: Sequence[Body], frame: str) -> None:
        self.bodies = bodies
        self._tree = FrameTree(frame, (_wanted(body) + end for body in bodies for end in ("", _MOCAP)))
        self._names: set[str] = set()
        self._found: set[Body] = set()
        self.heard = -math.inf  # when its driver last showed life
        self.problem = ""  # why nothing can be heard on it

    @property
    def is_shared(self) -> bool:
        """Whether a source picks its body by name, so that one message need not replace the one before."""
        return len(self.bodies) > 1 or bool(self.bodies[0].binding.entry)

    def hear(self, now: float, kind: str, message: Any) -> None:
        """Take a message of the type `kind`, one of READERS."""
        readings = READERS[kind](message)
        if not (readings and all(is_own_frame(reading.name) for reading in readings)):
            self.heard = now
        if len(self._names) < _MOST_NAMES:
            self._names.update(reading.name for reading in readings if not is_own_frame(reading.name))
        if kind == TF:
            self._tree.hear(now, readings)
        for body in self.bodies:
            if kind == TF:
                pose = self._tree.pose(now, self._frame_of(body))
            elif kind in NAMED_POSES or self.is_shared:
                pose = next((reading for reading in readings if reading.name == _wanted(body)), None)
            elif len(self._names) > 1:
                body.problem = f"it carries {self._listing()}: choose one, as in {body.binding.source}:NAME"
                body.is_misread = True
                continue
            else:
                pose = readings[0]
            if pose:
                self._found.add(body)
                body.hear(now, pose.stamp, pose.frame, pose.xyz, pose.wxyz)

    def hear_static(self, message: Any) -> None:
        """Take a message of /tf_static."""
        self._tree.hear(math.inf, READERS[TF](message))

    def explain_silence(self, problem: str = "") -> None:
        """Give each body the `problem` of the subscription, or else the reason why it was never found."""
        self.problem = problem
        for body in self.bodies:
            if problem:
                body.problem = problem
            elif body in self._found or (not self.is_shared and body.problem.startswith("it carries")):
                continue
            elif self._names == {""}:
                body.problem = "its messages name no body: give the topic alone, and to one body only"
            elif self._names:
                hint = suggestion(_wanted(body), sorted(self._names - {_wanted(body)}))
                body.problem = f"it has no moving body or frame '{_wanted(body)}' (write TOPIC:NAME). {hint}"
            else:
                body.problem = ""

    def _frame_of(self, body: Body) -> str:
        """Crazyswarm2 calls a tracked body's frame NAME_mocap. That serves while there is no frame NAME."""
        name = _wanted(body)
        return name if name in self._tree else name + _MOCAP

    def _listing(self) -> str:
        return ", ".join(f"'{name}'" for name in sorted(self._names)[:5])


def _wanted(body: Body) -> str:
    return body.binding.entry or body.binding.name
