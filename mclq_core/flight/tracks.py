"""People's fixes, filtered into positions and velocities."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.parameters import Values

MAX_SPEED = 4.0  # m/s that a person is taken to reach
MEMORY = 0.045  # s over which the filter forgets
PAST = 0.4  # s over which a velocity is averaged, to tell a turn or a spurt by
JUMP = 0.5  # m from the prediction, beyond which a fix starts the filter again
LONGEST_GAP = 0.5  # s between the drone's fixes, beyond which its filter starts again
COAST = 1.0  # s without a fix after which a person's velocity says nothing
MAX_STALE_MARGIN = 2.0  # m
HEAD_START = 0.3  # m that someone who stands loses in getting going
_SETTLING_SECONDS = 3.0  # at rest, after which someone stands; one who has only paused is about to walk on
AT_REST, WALKING = 0.25, 0.55  # m/s; between the two, someone who stands is shifting their feet
_STANDING_AT_FIRST = 0.8  # for someone who has not yet been seen to move
SAME_FIX = 0.002  # s within which two fixes are one, told twice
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
        self.standing = _STANDING_AT_FIRST

    def _restart(self, time: float, x: float, y: float) -> None:
        self.time, self.x, self.y = time, x, y
        self.vx = self.vy = self.past_vx = self.past_vy = 0.0

    def update(self, time: float, x: float, y: float) -> None:
        interval = time - self.time
        if interval < SAME_FIX:
            return
        miss_x, miss_y = x - self.x - self.vx * interval, y - self.y - self.vy * interval
        if interval > COAST or math.hypot(miss_x, miss_y) > JUMP:
            self._restart(time, x, y)
            return
        to_position, to_velocity = gains(interval, MEMORY)
        self.time, self.x, self.y = time, x - (1 - to_position) * miss_x, y - (1 - to_position) * miss_y
        self.vx, self.vy = self.vx + to_velocity * miss_x, self.vy + to_velocity * miss_y
        renewed = interval / (interval + PAST)
        self.past_vx += renewed * (self.vx - self.past_vx)
        self.past_vy += renewed * (self.vy - self.past_vy)
        speed = math.hypot(self.vx, self.vy)
        settled = self.standing + (interval / _SETTLING_SECONDS if speed < AT_REST else 0.0)
        self.standing = max(min(settled, 1.0, (WALKING - speed) / (WALKING - AT_REST)), 0.0)

    @property
    def velocity(self) -> tuple[float, float]:
        """The nominal prediction: the filtered velocity, within what a person can do."""
        scale = MAX_SPEED / max(math.hypot(self.vx, self.vy), MAX_SPEED)
        return self.vx * scale, self.vy * scale


@dataclass(frozen=True)
class Crowd:
    """Everyone to avoid, as they are now."""

    names: tuple[str, ...]
    positions: np.ndarray  # (people, 2)
    velocities: np.ndarray  # (people, 2)
    past_velocities: np.ndarray  # (people, 2), averaged over the last PAST seconds
    stale: np.ndarray  # (people,) m of margin added for the age of the fix
    standing: np.ndarray  # (people,) from 0 for someone who moves, to 1 for someone who has settled

    @property
    def margins(self) -> np.ndarray:
        """Metres to keep from each, beyond the usual."""
        return np.asarray(self.stale - HEAD_START * self.standing)


class Tracks:
    """Everyone seen lately. A name that ends in "?" is a doubtful sighting, and lasts only while listed."""

    def __init__(self) -> None:
        self._tracks: dict[str, Track] = {}

    def update(
        self, t: float, people: Mapping[str, ArrayLike], ages: Mapping[str, float], values: Values
    ) -> Crowd:
        for name, point in people.items():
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
            # An unseen person is taken to slow to a stop over COAST, while the margin round them grows.
            coasted = min(age, COAST)
            trust, ahead = 1 - coasted / COAST, coasted * (1 - coasted / COAST / 2) + values["latency"]
            stale = min(values["people.stale_speed"] * age, MAX_STALE_MARGIN)
            past = track.past_vx * trust, track.past_vy * trust
            x, y = track.x + vx * ahead, track.y + vy * ahead
            rows.append((x, y, vx * trust, vy * trust, *past, stale, track.standing))
        table = np.array(rows).reshape(-1, 8)
        return Crowd(tuple(self._tracks), *(table[:, part].copy() for part in _PARTS))
