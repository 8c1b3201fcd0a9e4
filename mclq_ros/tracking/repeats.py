"""Tells, as they arrive, the poses that a driver sends for a body that it has lost."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

LOST_SECONDS = 0.2  # a driver may send each pose a few times, if it publishes faster than it measures


class Repeats:
    """Real tracking has noise, so a position that comes again to the last bit is no measurement."""

    def __init__(self) -> None:
        self._pose: tuple[float, ...] = ()
        self._since = -math.inf
        self._placeholders: deque[tuple[float, ...]] = deque(maxlen=8)

    def is_repeat(self, now: float, xyz: Sequence[float], wxyz: Sequence[float]) -> bool:
        """Take the next pose; true if it is the last one again, or a known placeholder."""
        # Rounding can hide the noise of a position, and leave that of the orientation to show life.
        is_rounded = all(abs(value - round(value, 3)) < 1e-6 for value in xyz)
        pose = (*xyz, *wxyz) if is_rounded and math.isfinite(sum(wxyz)) else tuple(xyz)
        if pose == self._pose:
            return True
        self._pose, self._since = pose, now
        return pose in self._placeholders

    def is_stuck(self, now: float) -> bool:
        """Whether the last pose has gone on for too long to be one measurement sent several times."""
        return now - self._since >= LOST_SECONDS

    def mark_placeholder(self) -> None:
        """The last pose is what this driver sends for no pose at all."""
        if self._pose not in self._placeholders:
            self._placeholders.append(self._pose)
