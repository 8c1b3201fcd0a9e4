"""One tracked person or drone: its mount, its gate, and what is wrong with its tracking."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from mclq_ros.parameters.tracker import Binding
from mclq_ros.tracking.clock import SourceClock
from mclq_ros.tracking.gate import Fix, Gate, Limits

_FARTHEST = 1000.0  # m from the origin


class Body:
    def __init__(self, binding: Binding, limits: Limits, frame: str) -> None:
        self.binding = binding
        self.gate = Gate(limits)
        self.problem = ""  # why the last pose was unusable, if it was
        self.has_news = False  # set by each usable pose, cleared by whoever passes it on
        self._frame = frame.lstrip("/")
        self._offset = np.array(binding.mount[:3])
        self._turn = euler2mat(*np.radians(binding.mount[3:]))
        self._clock = SourceClock()
        self._last_time = -math.inf
        self._last_position: tuple[float, ...] = ()

    def age(self, now: float) -> float:
        """Seconds since the last trusted fix."""
        return now - self.gate.trusted.time if self.gate.trusted else math.inf

    def see(self, time: float, position: np.ndarray, rotation: np.ndarray | None) -> None:
        """Take the pose of this body's tracker, in the flight frame."""
        if rotation is not None:
            position, rotation = position + rotation @ self._offset, rotation @ self._turn
        elif self._offset.any():
            self.problem = "its poses have no orientation, which its mount offset needs"
            return
        if not math.hypot(*position) < _FARTHEST:
            self.problem = f"its position is not finite or is over {_FARTHEST:g} m away (is it in metres?)"
            return
        self._last_time = max(self._last_time, time)
        self.problem, self.has_news = "", True
        self.gate.offer(Fix(self._last_time, position, rotation))

    def hear(self, now: float, stamp: float, frame: str, xyz: Sequence[float], wxyz: Sequence[float]) -> None:
        """Take a pose message that was received `now`."""
        position, repeated = tuple(xyz), self._clock.repeats(stamp)
        time = self._clock.taken_at(stamp, now)
        if frame and frame.lstrip("/") != self._frame:
            self.problem = (
                f"its poses are in the frame '{frame}', not '{self._frame}': transform them, "
                f"or set 'frame' to '{frame}' on every node if that is the flight frame"
            )
        elif not any(position):
            self.problem = "its position is exactly 0, 0, 0, as a lost device reads"
        elif repeated and position == self._last_position:
            self.problem = "it repeats one pose with one stamp"
        elif time is None:
            self.problem = "its stamps went backwards"
        else:
            has_orientation = 0.9 < math.hypot(*wxyz) < 1.1
            self.see(time, np.array(position), quat2mat(wxyz) if has_orientation else None)
        self._last_position = position
