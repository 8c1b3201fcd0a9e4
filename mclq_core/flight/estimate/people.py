"""People's fixes, filtered into positions and velocities."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.estimate import tuning
from mclq_core.parameters import Values

_PARTS = slice(0, 2), slice(2, 4), slice(4, 6), 6, 7  # of a row, for the fields of a Crowd


def gains(interval: float, memory: float) -> tuple[float, float]:
    """The position and velocity gains of a critically damped alpha-beta filter."""
    kept = math.exp(-interval / memory)
    return 1 - kept * kept, (1 - kept) ** 2 / interval


def planar(name: str, point: ArrayLike) -> tuple[float, float]:
    try:
        values = np.asarray(point, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape not in ((2,), (3,)):
        raise ValueError(f"{name} must be three numbers (x, y, z), not {point!r}.")
    x, y, *_ = values.tolist()
    return x, y


class Track:
    """One person's position and velocity at the time of their last fix."""

    def __init__(self, time: float, x: float, y: float) -> None:
        self.listed = time
        self._restart(time, x, y)
        self.standing = tuning.STANDING_AT_FIRST

    def _restart(self, time: float, x: float, y: float) -> None:
        self.time, self.x, self.y = time, x, y
        self.vx = self.vy = self.past_vx = self.past_vy = 0.0

    def update(self, time: float, x: float, y: float) -> None:
        interval = time - self.time
        if interval < tuning.SAME_FIX:
            return
        miss_x, miss_y = x - self.x - self.vx * interval, y - self.y - self.vy * interval
        if interval > tuning.COAST_SECONDS or math.hypot(miss_x, miss_y) > tuning.JUMP:
            self._restart(time, x, y)
            return
        to_position, to_velocity = gains(interval, tuning.PERSON_MEMORY)
        self.time, self.x, self.y = time, x - (1 - to_position) * miss_x, y - (1 - to_position) * miss_y
        self.vx, self.vy = self.vx + to_velocity * miss_x, self.vy + to_velocity * miss_y
        renewed = interval / (interval + tuning.PAST_SECONDS)
        self.past_vx += renewed * (self.vx - self.past_vx)
        self.past_vy += renewed * (self.vy - self.past_vy)
        speed = math.hypot(self.vx, self.vy)
        settled = self.standing + (interval / tuning.SETTLING_SECONDS if speed < tuning.AT_REST else 0.0)
        stillness = (tuning.WALKING - speed) / (tuning.WALKING - tuning.AT_REST)
        self.standing = max(min(settled, 1.0, stillness), 0.0)

    @property
    def velocity(self) -> tuple[float, float]:
        """The filtered velocity, within what a person can do."""
        scale = tuning.MAX_PERSON_SPEED / max(math.hypot(self.vx, self.vy), tuning.MAX_PERSON_SPEED)
        return self.vx * scale, self.vy * scale


@dataclass(frozen=True)
class Crowd:
    """Everyone to avoid, as they are now."""

    names: tuple[str, ...]
    positions: np.ndarray  # (people, 2) m
    velocities: np.ndarray  # (people, 2) m/s
    past_velocities: np.ndarray  # (people, 2) m/s, averaged over about the last 0.4 s
    stale: np.ndarray  # (people,) m of margin added for the age of the fix
    standing: np.ndarray  # (people,) from 0 for someone who moves, to 1 for someone who has settled

    @property
    def margins(self) -> np.ndarray:
        """Metres to keep from each, beyond the usual."""
        return np.asarray(self.stale - tuning.HEAD_START * self.standing)

    def nearest(self, distances: np.ndarray) -> int:
        """The index of the person who may be nearest, given their `distances` and how old each fix is."""
        return int((distances - self.stale).argmin())


class Tracks:
    """Everyone seen lately. A name that ends in "?" is a doubtful sighting, and lasts only while listed."""

    def __init__(self) -> None:
        self._tracks: dict[str, Track] = {}

    def update(
        self, t: float, people: Mapping[str, ArrayLike], ages: Mapping[str, float], values: Values
    ) -> Crowd:
        for name, point in people.items():
            if np.ndim(point) == 2:
                point = min(np.asarray(point), key=lambda row: not np.isfinite(row).all())
            (x, y), time = planar(f"The position of '{name}'", point), t - max(ages.get(name, 0.0), 0.0)
            if abs(x) < 1e6 and abs(y) < 1e6 and math.isfinite(time):
                if name in self._tracks:
                    self._tracks[name].update(time, x, y)
                else:
                    self._tracks[name] = Track(time, x, y)
            if name in self._tracks:
                self._tracks[name].listed = t
        self._tracks = {
            name: track
            for name, track in self._tracks.items()
            if t - track.listed <= (0.0 if str(name).endswith("?") else values["people.forget_after"])
        }
        rows = []
        for track in self._tracks.values():
            age, (vx, vy) = t - track.time, track.velocity
            # An unseen person is taken to slow to a stop, while the margin round them grows.
            coasted = min(age, tuning.COAST_SECONDS)
            slowed = coasted / tuning.COAST_SECONDS
            trust, ahead = 1 - slowed, coasted * (1 - slowed / 2) + values["latency"]
            stale = min(values["people.stale_speed"] * age, tuning.MAX_STALE_MARGIN)
            past = track.past_vx * trust, track.past_vy * trust
            x, y = track.x + vx * ahead, track.y + vy * ahead
            rows.append((x, y, vx * trust, vy * trust, *past, stale, track.standing))
        table = np.array(rows).reshape(-1, 8)
        return Crowd(tuple(self._tracks), *(table[:, part].copy() for part in _PARTS))
