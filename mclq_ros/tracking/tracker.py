"""Everything that the tracker node does, without ROS. Times are seconds on a monotonic clock."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from mclq_core.parameters import Values
from mclq_ros.parameters.tracker import DRONE, bindings
from mclq_ros.tracking.body import Body
from mclq_ros.tracking.calibration import Calibration, default_path
from mclq_ros.tracking.conventions import Conventions
from mclq_ros.tracking.gate import Fix, Limits
from mclq_ros.tracking.steamvr_source import SteamVRSource
from mclq_ros.tracking.topics import PoseTopic

DOUBT_MARK = "?"  # ends the name of the second place where a person may be
STALE_SECONDS = 0.2
DRONE_POSE_SECONDS = 0.1  # the firmware takes every pose as current, so older ones are not passed on
LOW_BATTERY = 0.15


class Sighting(NamedTuple):
    name: str
    position: np.ndarray
    age: float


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
        self._people = [body for body in self.bodies if body.binding.name != DRONE]
        self._drone = next((body for body in self.bodies if body.binding.name == DRONE), None)
        by_topic: dict[str, list[Body]] = {}
        for body in self.bodies:
            by_topic.setdefault(body.binding.topic if body.binding.is_topic else "", []).append(body)
        on_steamvr = by_topic.pop("", None)
        self._steamvr = SteamVRSource(on_steamvr, room or load_room(values)) if on_steamvr else None
        self.topics = {name: PoseTopic(bodies, values["frame"]) for name, bodies in by_topic.items()}

    @property
    def uses_steamvr(self) -> bool:
        return self._steamvr is not None

    def update(self, values: Values) -> None:
        """Apply new gate limits."""
        for body in self.bodies:
            body.gate.limits = _limits(values, body.binding.name)

    def close(self) -> None:
        if self._steamvr:
            self._steamvr.close()

    def poll(self, now: float, clock: Callable[[], float] | None = None) -> None:
        """Read SteamVR once, connecting to it if it is time to try. By `clock`, a stalled read is dropped."""
        if self._steamvr:
            self._steamvr.poll(now, clock)

    def everyone_has_news(self) -> bool:
        """Whether each person on a topic has been heard since `take_people`."""
        heard = [body.has_news for body in self._people if body.binding.is_topic]
        return bool(heard) and all(heard)

    def take_people(self, now: float) -> list[Sighting]:
        """Every configured person; one whose track jumped is in both places until the gate decides."""
        sightings = []
        for body in self._people:
            name, trusted, doubted = body.binding.name, body.gate.trusted, body.gate.doubted
            body.has_news = False
            sightings.append(
                Sighting(name, trusted.position if trusted else np.full(3, np.nan), body.age(now))
            )
            if doubted:
                sightings.append(Sighting(name + DOUBT_MARK, doubted.position, now - doubted.time))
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
        """By body, and for SteamVR itself if it is used."""
        report = {body.binding.name: self._body_health(body, now) for body in self.bodies}
        if self._steamvr:
            report["SteamVR runtime"] = _steamvr_health(self._steamvr)
        return report

    def problems(self, now: float) -> list[str]:
        """The reasons to refuse a take-off that only the tracker knows."""
        common = self._steamvr.problem if self._steamvr else ""
        found = [common] if common else []
        for body in self._people:
            is_explained = common and not body.binding.is_topic
            if body.age(now) > STALE_SECONDS and body.problem and not is_explained:
                found.append(f"no pose from {body.binding.source}: {body.problem}")
            elif body.suspicion:
                found.append(f"{body.binding.name} {body.suspicion}")
        return [" ".join(problem.split()) for problem in found]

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
