"""Everything that the tracker node does, without ROS. Times are seconds on a monotonic clock."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from mclq_core.parameters import Values, suggestion
from mclq_ros.parameters.tracker import DRONE, bindings
from mclq_ros.tracking.body import Body
from mclq_ros.tracking.gate import Fix, Limits
from mclq_ros.tracking.room import Room, default_path
from mclq_ros.tracking.steamvr import Device, SteamVR, SteamVRError, import_openvr

DOUBT_MARK = "?"  # ends the name of the second place where a person may be
STALE_SECONDS = 0.2
DRONE_POSE_SECONDS = 0.1  # the firmware takes every pose as current, so older ones are not passed on
RETRY_SECONDS = 2.0
LOW_BATTERY = 0.15

_WORLD_MOVED = "SteamVR's room has moved: run `mclq calibrate-room --check`, then restart the tracker"


class Sighting(NamedTuple):
    name: str
    position: np.ndarray
    age: float


class Health(NamedTuple):
    level: Literal["ok", "warn", "error"]
    message: str
    values: dict[str, object]


def load_room(values: Values) -> Room:
    """The calibration that the parameters name."""
    path = Path(values["room"]).expanduser() if values["room"] else default_path()
    return Room.load(path, values["simulated"])


class Tracker:
    def __init__(self, values: Values, room: Room | None = None) -> None:
        self.bodies = [Body(b, _limits(values, b.name), values["frame"]) for b in bindings(values)]
        self._people = [body for body in self.bodies if body.binding.name != DRONE]
        self._drone = next((body for body in self.bodies if body.binding.name == DRONE), None)
        self._on_steamvr = [body for body in self.bodies if not body.binding.is_topic]
        self._room = (room or load_room(values)) if self._on_steamvr else None
        self._steamvr: SteamVR | None = None
        self._steamvr_problem = "SteamVR has not been tried yet."
        self._next_try = -math.inf
        self._connections = 0
        self._world_moved = False
        if self.uses_steamvr:
            import_openvr()

    @property
    def uses_steamvr(self) -> bool:
        return bool(self._on_steamvr)

    def update(self, values: Values) -> None:
        """Apply new gate limits."""
        for body in self.bodies:
            body.gate.limits = _limits(values, body.binding.name)

    def close(self) -> None:
        if self._steamvr:
            self._steamvr.close()

    def poll(self, now: float) -> None:
        """Read SteamVR once, connecting to it if it is time to try."""
        if self._room is None:
            return
        self._poll_steamvr(now)
        for body in self._on_steamvr:
            device = self._device(body)
            if self._world_moved:
                body.problem = _WORLD_MOVED
            elif self._steamvr is None:
                body.problem = "SteamVR is not connected"
            elif device is None:
                known = self._steamvr.devices
                hint = suggestion(body.binding.source, known) if known else "It has none at all."
                body.problem = f"SteamVR has no such device. {hint}"
            elif device.problem:
                body.problem = f"it is {device.problem}"
            else:
                body.see(now, self._room.place(device.position), self._room.rotation @ device.rotation)

    def _poll_steamvr(self, now: float) -> None:
        try:
            if self._steamvr is None and now >= self._next_try:
                self._steamvr = SteamVR()
                self._connections += 1
            if self._steamvr:
                self._steamvr.poll(now)
                self._world_moved |= self._steamvr.world_moved
        except SteamVRError as error:
            self._steamvr, self._steamvr_problem, self._next_try = None, str(error), now + RETRY_SECONDS

    def _device(self, body: Body) -> Device | None:
        return self._steamvr.devices.get(body.binding.source) if self._steamvr else None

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
        if self.uses_steamvr:
            report["SteamVR runtime"] = self._steamvr_health()
        return report

    def _steamvr_health(self) -> Health:
        values: dict[str, object] = {"connections": self._connections}
        if self._world_moved or self._steamvr is None:
            return Health("error", _WORLD_MOVED if self._world_moved else self._steamvr_problem, values)
        if self._connections > 1:
            return Health(
                "warn", "restarted, which can shift the room: `mclq calibrate-room --check`", values
            )
        return Health("ok", "connected", values)

    def _body_health(self, body: Body, now: float) -> Health:
        source, device = body.binding.source, self._device(body)
        values: dict[str, object] = {"source": source, "age_s": body.age(now), "jumps": body.gate.jumps}
        if device:
            values |= {"class": device.kind, "state": device.problem or "running OK"}
            if device.battery is not None:
                values["battery_percent"] = round(100 * device.battery)
        if body.gate.doubted and now - body.gate.doubted.time < STALE_SECONDS:
            return Health("warn", f"{source} jumped and is not believed yet", values)
        if body.age(now) > STALE_SECONDS:
            return Health("error", f"no pose from {source}: {body.problem or 'it is silent or late'}", values)
        if device and device.changed_kind:
            return Health("warn", f"{source} is now a {device.kind}: give it no hand role in SteamVR", values)
        if device and device.battery is not None and device.battery < LOW_BATTERY:
            return Health("warn", f"the battery of {source} is low: charge it", values)
        return Health("ok", "tracked", values)


def _limits(values: Values, name: str) -> Limits:
    jump, speed = values["gate.jump"], values["gate.speed"]
    if name == DRONE:
        return Limits(jump, speed, values["gate.drone_settle"], math.radians(values["gate.turn"]))
    return Limits(jump, speed, values["gate.person_settle"])
