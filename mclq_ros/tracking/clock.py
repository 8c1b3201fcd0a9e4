"""Reads the stamps of a computer whose clock may be far from ours."""

from __future__ import annotations

import math

_WINDOW_SECONDS = 5.0
_AGES = -0.1, 1.0  # s; stamps that stay further than this from the sender's clock are from another clock


class SourceClock:
    """Maps a source's stamps onto our clock by the quickest delivery of the last 5 to 10 s.

    A constant offset cancels out, however large. A message that waited in a queue still looks old.
    """

    def __init__(self) -> None:
        self._stamp = -math.inf
        self._window_start = -math.inf
        self._offsets = [math.inf, math.inf]  # least receipt - stamp, in the previous window and in this one

    @property
    def offset(self) -> float:
        """Seconds by which our clock is ahead of the source's. Infinite while that is not known."""
        return min(self._offsets)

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
        return min(now, stamp + self.offset)


class Delays:
    """How old the messages of one topic are when they arrive.

    Their own stamps cannot tell a pose that is always 0.2 s old from a clock that is 0.2 s behind. So the
    sender's clock is learnt from messages that it stamps as it sends them. Without any, it is taken as ours.
    """

    def __init__(self) -> None:
        self._own, self._sender = SourceClock(), SourceClock()

    def hear_clock(self, stamp: float, now: float) -> None:
        """Take a stamp, of any topic, that says when the same node sent a message."""
        self._sender.taken_at(stamp, now)

    def of(self, stamp: float, now: float) -> float | None:
        """The age in seconds of the message received `now`; None if it is out of order."""
        if stamp == 0 or self._own.repeats(stamp):
            return 0.0
        if self._own.taken_at(stamp, now) is None:
            return None
        offset = self._sender.offset if math.isfinite(self._sender.offset) else 0.0
        if not _AGES[0] < self._own.offset - offset < _AGES[1]:
            offset = self._own.offset
        return max(now - stamp - offset, 0.0)
