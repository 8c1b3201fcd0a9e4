"""What is measured of each person, from their fixes. Vectors of the plane are complex numbers, x + yj."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import STEP_SECONDS
from mclq_core.flight.estimate import tuning
from mclq_core.flight.settings import MAX_REACH

Points = list[complex | None]  # of one person, the head or trunk first; None where a tracker is unseen


def gains(interval: float, memory: float) -> tuple[float, float]:
    """The position and velocity gains of a critically damped alpha-beta filter."""
    kept = math.exp(-interval / memory)
    return 1 - kept * kept, (1 - kept) ** 2 / interval


def ramp(value: float, zero: float, one: float) -> float:
    """0 at `zero`, 1 at `one`, and straight between them."""
    share = (value - zero) / (one - zero)
    return 0.0 if share < 0.0 else 1.0 if share > 1.0 else share


def _limited(vector: complex, length: float) -> complex:
    return vector if abs(vector) <= length else vector * (length / abs(vector))


def points_of(name: str, given: ArrayLike) -> Points:
    """One point, or rows of them, in the plane."""
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim not in (1, 2) or not values.size or values.shape[-1] not in (2, 3):
        raise ValueError(f"{name} must be three numbers (x, y, z), or rows of three, not {given!r}.")
    rows = values.tolist() if values.ndim == 2 else [values.tolist()]
    return [complex(x, y) if abs(x) < 1e6 and abs(y) < 1e6 else None for x, y, *_ in rows]


class Track:
    """One person, at the time of their last fix."""

    def __init__(self, time: float, position: complex) -> None:
        self.time, self.position, self.listed = time, position, time
        self.velocity = 0j  # m/s, without the sway of their head
        self.past_velocity, self.past_speed = 0j, 0.0  # m/s, averaged over PAST_SECONDS
        self.turn = 0j  # m/s by which their velocity has really changed in that time
        self.spurt = 0.0  # m/s that they may yet gain, to judge by what they just have
        self.noise = self._head_noise = 0.0  # m on each axis
        self.reach = 0.0  # m by which their other trackers have lately been from their head
        self.standing = 1.0  # from 0 for someone who walks, to 1 for someone who keeps to one spot
        self.aimed = 0.0  # from 0 to 1: how straight they are heading for the drone
        self.approach = 0.0  # m/s at which they have lately done so
        self.pursuit = 0.0  # from 0 to 1: how surely they are giving chase
        self._raw_velocity = self._lasting_change = 0j
        self._last_fix, self._last_rate = position, complex(math.nan)
        self._spot, self._began, self._evidence = position, time, 0.0

    def update(self, time: float, points: Points) -> None:
        """Take a fix of at least one of their trackers."""
        if (interval := time - self.time) < tuning.SAME_FIX:
            return
        self.time, head, seen = time, points[0], [point for point in points if point is not None]
        if head is None:  # the hands then stand for the head, with as much noise as they swing
            head, self.noise = sum(seen) / len(seen), max(self._head_noise, self.reach / 2)
        else:
            if self.noise > self._head_noise:  # the head is back, and the way from the hands to it is no step
                self.position = head - self._raw_velocity * interval
            self._learn_noise(interval, head)
            self.noise = self._head_noise
        self._filter(interval, head)
        kept = math.exp(-interval / tuning.LEARNING_SECONDS)
        self.reach = max(self.reach * math.sqrt(kept), max(abs(point - self.position) for point in seen))
        self._settle(interval, kept)
        self._remove_sway(interval / (interval + tuning.PAST_SECONDS))

    def _learn_noise(self, interval: float, fix: complex) -> None:
        """Three fixes of a person lie all but on a line. With noise σ, the last is about √12 σ off it."""
        off_line = abs(fix - self._last_fix - self._last_rate * interval)
        self._last_fix, self._last_rate = fix, (fix - self._last_fix) / interval
        if interval < STEP_SECONDS and off_line < tuning.JUMP:
            known = self._head_noise
            variance = min(off_line**2 / 12, (3 * known + 0.01) ** 2)  # one glitch is not taken for noise
            renewed = interval / min(self.time - self._began, tuning.LEARNING_SECONDS / 2)
            self._head_noise = math.sqrt(known**2 + renewed * (variance - known**2))

    def _filter(self, interval: float, fix: complex) -> None:
        """An alpha-beta filter, whose memory is just long enough to tell a step from this tracker's noise."""
        miss = fix - self.position - self._raw_velocity * interval
        if interval > tuning.COAST_SECONDS or abs(miss) > tuning.JUMP + tuning.SLOW_WALK * interval:
            self.position, self._raw_velocity, self.past_velocity = fix, 0j, 0j
            return
        # The variance of the filter's velocity is noise² · interval / (4 · memory³).
        memory = (interval * (self.noise / (2 * tuning.VELOCITY_NOISE)) ** 2) ** (1 / 3)
        to_position, to_velocity = gains(interval, max(memory, tuning.LEAST_MEMORY))
        self.position = fix - (1 - to_position) * miss
        self._raw_velocity += to_velocity * miss

    def _settle(self, interval: float, kept: float) -> None:
        """Someone at work bends and shifts their feet, so they stand as long as they keep to their spot."""
        self._spot = self.position + _limited(kept * (self._spot - self.position), 2 * tuning.SPOT)
        straying = abs(self.position + tuning.TREND_SECONDS * self._raw_velocity - self._spot)
        settled = self.standing + (interval / tuning.LEARNING_SECONDS if straying < tuning.SPOT else 0.0)
        self.standing = min(settled, ramp(straying, 2 * tuning.SPOT, tuning.SPOT))

    def _remove_sway(self, renewed: float) -> None:
        """A change of velocity is a turn if it is large or if it lasts. Sway is small, and swings back."""
        self.past_velocity += renewed * (self._raw_velocity - self.past_velocity)
        change = self._raw_velocity - self.past_velocity
        self._lasting_change += renewed * (change - self._lasting_change)
        size = max(abs(change), 3 * abs(self._lasting_change)) / tuning.SWAY
        self.turn = change * size**4 / (1 + size**4)
        self.velocity = _limited(self.past_velocity + self.turn, tuning.MAX_PERSON_SPEED)
        self.past_speed += renewed * (abs(self.velocity) - self.past_speed)
        self.spurt = max(tuning.SPURT * (abs(self.velocity) - self.past_speed - tuning.SWAY / 4), 0.0)

    def judge_pursuit(self, seconds: float, drone: complex, flight: complex, people: int) -> None:
        """Weigh `seconds` more of evidence. Each of several `people` is less likely to be the chaser.

        Walking straight at the drone proves nothing, as it may only be in the way. A chaser turns after it.
        """
        pace, approach, self.aimed = abs(self.velocity), 0.0, 0.0
        if pace > tuning.SWAY:
            course, offset = self.velocity / pace, drone - self.position
            # A chaser aims ahead of the drone, or behind it while they are still turning.
            behind, ahead = (cmath.phase(aim / course) for aim in (offset - flight / 2, offset + flight))
            between = behind * ahead < 0 and abs(behind - ahead) < math.pi
            off_course = 0.0 if between else min(abs(behind), abs(ahead))
            self.aimed = ramp(off_course, 2 * tuning.AIMED, tuning.AIMED)
            approach = pace * max(math.cos(off_course), 0.0) ** 2
            # Their turn, against the one that would follow the drone's bearing. Sway goes both ways.
            bearing_rate = ((flight - self.velocity) / (offset or 1.0)).imag
            turns = (self.turn / course).imag, bearing_rate * pace * tuning.PAST_SECONDS
            following = math.prod(min(max(turn / tuning.CLEAR_TURN, -1.0), 1.0) for turn in turns)
            self._evidence += seconds * tuning.EVIDENCE_RATE * (self.aimed * following - (1 - self.aimed))
        memory = tuning.TREND_SECONDS if approach > self.approach else tuning.LEARNING_SECONDS
        self.approach += (approach - self.approach) * seconds / memory
        prior = -math.log(people)
        self._evidence = min(max(self._evidence, -1.0), tuning.MOST_EVIDENCE - prior)
        self.pursuit = ramp(self._evidence + prior, -0.5, 0.5)


class Tracks:
    """Everyone seen lately. A name that ends in "?" is a doubtful sighting, and lasts only while listed."""

    def __init__(self) -> None:
        self._tracks: dict[str, Track] = {}

    def update(
        self, t: float, people: Mapping[str, ArrayLike], ages: Mapping[str, float],
        drone: complex, flight: complex, forget_after: float,
    ) -> dict[str, Track]:  # fmt: skip
        """`drone` and `flight` are the drone's position and velocity."""
        tracks = self._tracks
        for person, given in people.items():
            time = t - max(ages.get(person, 0.0), 0.0)
            for name, points in self._bodies(person, points_of(f"The position of '{person}'", given)).items():
                first = next((point for point in points if point is not None), None)
                if first is not None and math.isfinite(time):
                    track = tracks.get(name) or tracks.setdefault(name, Track(time, first))
                    seconds = min(time - track.time, STEP_SECONDS)
                    track.update(time, points)
                    track.judge_pursuit(max(seconds, 0.0), drone, flight, len(tracks))
                if name in tracks:
                    tracks[name].listed = t
        self._tracks = {
            name: track
            for name, track in tracks.items()
            if t - track.listed <= (0.0 if str(name).endswith("?") else forget_after)
        }
        return self._tracks

    def _bodies(self, name: str, points: Points) -> dict[str, Points]:
        """A tracker that is further from its person than any arm reaches is avoided as someone else."""
        bodies, head = {name: points}, points[0]
        if head is None and name in self._tracks:
            head = self._tracks[name].position
        for number, point in enumerate(points[1:], 1):
            if head is not None and point is not None and abs(point - head) > MAX_REACH:
                bodies[f"{name} {number}?"], points[number] = [point], None
        return bodies
