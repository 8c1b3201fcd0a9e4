"""How safe and how productive a flight was."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import INTRUSION_METRES
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values

_ORBIT_BAND = 0.5  # of the radius: cutting across is no lap


class Score:
    """Running totals over a flight, in constant memory.

    intrusions       entries into a person's 0.5 m circle; beginning inside one is not an entry
    closest_m        least distance to anyone in the plane; inf while nobody has been seen
    laps             counter-clockwise turns round `task.center` made near the orbit, less all turns back
    outside_fence_m  furthest excursion beyond the fence
    in_obstacle_m    deepest excursion into an obstacle
    """

    def __init__(self, parameters: Values) -> None:
        """`parameters` holds task.center, task.radius, fence.min, fence.max and any obstacles."""
        self._room = Room.of(parameters)
        self._center = np.array(parameters["task.center"], dtype=float)
        self._radius = float(parameters["task.radius"])
        self._low, self._high = np.array(parameters["fence.min"]), np.array(parameters["fence.max"])
        self._inside: np.ndarray | None = None
        self._angle: float | None = None
        self.intrusions = 0
        self.closest_m = math.inf
        self.laps = 0.0
        self.outside_fence_m = 0.0
        self.in_obstacle_m = 0.0

    def add(self, drone: ArrayLike, people: ArrayLike = ()) -> None:
        """One instant, as xy or xyz and (people, xy or xyz), or many, with time as the first axis of both.

        People keep their order from call to call, and newcomers go last. NaN means not seen just then.
        The fence is checked on the axes that `drone` has.
        """
        path, crowd = np.asarray(drone, dtype=float), np.asarray(people, dtype=float)
        if path.ndim == 1:
            path, crowd = path[None], crowd[None]
        seen = np.isfinite(path).all(axis=1)
        if not seen.any():
            return
        path = path[seen]
        if crowd.size:
            offsets = crowd[seen, :, :2] - path[:, None, :2]
            self._add_gaps(np.hypot(offsets[..., 0], offsets[..., 1]))
        elif self._inside is None:
            self._inside = np.zeros(0, dtype=bool)
        self._add_turns(path[:, :2] - self._center)
        axes = path.shape[1]
        beyond = np.maximum(self._low[:axes] - path, path - self._high[:axes])
        self.outside_fence_m = max(self.outside_fence_m, float(beyond.max()))
        self.in_obstacle_m = max(self.in_obstacle_m, -float(self._room.obstacle_gaps(path).min(initial=0.0)))

    def summary(self) -> dict[str, Any]:
        """The totals, ready for JSON: `closest_m` is None where nobody was seen."""
        return {
            "intrusions": self.intrusions,
            "closest_m": self.closest_m if math.isfinite(self.closest_m) else None,
            "laps": self.laps,
            "outside_fence_m": self.outside_fence_m,
            "in_obstacle_m": self.in_obstacle_m,
        }

    def _add_gaps(self, gaps: np.ndarray) -> None:
        before = gaps[0] < INTRUSION_METRES if self._inside is None else self._inside
        self._inside = np.r_[before, np.zeros(max(0, gaps.shape[1] - len(before)), dtype=bool)]
        for person, column in enumerate(gaps.T):
            known = column[np.isfinite(column)]  # so a dropout in mid-intrusion does not count it twice
            if len(known):
                inside = np.append(self._inside[person], known < INTRUSION_METRES)
                self.intrusions += int((inside[1:] & ~inside[:-1]).sum())
                self._inside[person] = inside[-1]
                self.closest_m = min(self.closest_m, float(known.min()))

    def _add_turns(self, offsets: np.ndarray) -> None:
        angles = np.arctan2(offsets[:, 1], offsets[:, 0])
        turned = np.diff(angles, prepend=angles[0] if self._angle is None else self._angle)
        turned = (turned + math.pi) % math.tau - math.pi
        on_orbit = np.abs(np.hypot(offsets[:, 0], offsets[:, 1]) - self._radius) < _ORBIT_BAND * self._radius
        self.laps += float(turned[on_orbit | (turned < 0)].sum()) / math.tau
        self._angle = float(angles[-1])
