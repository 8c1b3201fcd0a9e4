"""Everything that the tracker node does, without ROS. Times are seconds on a monotonic clock."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from mclq_core.flight.settings import MAX_REACH
from mclq_core.parameters import Values
from mclq_ros.parameters.tracker import DRONE, bindings
from mclq_ros.tracking.body import Body
from mclq_ros.tracking.calibration import Calibration, default_path
from mclq_ros.tracking.conventions import Conventions
from mclq_ros.tracking.gate import Fix, Limits
from mclq_ros.tracking.people import STALE_SECONDS, Sighting, Wearer
from mclq_ros.tracking.steamvr_source import SteamVRSource
from mclq_ros.tracking.topics import PoseTopic

DRONE_POSE_SECONDS = 0.1  # the firmware takes every pose as current, so older ones are not passed on
LOW_BATTERY = 0.15
STILL_SECONDS = 10.0  # without stirring, after which a tracker is probably not worn
SILENT_SECONDS = 0.5  # on every pose topic, after which the motion capture counts as dead


class Health(NamedTuple):
    level: Literal["ok", "warn", "error"]
    message: str
    values: dict[str, object]


def load_room(values: Values) -> Calibration:
    """The calibration that the parameters name."""
    path = Path(values["room"]).expanduser() if values["room"] else default_path()
    return Calibration.load(path, values["simulated"])


class Tracker:
    def __init__(self, values: Values, room: Calibration | None = None) -> None:
        conventions = Conventions(values["topics.up"], values["topics.unit"], values["topics.heights"])
        self.bodies = [
            Body(b, _limits(values, b.name), values["frame"], conventions, b.name in values["topics.fixed"])
            for b in bindings(values)
        ]
        self._people = [
            Wearer([b for b in self.bodies if b.binding.wearer == name], name in values["optional.people"])
            for name in dict.fromkeys(body.binding.wearer for body in self.bodies)
            if name != DRONE
        ]
        self._drone = next((body for body in self.bodies if body.binding.name == DRONE), None)
        by_topic: dict[str, list[Body]] = {}
        for body in self.bodies:
            by_topic.setdefault(body.binding.topic if body.binding.is_topic else "", []).append(body)
        on_steamvr = by_topic.pop("", None)
        self._steamvr = SteamVRSource(on_steamvr, room or load_room(values)) if on_steamvr else None
        self.topics = {name: PoseTopic(bodies, values["frame"]) for name, bodies in by_topic.items()}
        self.update(values)

    @property
    def uses_steamvr(self) -> bool:
        return self._steamvr is not None

    def update(self, values: Values) -> None:
        """Apply a new fence or new gate limits."""
        self._fence = np.array(values["fence.min"][:2]), np.array(values["fence.max"][:2])
        self._gone_beyond = values["optional.distance"]
        for body in self.bodies:
            body.gate.limits = _limits(values, body.binding.name)

    def close(self) -> None:
        if self._steamvr:
            self._steamvr.close()

    def poll(self, now: float, clock: Callable[[], float] | None = None) -> None:
        """Read SteamVR once, connecting to it if it is time to try. By `clock`, a stalled read is dropped."""
        if self._steamvr:
            self._steamvr.poll(now, clock)

    def everyone_has_news(self, now: float) -> bool:
        """Whether each tracker in sight on a topic has been heard since `take_people`."""
        worn = (body for person in self._people for body in person.bodies)
        heard = [body.has_news for body in worn if body.binding.is_topic and body.age(now) <= STALE_SECONDS]
        return bool(heard) and all(heard)

    def take_people(self, now: float) -> list[Sighting]:
        """Everyone who is not absent. One whose track jumped is in both places until the gate decides."""
        sightings: list[Sighting] = []
        for person in self._people:
            for body in person.bodies:
                body.has_news = False
            if not self._is_absent(person, now):
                sightings += person.sightings(now)
        return sightings

    def take_drone(self, now: float) -> Fix | None:
        """The drone's pose, if it is trusted, fresh and has not been taken before."""
        drone = self._drone
        if drone is None or not drone.has_news:
            return None
        drone.has_news = False
        usable = drone.gate.doubted is None and drone.age(now) <= DRONE_POSE_SECONDS
        return drone.gate.trusted if usable else None

    def health(self, now: float) -> dict[str, Health]:
        """By tracker, and for SteamVR itself if it is used."""
        report = {body.binding.name: self._body_health(body, now) for body in self.bodies}
        for person in self._people:
            is_absent = self._is_absent(person, now)
            for body in person.bodies:
                health = report[body.binding.name]
                if is_absent:
                    health = health._replace(level="warn", message=f"absent; {health.message}")
                elif concern := _stray(person, body, now) or _stillness(body, now):
                    health = health._replace(level="warn", message=concern)
                elif health.level == "error" and _is_only_hidden(person, body, now):
                    health = health._replace(level="warn")
                report[body.binding.name] = health
        if self._steamvr:
            report["SteamVR runtime"] = _steamvr_health(self._steamvr)
        return report

    def problems(self, now: float) -> list[str]:
        """The reasons to refuse a take-off that only the tracker knows."""
        common = self._steamvr.problem if self._steamvr else ""
        found = [common]
        for person in self._people:
            if not self._is_absent(person, now):
                found += [
                    self._problem(person, body, now)
                    for body in person.bodies
                    if body.binding.is_topic or not common
                ]
        return [" ".join(problem.split()) for problem in found if problem]

    def warnings(self, now: float) -> list[str]:
        """What the operator should know before a take-off, though it does not refuse one."""
        found = []
        for person in self._people:
            if self._is_absent(person, now):
                head = person.bodies[0]
                cause = f"{head.binding.source}: {head.problem or 'it is silent'}"
                found.append(f"{person.name} counts as absent, and is not avoided until seen ({cause})")
            for body in person.bodies:
                if body.age(now) > STALE_SECONDS and _is_only_hidden(person, body, now):
                    found.append(f"{person.name}'s tracker {body.binding.source} is out of sight")
                found.append(_stillness(body, now))
        return list(filter(None, found))

    def _problem(self, person: Wearer, body: Body, now: float) -> str:
        if body.age(now) > STALE_SECONDS and not _is_only_hidden(person, body, now):
            if body.problem:
                return f"no pose from {body.binding.source}: {body.problem}"
            # The bridge tells of a lost person, but cannot know of these.
            is_unwatched = person.is_optional and not self._is_watched(body, now)
            if is_unwatched or person.age_without(body, now) <= STALE_SECONDS:
                return f"no pose from {body.binding.source}: it is silent"
        return f"{body.binding.name} {body.suspicion}" if body.suspicion else _stray(person, body, now)

    def _is_absent(self, person: Wearer, now: float) -> bool:
        """Not to see someone says nothing unless they would be seen if they came."""
        return (
            person.is_optional
            and person.is_away(now, *self._fence, self._gone_beyond)
            and all(self._is_watched(body, now) for body in person.bodies)
        )

    def _is_watched(self, body: Body, now: float) -> bool:
        """Whether its source works, be the tracker itself in sight or not."""
        if body.is_misread:
            return False
        if not body.binding.is_topic:
            return bool(self._steamvr and self._steamvr.gives_poses)
        # A driver may say nothing of a body that it does not see, so any topic shows that it runs.
        is_running = any(now - topic.heard <= SILENT_SECONDS for topic in self.topics.values())
        return is_running and not self.topics[body.binding.topic].problem

    def _body_health(self, body: Body, now: float) -> Health:
        source, device = body.binding.source, self._steamvr.device(body) if self._steamvr else None
        values: dict[str, object] = {"source": source, "age_s": body.age(now), "jumps": body.gate.jumps}
        if device:
            values |= {"class": device.kind, "state": device.problem or "running OK"}
            if device.battery is not None:
                values["battery_percent"] = round(100 * device.battery)
        if body.gate.doubted and now - body.gate.doubted.time < STALE_SECONDS:
            return Health("warn", f"{source} jumped and is not believed yet", values)
        if body.age(now) > STALE_SECONDS:
            return Health("error", f"no pose from {source}: {body.problem or 'it is silent or late'}", values)
        if body.suspicion:
            return Health("warn", f"{body.binding.name} {body.suspicion}", values)
        if device and device.changed_kind:
            return Health("warn", f"{source} is now a {device.kind}: give it no hand role in SteamVR", values)
        if device and device.battery is not None and device.battery < LOW_BATTERY:
            return Health("warn", f"the battery of {source} is low: charge it", values)
        return Health("ok", "tracked", values)


def _is_only_hidden(person: Wearer, body: Body, now: float) -> bool:
    """Whether a silent tracker is known to work, and another one shows where its wearer is."""
    works = body.gate.trusted is not None and not body.is_misread
    return works and person.age_without(body, now) <= STALE_SECONDS


def _stray(person: Wearer, body: Body, now: float) -> str:
    if body not in person.strays() or body.age(now) > STALE_SECONDS:
        return ""
    first = person.bodies[0].binding.source
    return f"{body.binding.source} is over {MAX_REACH:g} m from {first}: check that {person.name} wears both"


def _stillness(body: Body, now: float) -> str:
    if body.still_seconds < STILL_SECONDS or body.age(now) > STALE_SECONDS:
        return ""
    return f"{body.binding.source} lies stiller than anyone stands: check that {body.binding.wearer} wears it"


def _steamvr_health(steamvr: SteamVRSource) -> Health:
    values: dict[str, object] = {"connections": steamvr.connections}
    if steamvr.problem:
        return Health("error", steamvr.problem, values)
    if steamvr.connections > 1:
        return Health("warn", "restarted, which can shift the room: `mclq calibrate-room --check`", values)
    return Health("ok", "connected", values)


def _limits(values: Values, name: str) -> Limits:
    jump, speed = values["gate.jump"], values["gate.speed"]
    if name == DRONE:
        return Limits(jump, speed, values["gate.drone_settle"], math.radians(values["gate.turn"]))
    return Limits(jump, speed, values["gate.person_settle"])
