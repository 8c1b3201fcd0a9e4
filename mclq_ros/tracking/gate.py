"""Decides which poses of one body to believe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

_TURN_RATE = math.radians(720.0)  # per second
_SPEED_SECONDS = 0.1  # speed is judged over about this long, so that noise does not count as speed
_LONGEST_STALL, _CATCH_UP = 1.0, 0.05  # s; after a stall, poses that were held up arrive all at once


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


class Gate:
    """Holds the last `trusted` fix and, after a jump, the newest fix of the `doubted` track as well.

    The doubt ends when the poses come back to the trusted track, or run on smoothly for `limits.settle`.
    """

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.trusted: Fix | None = None
        self.doubted: Fix | None = None
        self.jumps = 0
        self._anchor: Fix | None = None
        self._smooth_since = -math.inf
        self._stall: tuple[Fix, float] | None = None  # the last fix before it, and when it ended

    def offer(self, fix: Fix) -> bool:
        """Take the next fix; true if it is now the trusted one."""
        if self._believes(fix):
            self.trusted, self.doubted = fix, None
            return True
        self.jumps += self.doubted is None
        self.doubted = fix
        return False

    def withdraw(self, trusted: Fix) -> None:
        """The last fix was no measurement: go back to `trusted`."""
        self.trusted = self._anchor = trusted
        self.doubted = None

    def _believes(self, fix: Fix) -> bool:
        if self.trusted is None or self._anchor is None:
            self._anchor = fix
            return True
        previous = self.doubted or self.trusted
        smooth = self.limits.allow(previous, fix) and self.limits.allow(self._anchor, fix)
        if not smooth or fix.time - self._anchor.time >= _SPEED_SECONDS:
            self._anchor = fix
        if not smooth:
            self._smooth_since = fix.time
        if self.doubted is None:
            return self._catches_up(previous, fix) or smooth
        # After a gap almost any step looks smooth, so the nearer track decides.
        nearer = math.dist(fix.position, self.trusted.position) < math.dist(fix.position, previous.position)
        left_doubted_track = not smooth or (nearer and fix.time - previous.time > _SPEED_SECONDS)
        if left_doubted_track and self.limits.allow(self.trusted, fix):
            return True
        return fix.time - self._smooth_since >= self.limits.settle

    def _catches_up(self, previous: Fix, fix: Fix) -> bool:
        """Whether `fix` would have been believed had it been the first after a stall that has just ended."""
        if _SPEED_SECONDS < fix.time - previous.time < _LONGEST_STALL:
            self._stall = previous, fix.time
        if self._stall is None or fix.time - self._stall[1] > _CATCH_UP:
            return False
        return self.limits.allow(self._stall[0], fix)
