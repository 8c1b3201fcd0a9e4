"""Where each person could be at each moment ahead. Every stage of a tick, and the bridge, reads this model.

A person is a disc, whose radius `reachable_set` adds up. From there they do one of two things:

- They go on with their own business, and stay within `deviation` of their predicted path.
- They come at the drone, and steer with the lag and at the speed that their `ReachableSet` gives. This part
  goes by their measured velocity, so that a wrong prediction cannot blind it.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclq_core.flight.command import INTRUSION_METRES, STEP_SECONDS, STEPS
from mclq_core.flight.estimate import tuning
from mclq_core.flight.estimate.tracks import Track
from mclq_core.flight.settings import USUAL_REACH
from mclq_core.parameters import Values


class ReachableSet(NamedTuple):
    """One person, when this tick's command begins to act. Vectors of the plane are complex numbers."""

    position: complex  # m
    velocity: complex  # m/s
    body: float  # m of radius for their arms, beyond USUAL_REACH, and for their tracker's noise
    stale: float  # m of radius for the age of their last fix
    pursuit: float  # from 0 to 1: how surely they are giving chase
    speed: float  # m/s at which they could come at the drone
    steering: float  # 1/s at which their velocity would turn into that
    sharp_speed: float  # m/s at which they could do so with a chaser's steering, whoever they are

    @property
    def radius(self) -> float:
        return self.body + self.stale

    def disc(self, seconds: float, effort: float = 1.0) -> tuple[complex, float]:
        """The centre and radius of where they could be in `seconds`, with a share `effort` of that steering.

        With v̇ = steering · (u − v) and |u| ≤ speed, their velocity carries them for a time, and then u.
        """
        steering = effort * self.steering
        carried = -math.expm1(-steering * seconds) / steering if steering else seconds
        strayed = self.speed * (seconds - carried) + effort * self.stale
        return self.position + self.velocity * carried, self.body + strayed

    def arrival(self, path: list[complex], effort: float = 1.0) -> float:
        """The seconds until they could be within half a metre of a drone that flies `path` and then stops."""
        reserve = tuning.RESERVE + effort * (tuning.WARY_RESERVE - tuning.RESERVE)
        within, gap = INTRUSION_METRES + reserve * abs(self.velocity), math.inf
        way = min([abs(place - self.position) for place in path]) - self.radius - within
        earliest = max(way, 0.0) / max(abs(self.velocity), self.speed)  # the steps before it need no test
        for k in range(min(int(earliest / STEP_SECONDS), len(path) - 1), len(path)):
            (centre, radius), before = self.disc(k * STEP_SECONDS, effort), gap
            if (gap := abs(path[k] - centre) - radius - within) <= 0.0:
                return STEP_SECONDS * (k + gap / (before - gap)) if k else 0.0
        return (len(path) - 1) * STEP_SECONDS + gap / self.speed


def reachable_set(track: Track, t: float, alone: bool, values: Values) -> ReachableSet:
    """Everything that is known of a person at the time `t`, as where they could be."""
    # Someone whose tracker is lost walks on as they were, while the doubt about them grows.
    age = t - track.time
    position = track.position + track.velocity * (min(age, tuning.COAST_SECONDS) + values["latency"])
    stale = min(values["people.stale_speed"] * age, tuning.MAX_STALE_MARGIN)
    # Tracked hands count by how far they have lately reached, so that the drone does not flee each swing.
    body = max(values["people.reach"], track.reach + tuning.HAND) - USUAL_REACH + track.noise
    # Anyone may come at the drone. More is expected of one who has just sped up or turned, or gives chase.
    least = tuning.SLOW_WALK + alone * (1 - track.standing) * (tuning.WALK - tuning.SLOW_WALK)
    speed = max(track.past_speed + track.spurt, least)
    lag = tuning.VEER_SECONDS + track.pursuit * (tuning.REACTION_SECONDS - tuning.VEER_SECONDS)
    steering = min(1 / lag + tuning.AGILITY * abs(track.turn) / speed, 1 / tuning.REACTION_SECONDS)
    # In company only a chaser's approach counts, since a hedge against one person leads into another's way.
    approach = max(track.approach + track.aimed * track.spurt * (1 - track.pursuit), least)
    sharp_speed = least + (1.0 if alone else track.pursuit) * (approach - least)
    return ReachableSet(position, track.velocity, body, stale, track.pursuit, speed, steering, sharp_speed)


def deviation(margin: float) -> np.ndarray:
    """The metres by which a person within λ = `margin` can miss the prediction, at each point of a plan.

    Deviations of velocity with Σ|δ|² ≤ λ lead, by Cauchy-Schwarz, at most dt · √(kλ) away in k steps.
    """
    k = np.arange(STEPS + 1.0)
    turning_back = 2 * tuning.MAX_PERSON_SPEED * k  # the most that anyone can do, whatever λ allows
    return np.asarray(STEP_SECONDS * np.minimum(np.sqrt(k * min(margin, 1e6)), turning_back))


@dataclass(frozen=True)
class Crowd:
    """Everyone to avoid, as they are now."""

    names: tuple[str, ...]
    positions: np.ndarray  # (people, 2) m
    velocities: np.ndarray  # (people, 2) m/s
    past_velocities: np.ndarray  # (people, 2) m/s, averaged over about the last 0.4 s
    stale: np.ndarray  # (people,) m of margin added for the age of the fix
    standing: np.ndarray  # (people,) from 0 for someone who moves, to 1 for someone who has settled
    sets: tuple[ReachableSet, ...] = ()  # internal: it may change in a later release

    @property
    def radii(self) -> np.ndarray:
        """Metres by which each is wider than usual: for their arms, and the noise and age of the fix."""
        return np.array([each.radius for each in self.sets]) if self.sets else self.stale

    @property
    def margins(self) -> np.ndarray:
        """Metres to keep from each, beyond the usual. Someone who stands is not about to take a step."""
        return np.asarray(self.radii - tuning.NEXT_STEP * self.standing)

    def nearest(self, distances: np.ndarray) -> int:
        """The index of the person who may be nearest, given their `distances` and their radii."""
        return int((distances - self.radii).argmin())


def crowd_of(tracks: Mapping[str, Track], t: float, values: Values) -> Crowd:
    sets = tuple(reachable_set(track, t, len(tracks) == 1, values) for track in tracks.values())
    vectors = [
        [each.position for each in sets],
        [each.velocity for each in sets],
        [track.past_velocity for track in tracks.values()],
    ]
    positions, velocities, past = np.array(vectors, complex).view(float).reshape(3, -1, 2)
    stale, standing = np.array([[each.stale for each in sets], [track.standing for track in tracks.values()]])
    return Crowd(tuple(tracks), positions, velocities, past, stale, standing, sets)
