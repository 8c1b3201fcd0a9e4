"""The tracker node's parameters, and the bodies that they describe."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace

from mclq_core.flight.settings import PILOT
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
    """One tracker, and the body that it is on."""

    name: str  # the wearer's own for their first tracker, and as `tracker_name` says for the others
    source: str  # a SteamVR serial number, an absolute topic name, or TOPIC:NAME for one body in it
    mount: tuple[float, ...]  # x, y, z in m and roll, pitch, yaw in degrees: the body in the tracker's frame
    wearer: str  # a person's name, or DRONE

    @property
    def is_limb(self) -> bool:
        return self.name != self.wearer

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


def tracker_name(person: str, index: int) -> str:
    """Ann's trackers are ann, ann.2, ann.3 and so on."""
    return f"{person}.{index + 1}" if index else person


def own_frame(namespace: str, name: str) -> str:
    """The frame that the tracker publishes on /tf for a body."""
    return f"{namespace}/{_OWN_FRAMES}/{name}".lstrip("/")


def is_own_frame(frame: str) -> bool:
    return frame.split("/")[-2:-1] == [_OWN_FRAMES]


def bindings(values: Values) -> list[Binding]:
    """The people's trackers in their order, then the drone if this node tracks it."""
    entries, offsets = values["people"], values["mount.people"]
    if len(entries) > MAX_PEOPLE:
        raise ParameterError(f"'people' may list at most {MAX_PEOPLE} people, not {len(entries)}.")
    found = [binding for entry in entries for binding in _person(entry, values)]
    if offsets:
        if len(offsets) != 3 * len(found):
            raise ParameterError(
                f"'mount.people' must be x, y, z for each tracker in 'people': {3 * len(found)} numbers, "
                f"not {len(offsets)}."
            )
        found = [replace(b, mount=(*offsets[3 * i : 3 * i + 3], 0.0, 0.0, 0.0)) for i, b in enumerate(found)]
    drone = values["drone.source"].strip() or (SIMULATED_PREFIX + DRONE if values["simulated"] else "")
    if drone not in ("", "none"):
        found.append(Binding(DRONE, drone, values["mount.drone"], DRONE))
    return found


def _person(entry: str, values: Values) -> list[Binding]:
    name, _, written = (part.strip() for part in entry.partition("="))
    sources = [source.strip() for source in written.split("+")]
    if values["simulated"] and not written:
        sources = [SIMULATED_PREFIX + tracker_name(name, i) for i in range(values["walkers.trackers"])]
    if not _NAME.fullmatch(name) or not all(sources):
        raise ParameterError(
            f"Write each of 'people' as NAME=SERIAL, NAME=/TOPIC or NAME=/TOPIC:BODY, such as "
            f"ann=LHR-1234ABCD, not '{entry}'. Join one person's trackers with +, the head or trunk first. "
            "`mclq trackers` lists the serial numbers."
        )
    if name == DRONE:
        raise ParameterError(
            f"A person cannot be named '{DRONE}'. Give the drone's tracker in 'drone.source'."
        )
    return [Binding(tracker_name(name, i), source, (0.0,) * 6, name) for i, source in enumerate(sources)]


def head_or_hands_too(values: Values) -> None:
    if values["walkers.trackers"] == 2:
        raise ParameterError("'walkers.trackers' must be 1 for a head, or 3 for a head and two hands, not 2.")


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


def _optional_people_are_listed(values: Values) -> None:
    names = [binding.name for binding in bindings(values) if binding.name == binding.wearer != DRONE]
    for name in values["optional.people"]:
        if name not in names and not values["simulated"]:
            hint = suggestion(name, names) if names else "List them there too, with their tracker."
            raise ParameterError(f"'optional.people' lists '{name}', who is not in 'people'. {hint}")


TRACKER = Schema(
    FRAME,
    Parameter("people", (), "Who is tracked, and by what: NAME=SERIAL for a SteamVR device, NAME=/TOPIC "
              "for a pose topic, or NAME=/TOPIC:BODY for one body or frame in it, as on /tf. Join one "
              "person's trackers with +, the head or trunk first", item=str, live=False),
    Parameter("optional.people", (), "Names in 'people' who may be absent, and may come and go in flight",
              item=str, live=False),
    Parameter("optional.distance", 2.0, "How far outside the fence an optional person must go out of sight "
              "to count as gone, and not as lost", "m", 1.0, 20.0),
    PILOT["fence.min"],
    PILOT["fence.max"],
    Parameter("drone.source", "", "Serial number, /TOPIC or /TOPIC:BODY that tracks the drone. Empty: "
              "nothing does, or the simulated tracker when simulated; 'none': nothing does", live=False),
    Parameter("room", "", "File from `mclq calibrate-room`; empty for the one that it writes by default",
              live=False),
    Parameter("simulated", False, "Use the simulated SteamVR, where a bare NAME has the serial SIM-NAME",
              live=False),
    Parameter("walkers.trackers", 1, "Trackers on each simulated person: 1 on the head, or 3 with both hands",
              "", 1, 3, live=False),
    Parameter("topics.up", "z", "The axis that points up on the pose topics", choices=("z", "y"), live=False),
    Parameter("topics.unit", "m", "The unit of length on the pose topics", choices=("m", "cm", "mm"),
              live=False),
    Parameter("topics.heights", HEIGHTS, "Lowest and highest believable height of a person on a pose topic",
              "m", -100.0, 100.0, length=2, live=False),
    Parameter("topics.fixed", (), "Bodies whose pose is meant to repeat exactly; any other that does is lost",
              item=str, live=False),
    Parameter("mount.people", (), "For each tracker in 'people', the point to avoid in that tracker's frame: "
              "x1, y1, z1, x2, ...; empty for no offsets", "m", -2.0, 2.0, live=False),
    Parameter("mount.drone", (0.0,) * 6, "The drone's body in its tracker's frame: x, y, z, roll, pitch, yaw",
              "m, deg", -180.0, 180.0, length=6, live=False),
    Parameter("gate.jump", 0.15, "Step that a pose may take beyond what its speed explains", "m", 0.02, 2.0),
    Parameter("gate.speed", 4.0, "Greatest believable speed of a person or the drone", "m/s", 1.0, 20.0),
    Parameter("gate.turn", 30.0, "Sudden turn of the drone that counts as a jump", "deg", 5.0, 180.0),
    Parameter("gate.person_settle", 0.5, "How long a person must stay tracked after a jump to be believed",
              "s", 0.05, 2.0),
    Parameter("gate.drone_settle", 10.0, "The same for the drone: longer than a landing takes",
              "s", 0.05, 60.0),
    rules=(_bindings_are_distinct, _topic_settings_fit, _optional_people_are_listed, head_or_hands_too),
)  # fmt: skip
