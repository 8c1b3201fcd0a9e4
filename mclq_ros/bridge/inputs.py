"""Everything that the bridge has heard, and how old it is on the bridge's own clock."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from mclq_core.parameters import Values
from mclq_ros.bridge.logs import DARK_DECK
from mclq_ros.bridge.signals import Pose, Telemetry, Vector
from mclq_ros.tracking.people import DOUBT_MARK, Points, as_points

VOLTAGE_SMOOTHING = 0.5  # s; a dodge makes the voltage dip
DECK_STATUS_AGE = 0.15  # s for which a Lighthouse deck has been blind, at least, when that shows
LONGEST_SILENCE = 1.0  # s of the tracker, after which a pose is still checked against the one before
LEVEL = math.radians(5)  # the most that a tracker may see a drone on the floor tilted
PLANNER, PEOPLE, POSE, RADIO = "planner", "people", "pose", "radio"


@dataclass(frozen=True)
class Person:
    name: str
    points: Points
    seen: float

    @property
    def seen_points(self) -> list[Vector]:
        return [point for point in self.points if all(map(math.isfinite, point))]


def rivalry(topic: str) -> str:
    return f"more than one node publishes {topic}: stop the other"


class Inputs:
    def __init__(self, settings: Values) -> None:
        self.settings = settings
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.yaw_rate = 0.0
        self.people: list[Person] = []
        self.pose = Telemetry().estimate  # the best position of the drone so far
        self.telemetry = Telemetry()
        self.voltage = math.nan  # filtered
        self.rivals: list[str] = []  # topics that have more than one publisher
        self.tracker_warnings: list[str] = []
        self._command_time = self._people_time = -math.inf
        self._rejection = self._tracker_problems = (-math.inf, "")
        self._plugins = ""  # that the planner runs
        self._tilt: tuple[float, ...] = ()  # the quaternion's x and y in the tracker's last pose
        self._stood_level = False
        self._has_jumped = False  # the tracker's last pose was refused

    @property
    def tracked(self) -> bool:
        return bool(self.settings["pose_source"] == "tracker")

    def hear_command(
        self, now: float, velocity: Vector, yaw_rate: float, problem: str = "", ours: bool | None = True
    ) -> None:
        """`problem` says why it cannot be used. `ours`: whether this flight's commander sent it, if known."""
        if not all(map(math.isfinite, (*velocity, yaw_rate))):
            problem = "a velocity command was not finite"
        if ours is False:
            self.reject(now, "; ".join(filter(None, [rivalry("cmd_vel"), problem])))
        elif problem:
            self._command_time = -math.inf  # whoever sent it no longer means the one before
            self.reject(now, problem)
        elif ours:
            self.velocity, self.yaw_rate, self._command_time = velocity, yaw_rate, now

    def reject(self, now: float, why: str) -> None:
        """Notes an input that cannot be used."""
        self._rejection = (now, why)

    def rejection(self, now: float) -> str:
        time, why = self._rejection
        return why if now - time < 1.0 else ""

    def hear_plugins(self, now: float, names: str, fault: str) -> None:
        self._plugins = names
        if fault:
            self.reject(now, fault)

    def hear_tracker_problems(self, now: float, lines: str) -> None:
        self._tracker_problems = (now, lines)

    def tracker_problems(self, now: float) -> list[str]:
        """The tracker's own reasons to refuse a take-off."""
        time, lines = self._tracker_problems
        return lines.splitlines() if now - time < 2.0 else []

    def hear_people(self, now: float, people: Iterable[tuple[str, ArrayLike, float]]) -> None:
        """Each is a name, one point or several, and their age at `now`. Someone who is left out has gone."""
        self._people_time, self.people = now, []
        for name, place, age in people:
            person = Person(name, as_points(place), now - max(age, 0.0))
            is_known = person.seen_points and math.isfinite(age)
            self.people.append(person if is_known else replace(person, seen=-math.inf))

    def hear_tracker(self, pose: Pose, airborne: bool) -> bool:
        """Whether it has become `pose`, which is then fit to send up: the firmware itself checks nothing."""
        if not self.tracked or not pose.finite or max(map(abs, pose.position)) > 1000.0:
            return False
        self._has_jumped = airborne and self._is_jump(pose)
        if self._has_jumped:
            return False
        # An attitude is of use only if its tilt is measured, and so never repeats, and its mount is right.
        before, self._tilt = self._tilt, pose.attitude[:2] if pose.attitude else ()
        if not airborne:
            self._stood_level = bool(self._tilt) and math.hypot(*self._tilt) < math.sin(LEVEL / 2)
        self.pose = pose if self._stood_level and self._tilt != before else replace(pose, attitude=None)
        return True

    def hear_telemetry(self, telemetry: Telemetry) -> None:
        elapsed = telemetry.estimate.time - self.telemetry.estimate.time
        if not math.isfinite(self.voltage):
            self.voltage = telemetry.voltage
        elif elapsed > 0.0:
            self.voltage += (telemetry.voltage - self.voltage) * -math.expm1(-elapsed / VOLTAGE_SMOOTHING)
        self.telemetry = telemetry
        if not self.tracked and self.estimate_is_certain:
            self.pose = telemetry.estimate

    @property
    def estimate_is_certain(self) -> bool:
        certain = self.telemetry.variance <= self.settings["estimate.max_std"] ** 2
        return certain and self.telemetry.estimate.finite and not self.deck_problem

    @property
    def deck_problem(self) -> str:
        if self.tracked:
            return ""
        return self.telemetry.deck_problem or (DARK_DECK if self.telemetry.deck_is_dark else "")

    def age(self, now: float, source: str) -> float:
        if source == PEOPLE:
            if self.people:
                return now - min(person.seen for person in self.people)
            if not self.settings["takeoff.alone"]:  # an empty list is no clear room unless the user says so
                return math.inf
            # There need be no tracker at all, but one that has died would not tell of someone who comes in.
            return now - self._people_time if math.isfinite(self._people_time) else 0.0
        if source == POSE and self.deck_problem:
            return now - self.pose.time + DECK_STATUS_AGE
        times = {PLANNER: self._command_time, POSE: self.pose.time, RADIO: self.telemetry.estimate.time}
        return now - times[source]

    def fresh(self, now: float, source: str) -> bool:
        return bool(self.age(now, source) <= self.settings["timeout.hold"])

    def stale(self, now: float) -> dict[str, str]:
        """What is wrong with each stale source, causes before their consequences."""
        return {
            source: self._complaint(now, source)
            for source in (RADIO, POSE, PEOPLE, PLANNER)
            if not self.fresh(now, source)
        }

    def nearest(self, now: float) -> tuple[float, Person | None]:
        """The distance in the plane to the closest point of anyone being tracked, and who that is."""
        gaps = [
            (math.dist(point[:2], self.pose.position[:2]), person)
            for person in self.people
            if now - person.seen <= self.settings["timeout.hold"]
            for point in person.seen_points
        ]
        return min(gaps, key=lambda gap: gap[0]) if gaps else (math.inf, None)

    def disagreement(self) -> float:
        """Metres between the drone's own estimate and the pose in use."""
        estimate, velocity = self.telemetry.estimate, self.telemetry.velocity
        longest = self.settings["timeout.hold"]
        late = min(max(self.pose.time - estimate.time, -longest), longest)
        moved_on = [at + late * speed for at, speed in zip(estimate.position, velocity, strict=True)]
        distance = math.dist(moved_on, self.pose.position)
        return distance if estimate.finite and math.isfinite(distance) else math.inf

    def _complaint(self, now: float, source: str) -> str:
        if source == RADIO:
            if now - self.telemetry.received <= self.settings["timeout.hold"] / 2:
                return "telemetry from the drone comes late: the radio is too slow"
            return "no telemetry from the drone"
        if source == POSE:
            return f"the drone's position is lost ({self.deck_problem or self.settings['pose_source']})"
        if source == PLANNER:
            suspects = f", which runs {self._plugins}" if self._plugins else ""
            return (
                rivalry("cmd_vel") if "cmd_vel" in self.rivals else f"no commands from the planner{suspects}"
            )
        if now - self._people_time > self.settings["timeout.hold"]:
            return "no news of people from the tracker"
        lost = [person.name for person in self.people if now - person.seen > self.settings["timeout.hold"]]
        if lost:
            return f"lost track of {', '.join(dict.fromkeys(name.rstrip(DOUBT_MARK) for name in lost))}"
        return "nobody is tracked (list them in 'people', or set 'takeoff.alone')"

    def _is_jump(self, pose: Pose) -> bool:
        """Neither the last pose nor the drone's own dead reckoning can account for this one.

        After a mere silence the last pose counts for longer. Otherwise dead reckoning that had drifted in
        the meantime would shut out the very poses that could correct it.
        """
        recent = self.settings["timeout.hold"]
        oldest = recent if self._has_jumped else LONGEST_SILENCE
        witnesses = [
            witness
            for witness, age in ((self.pose, oldest), (self.telemetry.estimate, recent))
            if witness.finite and pose.time - witness.time <= age
        ]
        return bool(witnesses) and all(
            math.dist(pose.position, witness.position)
            > self.settings["estimate.tolerance"]
            + self.settings["drone.max_speed"] * abs(pose.time - witness.time)
            for witness in witnesses
        )
