"""Reads the stamps of a computer whose clock may be far from ours."""

from __future__ import annotations

import math

_WINDOW_SECONDS = 5.0


class SourceClock:
    """Maps a source's stamps onto our clock by the quickest delivery of the last 5 to 10 s.

    A constant offset cancels out, however large. A message that waited in a queue still looks old.
    """

    def __init__(self) -> None:
        self._stamp = -math.inf
        self._window_start = -math.inf
        self._offsets = [math.inf, math.inf]  # least receipt - stamp, in the previous window and in this one

    def repeats(self, stamp: float) -> bool:
        """Whether `stamp` is the same as the last one. Zero is no stamp at all."""
        return stamp != 0 and stamp == self._stamp

    def taken_at(self, stamp: float, now: float) -> float | None:
        """When, on our clock, the message received `now` was stamped; None if it is out of order."""
        if stamp == 0 or self.repeats(stamp):
            return now
        previous, self._stamp = self._stamp, stamp
        if stamp < previous:
            # Their clock may have been set back, which voids what we know of it.
            self._offsets = [math.inf, math.inf]
            return None
        if now - self._window_start > _WINDOW_SECONDS:
            self._window_start, self._offsets = now, [self._offsets[1], math.inf]
        self._offsets[1] = min(self._offsets[1], now - stamp)
        return min(now, stamp + min(self._offsets))
