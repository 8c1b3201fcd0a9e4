"""Whether a live flight's parameters make sense together, and whether SteamVR has the devices they name."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing

from mclq_core.evaluation.room_check import check_room
from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.parameters import Values
from mclq_ros.bridge.link_loss import coast_beyond_fence, lands_itself
from mclq_ros.doctor import Finding
from mclq_ros.parameters.tracker import DRONE, bindings
from mclq_ros.tracking.steamvr import SteamVR, SteamVRError
from mclq_ros.tracking.tracker import Tracker, load_room

_LISTEN_SECONDS = 0.15
_STROLL, _BRISK_WALK = 0.5, 1.6  # m/s


def check_configuration(nodes: Mapping[str, Values]) -> Iterator[Finding]:
    """`nodes` holds every value of the planner, the bridge and the tracker."""
    planner, bridge, tracker = nodes["planner"], nodes["bridge"], nodes["tracker"]
    yield Finding("ok", "every parameter is known and in range")
    names, optional = Counter(binding.wearer for binding in bindings(tracker)), tracker["optional.people"]
    if people := [name for name in names if name != DRONE]:
        described = (
            name + f" with {names[name]} trackers" * (names[name] > 1) + " (optional)" * (name in optional)
            for name in people
        )
        yield Finding("ok", f"people: {', '.join(described)}")
        if set(people) <= set(optional) and not bridge["takeoff.alone"]:
            text = "everyone is optional, and the drone does not fly while they are all absent"
            yield Finding("warn", text, "Set 'takeoff.alone' to fly in an empty room.")
    else:
        yield Finding(
            "warn", "nobody is tracked", "List everyone in the room in 'people'; see docs/tracking.md."
        )
    if bridge["pose_source"] == "tracker" and DRONE not in names:
        cure = "Set 'drone.source', or 'pose_source: onboard' with a Lighthouse deck."
        yield Finding("warn", "the bridge expects the drone's pose from the tracker, which has none", cure)
    for name in "frame", "fence.min", "fence.max", "task.height":
        values = {node: settings[name] for node, settings in nodes.items() if name in settings}
        if len(set(values.values())) > 1:
            listed = ", ".join(f"{value} in the {node}" for node, value in values.items())
            yield Finding("FAIL", f"'{name}' is {listed}", "Give it once, under /**.")
    yield from (Finding("warn", concern) for concern in settings_warnings(planner))
    yield _link_loss(bridge)


def _link_loss(bridge: Values) -> Finding:
    if lands_itself(bridge):
        return Finding("ok", "if the radio or the bridge fails, the drone brakes and lands by itself")
    text = "if the radio or the bridge fails, the drone coasts and falls"
    if not (beyond := coast_beyond_fence(bridge)):
        return Finding("ok", f"{text}, inside the fence")
    cure = "Keep that much space clear, or prove 'link_loss: land' and turn it on; see docs/first-flight.md."
    return Finding("warn", f"{text}, up to {beyond:.1f} m beyond this fence", cure)


def check_room_to_escape(planner: Values) -> Iterator[Finding]:
    """What `mclq check-room` finds, without its advice."""
    try:
        check = check_room(PILOT.resolve({p.name: planner[p.name] for p in PILOT}), advise=False)
    except ValueError as error:
        yield Finding("FAIL", str(error))
        return
    speed, hurried = check.safe_speed, check.down_in_time_speed
    text = f"safe_speed_m_s {speed:.2f}: in the model, a chaser up to that speed stays 0.5 m away"
    if speed >= _STROLL:
        yield Finding("ok", text)
    else:
        yield Finding("warn", text, "That is less than a stroll. `mclq check-room` says what would help.")
    text = (
        f"down_in_time_speed_m_s {hurried:.2f}: in the model, a chaser up to that speed meets no flying drone"
    )
    if hurried >= _BRISK_WALK:
        yield Finding("ok", text)
    else:
        cure = "Lower 'task.height', or widen the fence."
        if not planner["protective_landing"]:
            cure = "Set 'protective_landing' to true."
        yield Finding("warn", text, f"That is less than a brisk walk. {cure}")


def check_steamvr(values: Values) -> Iterator[Finding]:
    """`values` are the tracker's."""
    bodies = bindings(values)
    if bodies and all(binding.is_topic for binding in bodies):
        yield Finding("ok", "not needed: every pose comes from a topic")
        return
    room = None
    try:
        room = load_room(values)
        yield Finding("ok", f"the room is calibrated, with a residual of {room.residual * 1000:.1f} mm")
        if not room.layout.stations:
            text = "the calibration holds no base stations, so one that is moved goes unnoticed"
            yield Finding("warn", text, "Run `mclq calibrate-room` again.")
    except (OSError, ValueError) as error:
        yield Finding("FAIL" if bodies else "warn", str(error))
    try:
        with closing(SteamVR()) as steamvr:
            steamvr.poll(time.monotonic())
            change = steamvr.change_from(room.layout).text if room else ""
    except SteamVRError as error:
        yield Finding("FAIL" if bodies else "warn", str(error))
        return
    yield Finding("ok", f"SteamVR runs, with {len(steamvr.devices)} devices")
    if change:
        yield Finding("FAIL", f"{change}, unlike at the calibration", "Run `mclq calibrate-room` again.")
    if room is None or change:
        return
    with closing(Tracker(values, room)) as tracker:
        for _ in range(3):
            time.sleep(_LISTEN_SECONDS / 3)
            tracker.poll(now := time.monotonic())
        health = tracker.health(now)
    for binding in bodies:
        level, message, _values = health[binding.name]
        if not binding.is_topic:
            text, cure = f"{binding.name}: {message}", "`mclq trackers` shows every device and its state."
            yield Finding("FAIL", text, cure) if level == "error" else Finding(level, text)
