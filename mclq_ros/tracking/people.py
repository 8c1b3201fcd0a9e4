"""One person as all their trackers show them, and the sightings that go out on `people`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.settings import MAX_REACH
from mclq_ros.tracking.body import Body

Vector = tuple[float, float, float]
Points = tuple[Vector, ...]  # one for each of a person's trackers, the head or trunk first; NaN if unseen

DOUBT_MARK = "?"  # ends the name of a further place where a person may be
STALE_SECONDS = 0.2
MOMENT = 0.1  # s for which a tracker may lag behind the others; no longer than the bridge's `timeout.hold`
_WALKS_ON = 1.0  # s for which someone who has gone out of sight is taken to keep their course


class Sighting(NamedTuple):
    """The fields of msg/Person.msg."""

    name: str
    position: np.ndarray
    age: float
    limbs: tuple[np.ndarray, ...] = ()


def people_of(message: Any) -> list[tuple[str, Points, float]]:
    """The name, the points and the age of everyone in a People message."""
    return [
        (person.name, tuple((p.x, p.y, p.z) for p in (person.position, *person.limbs)), person.age)
        for person in message.people
    ]


def as_points(place: ArrayLike) -> Points:
    """A person is one x, y, z or rows of them, as in `Pilot.step`."""
    return tuple((x, y, z) for x, y, z in np.reshape(place, (-1, 3)).tolist())


class Wearer:
    """A person and their trackers, the head or trunk first. They are seen for as long as any of those is."""

    def __init__(self, bodies: Sequence[Body], is_optional: bool) -> None:
        self.bodies, self.is_optional = bodies, is_optional
        self.name = bodies[0].binding.name
        self._strays: set[Body] = set()

    def strays(self) -> set[Body]:
        """The trackers that were out of reach of the first when both were last seen.

        One that was left on a table must not stand in for someone whose head is hidden.
        """
        head = self.bodies[0].gate.trusted
        for limb in self.bodies[1:]:
            fix = limb.gate.trusted
            if head and fix and abs(head.time - fix.time) <= MOMENT:
                is_stray = math.dist(head.position[:2], fix.position[:2]) > MAX_REACH
                (self._strays.add if is_stray else self._strays.discard)(limb)
        return self._strays

    def age_without(self, body: Body, now: float) -> float:
        """Seconds since any of their other trackers showed them."""
        others = set(self.bodies) - {body} - self.strays()
        return min((other.age(now) for other in others), default=math.inf)

    def sightings(self, now: float) -> Iterator[Sighting]:
        """The newest sighting, and then every doubtful place."""
        strays = self.strays()
        fixes = [None if body in strays else body.gate.trusted for body in self.bodies]
        newest = max((fix.time for fix in fixes if fix), default=-math.inf)
        shown = [fix if fix and newest - fix.time <= MOMENT else None for fix in fixes]
        head, *limbs = (fix.position if fix else np.full(3, np.nan) for fix in shown)
        yield Sighting(self.name, head, next((now - fix.time for fix in shown if fix), math.inf), (*limbs,))
        for body in self.bodies:
            elsewhere = body.gate.doubted or (body.gate.trusted if body in strays else None)
            for marks, fix in enumerate([elsewhere, body.gate.ran_from], start=1):
                # An old doubt would count as a lost person, though another tracker has shown them since.
                if fix and now - fix.time <= self.age_without(body, now) + MOMENT:
                    yield Sighting(body.binding.name + DOUBT_MARK * marks, fix.position, now - fix.time)

    def is_away(self, now: float, low: np.ndarray, high: np.ndarray, distance: float) -> bool:
        """Whether they were never seen, or went out of sight `distance` outside the box from low to high."""
        seen = [(b, fix) for b in self.bodies for fix in (b.gate.trusted, b.gate.doubted) if fix]
        if not seen:
            return True
        newest = max(fix.time for _, fix in seen)
        if now - newest <= MOMENT:
            return False
        places = [
            point[:2]
            for sighting in self.sightings(now)
            for point in (sighting.position, *sighting.limbs)
            if np.isfinite(point).all()
        ]
        body, fix = next((body, fix) for body, fix in seen if newest - fix.time <= MOMENT)
        ahead = _WALKS_ON * body.gate.course.velocity
        places.append(fix.position[:2] + np.array([ahead.real, ahead.imag]))
        return all(math.dist(place, np.clip(place, low, high)) >= distance for place in places)
