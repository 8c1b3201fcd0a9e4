"""What a believable pose is, for recordings and for the live tracker alike.

Positions are rows of x, y, z, or of x, y where there is no height. Times are in seconds and do not decrease.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mclq_ros.parameters.tracker import HEIGHTS

UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}  # in metres
TOP_SPEED = 7.0  # m/s that nobody keeps up indoors
JUMP = 0.15  # m that a step may exceed what speed explains
SPEED_SECONDS = 0.5  # speed is taken over this long, so that neither noise nor a burst counts as speed
STILL_SECONDS = 1.0  # a pose that repeats for longer is worth a word

_WORN = (0.5, 2.3)  # m: the heights at which a tracker is worn
_LEVEL = 0.5  # m by which a walking person's height varies at most
_CLIMB = 1.2  # m: more than a crouch
_CRAWL = 0.1  # m/s


def z_up_metres(positions: np.ndarray, up: str = "z", unit: str = "m") -> np.ndarray:
    """Positions (..., 3) of a right-handed source with the axis `up` and in `unit`, as metres with z up."""
    turned = positions[..., [0, 2, 1]] * [1.0, -1.0, 1.0] if up == "y" else positions
    return turned * UNITS[unit]


def placeholders(times: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Which finite positions, in metres, are a lost body's zeros, or what an offset makes of those."""
    if not len(times):
        return np.zeros(0, bool)
    is_new = np.r_[True, np.diff(positions, axis=0).any(axis=1)]
    run = np.cumsum(is_new) - 1  # of equal positions
    first, last = times[is_new], times[np.r_[is_new[1:], True]]
    points, counts = positions[is_new], np.bincount(run)
    jumps = np.linalg.norm(np.diff(points, axis=0), axis=1) > JUMP + TOP_SPEED * (first[1:] - last[:-1])
    stand_in = _is_zero(points) & _zeros_mean_lost(points, jumps)
    if (~jumps).any():
        # Away from the track on both sides, and at exactly one point more than once.
        apart = np.r_[True, jumps] & np.r_[jumps, True]
        spots, spot = np.unique(points[apart], axis=0, return_inverse=True)
        visits = np.bincount(spot.ravel(), counts[apart], len(spots))
        stand_in |= np.isin(_keys(points), _keys(spots[visits > 1]))
    return np.asarray(stand_in[run])


def _keys(points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(points + 0.0).view(f"V{points.itemsize * points.shape[1]}").ravel()


def _is_zero(points: np.ndarray) -> np.ndarray:
    return np.asarray(~points.any(axis=1))


def _zeros_mean_lost(points: np.ndarray, jumps: np.ndarray) -> bool:
    """A track with no heights may really cross the origin, but does not jump there."""
    zero = _is_zero(points)
    has_heights = points.shape[1] == 3 and (zero.all() or points.any(axis=0).all())
    return bool(has_heights or (jumps & (zero[1:] | zero[:-1])).any())


@dataclass(frozen=True)
class Motion:
    """Where and how fast a person went, in the source's unit and axes. A few stray poses do not change it."""

    low: np.ndarray  # by axis
    high: np.ndarray
    speed: float  # that is kept up for a tenth of the time; 0 if the track is too short to tell

    @classmethod
    def of(cls, times: np.ndarray, positions: np.ndarray) -> Motion:
        """Of one or more finite positions, which may still include lost ones."""
        keep = np.r_[True, np.diff(positions, axis=0).any(axis=1)] & ~_is_zero(positions)
        if keep.any():
            times, positions = times[keep], positions[keep]
        later = np.searchsorted(times, times + SPEED_SECONDS)
        earlier = np.flatnonzero(later < len(times))
        later = later[earlier]
        distances = np.linalg.norm(positions[later] - positions[earlier], axis=1)
        speeds = distances / (times[later] - times[earlier])
        low, high = np.percentile(positions, [5, 95], axis=0)
        return cls(low, high, float(np.percentile(speeds, 90)) if len(speeds) else 0.0)

    def in_metres(self, unit: str) -> Motion:
        return Motion(self.low * UNITS[unit], self.high * UNITS[unit], self.speed * UNITS[unit])

    def units(self) -> list[str]:
        """The units in which a person could have moved so. Metres, where they fit, are the only answer."""
        fits = [unit for unit in UNITS if self.in_metres(unit)._is_human_sized()]
        if "m" in fits:
            return ["m"]
        worn = [unit for unit in fits if any(map(self.in_metres(unit)._is_worn, (1, 2)))]
        return worn or [unit for unit in fits if self.speed * UNITS[unit] > 2 * _CRAWL] or fits

    def up_axis(self) -> str | None:
        """'z' or 'y', where a walk in metres keeps level in that axis and could not in the other."""
        if len(self.low) < 3:
            return "z"
        spans = self.high - self.low
        for name, up, other in ("z", 2, 1), ("y", 1, 2):
            is_no_height = spans[other] > _CLIMB or (self._is_worn(up) and not self._is_height(other))
            if spans[up] < _LEVEL and is_no_height:
                return name
        return None

    def hints_at_y_up(self) -> bool:
        """Whether y, in metres, looks more like the height than z does. Weaker than `up_axis`."""
        if self.up_axis() or self.high[2] == self.low[2] == 0:
            return self.up_axis() == "y"
        return self._is_worn(1) and not self._is_worn(2)

    def speed_problem(self) -> str:
        """Why no person moves at this speed, in m/s, or nothing."""
        extent = float(np.linalg.norm(self.high - self.low))
        if self.speed > TOP_SPEED:
            return f"moves at {self.speed:,.0f} m/s, which no person does"
        if 0 < self.speed < _CRAWL and extent > 1.0:
            return f"covers {extent:.1f} m at about {self.speed:.2g} m/s at most, which is no walk"
        return ""

    def height_problem(self, heights: tuple[float, float] = HEIGHTS) -> str:
        """Why z, in metres, is no person's height above the floor, or nothing."""
        if len(self.low) < 3 or self._is_height(2, heights):
            return ""
        return f"is at a height of {self.low[2] if self.low[2] < heights[0] else self.high[2]:,.1f} m"

    def _is_height(self, axis: int, heights: tuple[float, float] = HEIGHTS) -> bool:
        return bool(heights[0] <= self.low[axis] and self.high[axis] <= heights[1])

    def _is_worn(self, axis: int) -> bool:
        has_heights = len(self.low) == 3
        return has_heights and self._is_height(axis, _WORN) and self.high[axis] - self.low[axis] < _LEVEL

    def _is_human_sized(self) -> bool:
        # Ten times a height leaves room for an origin on another floor, and none for centimetres.
        is_low = len(self.low) < 3 or min(abs(self.low[1:])) < 10 * HEIGHTS[1]
        return self.speed <= TOP_SPEED and is_low
