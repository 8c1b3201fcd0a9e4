"""The tracker node's parameters, and the bodies that they describe."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from mclq_core.parameters import Parameter, ParameterError, Schema, Values, suggestion
from mclq_ros.parameters.frame import FRAME

MAX_PEOPLE = 10
DRONE = "drone"
HEIGHTS = (-0.3, 2.6)  # m: from a foot on an uneven floor to a raised hand
SIMULATED_PREFIX = "SIM-"
_OWN_FRAMES = "mclq"  # a driver may well have frames that are named after the bodies

_NAME = re.compile(r"[\w.-]+")
_TOPIC = re.compile(r"(/[A-Za-z_]\w*)+", re.ASCII)


@dataclass(frozen=True)
class Binding:
    """One body, and what tracks it."""

    name: str
    source: str  # a SteamVR serial number, an absolute topic name, or TOPIC:NAME for one body in it
    mount: tuple[float, ...]  # x, y, z in m and roll, pitch, yaw in degrees: the body in the tracker's frame

    @property
    def is_topic(self) -> bool:
        return "/" in self.source

    @property
    def topic(self) -> str:
        return self.source.partition(":")[0]

    @property
    def entry(self) -> str:
        """The body's or frame's name within the topic; empty if the source gives none."""
        return self.source.partition(":")[2].lstrip("/")


def own_frame(namespace: str, name: str) -> str:
    """The frame that the tracker publishes on /tf for a body."""
    return f"{namespace}/{_OWN_FRAMES}/{name}".lstrip("/")


def is_own_frame(frame: str) -> bool:
    return frame.split("/")[-2:-1] == [_OWN_FRAMES]


def bindings(values: Values) -> list[Binding]:
    """The people in their order, then the drone if this node tracks it."""
    entries, offsets = values["people"], values["mount.people"]
    if len(entries) > MAX_PEOPLE:
        raise ParameterError(f"'people' may list at most {MAX_PEOPLE} people, not {len(entries)}.")
    if offsets and len(offsets) != 3 * len(entries):
        raise ParameterError(
            f"'mount.people' must be x, y, z for each person: {3 * len(entries)} numbers, not {len(offsets)}."
        )
    found = [
        _person(entry, offsets[3 * index : 3 * index + 3] or (0.0, 0.0, 0.0), values["simulated"])
        for index, entry in enumerate(entries)
    ]
    drone = values["drone.source"].strip() or (SIMULATED_PREFIX + DRONE if values["simulated"] else "")
    if drone not in ("", "none"):
        found.append(Binding(DRONE, drone, values["mount.drone"]))
    return found


def _person(entry: str, offset: tuple[float, ...], simulated: bool) -> Binding:
    name, _, source = (part.strip() for part in entry.partition("="))
    if not _NAME.fullmatch(name) or not (source or simulated):
        raise ParameterError(
            f"Write each of 'people' as NAME=SERIAL, NAME=/TOPIC or NAME=/TOPIC:BODY, such as "
            f"ann=LHR-1234ABCD, not '{entry}'. `mclq trackers` lists the serial numbers."
        )
    if name == DRONE:
        raise ParameterError(
            f"A person cannot be named '{DRONE}'. Give the drone's tracker in 'drone.source'."
        )
    return Binding(name, source or SIMULATED_PREFIX + name, (*offset, 0.0, 0.0, 0.0))


def _bindings_are_distinct(values: Values) -> None:
    found = bindings(values)
    for binding in found:
        if binding.is_topic and not _TOPIC.fullmatch(binding.topic):
            raise ParameterError(
                f"'{binding.source}' for {binding.name} is not an absolute topic name like /vicon/ann."
            )
        if is_own_frame(binding.entry):
            raise ParameterError(
                f"'{binding.entry}' for {binding.name} is the tracker's own output. Name the driver's frame."
            )
    for kind, items in ("name", [b.name for b in found]), ("source", [b.source for b in found]):
        for item, count in Counter(items).items():
            if count > 1:
                hint = f", such as {item}:NAME" if "/" in item and ":" not in item else ""
                raise ParameterError(
                    f"The {kind} '{item}' is given {count} times. Each body needs its own{hint}."
                )


def _topic_settings_fit(values: Values) -> None:
    low, high = values["topics.heights"]
    if low >= high:
        raise ParameterError(f"'topics.heights' must give the lowest, then the highest, not {[low, high]}.")
    names = [binding.name for binding in bindings(values) if binding.is_topic]
    for name in values["topics.fixed"]:
        if name not in names and not values["simulated"]:  # a rehearsal sets the lab's bodies aside
            hint = suggestion(name, names) if names else "No body is."
            raise ParameterError(f"'topics.fixed' lists '{name}', who is not tracked by a topic. {hint}")


TRACKER = Schema(
    FRAME,
    Parameter("people", (), "Who is tracked, and by what: NAME=SERIAL for a SteamVR device, NAME=/TOPIC "
              "for a pose topic, or NAME=/TOPIC:BODY for one body or frame in it, as on /tf",
              item=str, live=False),
    Parameter("drone.source", "", "Serial number, /TOPIC or /TOPIC:BODY that tracks the drone. Empty: "
              "nothing does, or the simulated tracker when simulated; 'none': nothing does", live=False),
    Parameter("room", "", "File from `mclq calibrate-room`; empty for the one that it writes by default",
              live=False),
    Parameter("simulated", False, "Use the simulated SteamVR, where a bare NAME has the serial SIM-NAME",
              live=False),
    Parameter("topics.up", "z", "The axis that points up on the pose topics", choices=("z", "y"), live=False),
    Parameter("topics.unit", "m", "The unit of length on the pose topics", choices=("m", "cm", "mm"),
              live=False),
    Parameter("topics.heights", HEIGHTS, "Lowest and highest believable height of a person on a pose topic",
              "m", -100.0, 100.0, length=2, live=False),
    Parameter("topics.fixed", (), "Bodies whose pose is meant to repeat exactly; any other that does is lost",
              item=str, live=False),
    Parameter("mount.people", (), "Each person's centre in their tracker's frame: x1, y1, z1, x2, ...; "
              "empty for no offsets", "m", -2.0, 2.0, live=False),
    Parameter("mount.drone", (0.0,) * 6, "The drone's body in its tracker's frame: x, y, z, roll, pitch, yaw",
              "m, deg", -180.0, 180.0, length=6, live=False),
    Parameter("gate.jump", 0.15, "Step that a pose may take beyond what its speed explains", "m", 0.02, 2.0),
    Parameter("gate.speed", 4.0, "Greatest believable speed of a person or the drone", "m/s", 1.0, 20.0),
    Parameter("gate.turn", 30.0, "Sudden turn of the drone that counts as a jump", "deg", 5.0, 180.0),
    Parameter("gate.person_settle", 0.5, "How long a person must stay tracked after a jump to be believed",
              "s", 0.05, 2.0),
    Parameter("gate.drone_settle", 10.0, "The same for the drone: longer than a landing takes",
              "s", 0.05, 60.0),
    rules=(_bindings_are_distinct, _topic_settings_fit),
)  # fmt: skip
