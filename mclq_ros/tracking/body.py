"""One tracker on a person or the drone: its mount, its gate, and what is wrong with its tracking."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from mclq_ros.parameters.tracker import DRONE, Binding
from mclq_ros.tracking.clock import SourceClock
from mclq_ros.tracking.conventions import ConventionCheck, Conventions
from mclq_ros.tracking.gate import Fix, Gate, Limits
from mclq_ros.tracking.repeats import Repeats

_FARTHEST = 1000.0  # m from the origin
_LEAP = 0.5  # m from one pose to the next
_STIR, _STIR_SECONDS = 0.004, 0.25  # m that anyone moves before long, in a position smoothed over this many s


class Body:
    def __init__(
        self,
        binding: Binding,
        limits: Limits,
        frame: str,
        conventions: Conventions | None = None,
        is_fixed: bool = False,
    ) -> None:
        """`conventions` and `is_fixed`, which lets a pose repeat, apply to messages only."""
        self.binding = binding
        self.gate = Gate(limits)
        self.problem = ""  # why the last pose was unusable, if it was
        self.is_misread = False  # its last pose was unusable for another cause than being out of sight
        self.still_seconds = 0.0  # for which it has not stirred
        self.has_news = False  # set by each usable pose, cleared by whoever passes it on
        self._frame = frame.lstrip("/")
        self._offset = np.array(binding.mount[:3])
        self._turn = euler2mat(*np.radians(binding.mount[3:]))
        self._clock = SourceClock()
        self._last_time = -math.inf
        self._last_position: tuple[float, ...] = ()
        self._conventions = conventions or Conventions()
        self._check = ConventionCheck(self._conventions)
        self._repeats = None if is_fixed else Repeats()
        self._before: Fix | None = None  # what was trusted before the last pose
        self._smoothed = self._rest = np.zeros(3)

    @property
    def suspicion(self) -> str:
        """Why its poses may have another unit or up axis than the settings say."""
        return self._check.suspicion

    def age(self, now: float) -> float:
        """Seconds since the last trusted fix."""
        return now - self.gate.trusted.time if self.gate.trusted else math.inf

    def see(self, time: float, position: np.ndarray, rotation: np.ndarray | None) -> None:
        """Take the pose of this body's tracker, in the flight frame."""
        self.is_misread = False
        if rotation is not None:
            position, rotation = position + rotation @ self._offset, rotation @ self._turn
        elif self._offset.any():
            self.problem = "its poses have no orientation, which its mount offset needs"
            self.is_misread = True
            return
        if not math.hypot(*position) < _FARTHEST:
            self.problem = (
                f"its position is not finite or is over {_FARTHEST:g} m away "
                "(if it is not in metres, set 'topics.unit')"
            )
            self.is_misread = bool(np.isfinite(position).all())
            return
        if self._repeats:
            self._watch_stillness(min(max(time - self._last_time, 0.0), _STIR_SECONDS), position)
        self._last_time = max(self._last_time, time)
        self.problem, self.has_news, self._before = "", True, self.gate.trusted
        self.gate.offer(Fix(self._last_time, position, rotation))

    def hear(self, now: float, stamp: float, frame: str, xyz: Sequence[float], wxyz: Sequence[float]) -> None:
        """Take a pose message that was received `now`."""
        position, repeated = tuple(xyz), self._clock.repeats(stamp)
        time = self._clock.taken_at(stamp, now)
        self.is_misread = bool(frame) and frame.lstrip("/") != self._frame
        if self.is_misread:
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
            self._take(now, time, position, wxyz)
        self._last_position = position

    def _take(self, now: float, time: float, xyz: tuple[float, ...], wxyz: Sequence[float]) -> None:
        is_finite = math.isfinite(sum(xyz))
        is_repeat = is_finite and self._repeats is not None and self._repeats.is_repeat(now, xyz, wxyz)
        # A hand keeps to no height. It is checked against the head instead.
        if is_finite and not is_repeat and self.binding.name != DRONE and not self.binding.is_limb:
            self._check.see(now, xyz)
        if self._check.problem:
            self.problem, self.is_misread = f"{self.binding.name} {self._check.problem}", True
        elif is_repeat:
            self.problem = (
                "it repeats one pose exactly, as a driver does for a lost body "
                f"(if that is meant, list {self.binding.name} in 'topics.fixed')"
            )
            self._drop_placeholder(now)
        else:
            rotation = self._conventions.rotation(quat2mat(wxyz)) if 0.9 < math.hypot(*wxyz) < 1.1 else None
            self.see(time, self._conventions.position(xyz), rotation)

    def _watch_stillness(self, seconds: float, position: np.ndarray) -> None:
        self._smoothed = self._smoothed + seconds / _STIR_SECONDS * (position - self._smoothed)
        self.still_seconds += seconds
        if math.dist(self._smoothed, self._rest) > _STIR:
            self._rest, self.still_seconds = self._smoothed, 0.0

    def _drop_placeholder(self, now: float) -> None:
        """A pose that leapt away and then stuck is the driver's zero, plus its offset: nobody is there."""
        before, last = self._before, self.gate.doubted or self.gate.trusted
        if self._repeats and self._repeats.is_stuck(now) and before and last:
            self._before = None
            if math.dist(before.position, last.position) > _LEAP:
                self._repeats.mark_placeholder()
                self.gate.withdraw(before)
