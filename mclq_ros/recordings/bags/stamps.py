"""When each pose was taken, on the bag's clock, whatever state its header stamps are in."""

from __future__ import annotations

import numpy as np

from mclq_ros.recordings.bags.poses import Body

_SAME_CLOCK = 0.25  # s: a smaller offset is latency, and the stamps are the better times
_CLOCK_STEP = 1.0  # s


class Clock:
    """Stamps give the spacing of poses, free of the recorder's jitter; log times anchor them."""

    def __init__(self) -> None:
        self._offsets = [0.0]  # met so far: sources that share a clock must stay in step

    def timed(self, body: Body) -> np.ndarray:
        """The body's rows of t, x, y, z (and quaternion), finite and with t never going back."""
        rows = body.rows()
        finite = np.isfinite(rows).all(axis=1)
        if not finite.all():
            body.defects.append(f"{(~finite).sum():,} poses are not finite and were left out")
            rows = rows[finite]
        if not len(rows):
            return rows[:, 1:]
        times = self._times(body, rows[:, 0], rows[:, 1])
        keep = np.ones(len(times), dtype=bool)
        keep[:-2] = (times[:-2] <= times[1:-1]) | (times[:-2] <= times[2:])  # one early stamp hides no others
        latest = np.maximum.accumulate(np.where(keep, times, -np.inf))
        keep[1:] &= times[1:] >= latest[:-1]
        if not keep.all() and body.type != "People":  # which lists a stale fix again by design
            body.defects.append(f"left out {(~keep).sum():,} of {len(keep):,} poses for backward stamps")
        timed = rows[keep, 1:]
        timed[:, 0] = times[keep]
        return timed

    def _times(self, body: Body, logged: np.ndarray, stamps: np.ndarray) -> np.ndarray:
        if len(stamps) > 1 and np.mean(np.diff(stamps) > 0) < 0.5 and (stamps != logged).any():
            body.defects.append("its header stamps do not advance, so log times were used")
            return logged
        delays = logged - stamps
        runs = np.split(delays, np.flatnonzero(np.abs(np.diff(delays)) > _CLOCK_STEP) + 1)
        offsets = np.repeat([self._offset(run) for run in runs], [len(run) for run in runs])
        if offsets.any():
            body.defects.append(
                f"its stamps are up to {np.abs(offsets).max():,.1f} s from log time, and were shifted to it"
            )
        return stamps + offsets

    def _offset(self, delays: np.ndarray) -> float:
        low, middle, high = np.percentile(delays, [10, 50, 90])
        for offset in self._offsets:
            if low - _SAME_CLOCK <= offset <= high + _SAME_CLOCK:
                return offset
        if len(delays) > 10:  # a stray stamp is no clock
            self._offsets.append(float(middle))
        return float(middle)
