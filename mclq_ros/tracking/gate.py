"""Decides which poses of one body to believe."""

from __future__ import annotations

import bisect
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_TURN_RATE = math.radians(720.0)  # per second
_SPEED_SECONDS = 0.1  # speed is judged over about this long, so that noise does not count as speed
_LONGEST_STALL, _CATCH_UP = 1.0, 0.05  # s; after a stall, poses that were held up arrive all at once
# A tracker that coasts on its accelerometer runs away. A hand speeds up as hard, but to a lower speed.
_RUNAWAY_ACCELERATION, _RUNAWAY_SPEED = 7.0, 0.875  # m/s², and a share of the greatest believable speed
_RUNAWAY_STEPS = 4  # of _SPEED_SECONDS each
_LONGEST_GAP = 0.3  # s between poses, after which the earlier ones say nothing of the course
_CALM_ACCELERATION = 4.0  # m/s² that a walker's head stays under
_OWN_PLACE = 0.3  # m from the trusted fix, beyond which the last calm one is another place


class Fix(NamedTuple):
    time: float  # s on this computer's monotonic clock
    position: np.ndarray  # (3,) m
    rotation: np.ndarray | None = None  # (3, 3), body to world


@dataclass(frozen=True)
class Limits:
    jump: float  # m
    speed: float  # m/s
    settle: float  # s
    turn: float = math.inf  # rad

    def allow(self, earlier: Fix, later: Fix) -> bool:
        """Whether one body could have been at both."""
        seconds = later.time - earlier.time
        if math.dist(earlier.position, later.position) > self.jump + self.speed * seconds:
            return False
        turn = self.turn + _TURN_RATE * seconds
        if turn >= math.pi or earlier.rotation is None or later.rotation is None:
            return True
        return bool((np.vdot(earlier.rotation, later.rotation) - 1) / 2 >= math.cos(turn))


class Course:
    """How the latest poses moved in the plane. Vectors are complex numbers, x + yj."""

    def __init__(self) -> None:
        self.velocity = 0j
        self._accelerations: list[complex] = []
        self.calm: Fix | None = None  # the last fix before a hard acceleration, or else a recent one
        self._fixes: list[Fix] = []

    def add(self, fix: Fix) -> None:
        if self._fixes and fix.time - self._fixes[-1].time > _LONGEST_GAP:
            self._fixes.clear()
        self._fixes.append(fix)
        steps = self._steps()
        velocities = [
            complex(*(late.position - early.position)[:2]) / (late.time - early.time)
            for late, early in itertools.pairwise(steps)
        ]
        self._accelerations = [
            (late - early) / ((steps[index].time - steps[index + 2].time) / 2)
            for index, (late, early) in enumerate(itertools.pairwise(velocities))
        ]
        self.velocity = velocities[0] if velocities else 0j
        if not self._accelerations or abs(self._accelerations[0]) < _CALM_ACCELERATION:
            self.calm = steps[:2][-1]

    def runs_away(self, limits: Limits) -> bool:
        """Whether it is fast, and has been speeding up hard at every step."""
        speed = abs(self.velocity)
        if speed <= _RUNAWAY_SPEED * limits.speed or len(self._accelerations) < _RUNAWAY_STEPS - 1:
            return False
        forwards = self.velocity / speed
        return all((each / forwards).real > _RUNAWAY_ACCELERATION for each in self._accelerations)

    def _steps(self) -> list[Fix]:
        """From the newest fix back, each at least _SPEED_SECONDS before the last. Forgets older ones."""
        indices = [len(self._fixes) - 1]
        while len(indices) <= _RUNAWAY_STEPS:
            latest = self._fixes[indices[-1]].time - _SPEED_SECONDS + 1e-6
            index = bisect.bisect(self._fixes, latest, key=lambda fix: fix.time) - 1
            if index < 0:
                return [self._fixes[index] for index in indices]
            indices.append(index)
        steps = [self._fixes[index] for index in indices]
        del self._fixes[: indices[-1]]
        return steps


class Gate:
    """Holds the last `trusted` fix and, after a jump or a runaway, the newest fix of the `doubted` track too.

    A runaway shows only once it is under way, so the fix that it `ran_from` is held as well.
    The doubt ends when the poses come back to the trusted track, or run on smoothly for `limits.settle`.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.trusted: Fix | None = None
        self.doubted: Fix | None = None
        self.ran_from: Fix | None = None
        self.course = Course()
        self.jumps = 0
        self._anchor: Fix | None = None
        self._smooth_since = -math.inf
        self._stall: tuple[Fix, float] | None = None  # the last fix before it, and when it ended

    def offer(self, fix: Fix) -> bool:
        """Take the next fix; true if it is now the trusted one."""
        calm = self.course.calm
        self.course.add(fix)
        if self._believes(fix):
            self.trusted, self.doubted, self.ran_from = fix, None, None
            return True
        if self.doubted is None:
            self.jumps += 1
            is_far = calm and self.trusted and math.dist(calm.position, self.trusted.position) > _OWN_PLACE
            self.ran_from = calm if is_far or self.course.runs_away(self.limits) else None
        self.doubted = fix
        return False

    def withdraw(self, trusted: Fix) -> None:
        """The last fix was no measurement: go back to `trusted`."""
        self.trusted = self._anchor = trusted
        self.doubted, self.ran_from, self.course = None, None, Course()

    def _believes(self, fix: Fix) -> bool:
        if self.trusted is None or self._anchor is None:
            self._anchor = fix
            return True
        previous = self.doubted or self.trusted
        smooth = self.limits.allow(previous, fix) and self.limits.allow(self._anchor, fix)
        if not smooth or fix.time - self._anchor.time >= _SPEED_SECONDS:
            self._anchor = fix
        if self.course.runs_away(self.limits):
            self._smooth_since = fix.time
            return False
        if not smooth:
            self._smooth_since = fix.time
        if self.doubted is None:
            return self._catches_up(previous, fix) or smooth
        for old in filter(None, [self.trusted, self.ran_from]):
            # After a gap almost any step looks smooth, and in a runaway none does. The nearer track decides.
            nearer = math.dist(fix.position, old.position) < math.dist(fix.position, previous.position)
            if smooth:
                left_doubted_track = nearer and fix.time - previous.time > _SPEED_SECONDS
            else:
                left_doubted_track = nearer or self.ran_from is None
            if left_doubted_track and self.limits.allow(old, fix):
                return True
        return fix.time - self._smooth_since >= self.limits.settle

    def _catches_up(self, previous: Fix, fix: Fix) -> bool:
        """Whether `fix` would have been believed had it been the first after a stall that has just ended."""
        if _SPEED_SECONDS < fix.time - previous.time < _LONGEST_STALL:
            self._stall = previous, fix.time
        if self._stall is None or fix.time - self._stall[1] > _CATCH_UP:
            return False
        return self.limits.allow(self._stall[0], fix)
