"""The checks before a take-off, and the restarts of the drone's estimator that they need."""

from __future__ import annotations

import math
from dataclasses import replace

from mclq_ros.bridge.inputs import POSE, RADIO, Inputs, rivalry
from mclq_ros.bridge.limits import trespass
from mclq_ros.bridge.signals import Firmware, Pose

SETTLE_SECONDS = 0.5
RESET_AGAIN_AFTER = 4.0  # s without settling
REST_RADIUS = 0.05  # m
BRUSHLESS_DESCENT = 3.6  # m/s², at its least thrust
YAW_TOLERANCE = math.radians(15)
_FIRMWARE_STATES = {
    Firmware.LOCKED: "the drone has locked itself: switch it off and on",
    Firmware.CRASHED: "the drone has crashed: check it, then switch it off and on",
    Firmware.TUMBLED: "the drone is not upright",
    Firmware.DECK_FAULT: "a deck reports a fault: check it or take it off, then switch the drone off and on",
}


class Preflight:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._rest = inputs.pose  # where the drone last came to rest, and when
        self._doubted = self._trusted = self._reset_asked = -math.inf

    def unsettle(self, now: float) -> None:
        """Call at the end of a flight: the drone has to come to rest again before the next."""
        self._rest = replace(self._inputs.pose, time=now)

    def watch(self, now: float) -> Pose | None:
        """Call at every tick on the ground. Returns a pose when the estimator should restart from it."""
        inputs = self._inputs
        if math.dist(inputs.pose.position, self._rest.position) > REST_RADIUS or not inputs.fresh(now, POSE):
            self._rest = Pose(now, inputs.pose.position, inputs.pose.yaw)
        if not self._doubt(now):
            self._trusted = now
            return None
        self._doubted = now
        if inputs.telemetry.problem or not inputs.fresh(now, RADIO):
            return None
        if inputs.tracked and not self._at_rest(now):
            return None
        first = math.isinf(inputs.telemetry.estimator_reset)
        if now - self._reset_asked < RESET_AGAIN_AFTER or (not first and now - self._trusted < 1.0):
            return None
        self._reset_asked = now
        return inputs.pose

    def warnings(self) -> list[str]:
        """What the operator should look at, though it does not forbid a take-off."""
        inputs = self._inputs
        telemetry, descent = inputs.telemetry, inputs.settings["drone.descent_accel"]
        has_to_be_armed = telemetry.firmware and not telemetry.firmware & Firmware.AUTO_ARM
        too_quick = (
            "this drone has to be armed, so it may be a Brushless, which descends more slowly. "
            f"If so, set 'drone.descent_accel' to {BRUSHLESS_DESCENT:g}, or it will set down late"
        )
        return inputs.tracker_warnings + [too_quick] * bool(has_to_be_armed and descent > BRUSHLESS_DESCENT)

    def blockers(self, now: float) -> list[str]:
        """Every reason to refuse a take-off now."""
        inputs, settings, telemetry = self._inputs, self._inputs.settings, self._inputs.telemetry
        stale = inputs.stale(now)
        if telemetry.problem:
            stale[RADIO] = f"no link to the drone: {telemetry.problem}"
        found = list(stale.values())
        found += [*map(rivalry, inputs.rivals), *inputs.tracker_problems(now)]
        found.append(inputs.rejection(now))
        if RADIO not in stale:
            found += [text for bit, text in _FIRMWARE_STATES.items() if telemetry.firmware & bit]
            found += [telemetry.refusal, self._battery()]
        if POSE not in stale:
            if where := trespass(inputs.pose.position, settings):
                found.append(f"the drone is {where}")
            distance, person = inputs.nearest(now)
            if person and distance < settings["takeoff.clearance"]:
                found.append(f"{person.name} is within {settings['takeoff.clearance']:g} m of the drone")
        if RADIO not in stale and POSE not in stale:
            settled = self._at_rest(now) and now - self._doubted >= SETTLE_SECONDS
            found.append(self._doubt(now) or ("" if settled else "the drone's estimate is still settling"))
        return [text for text in dict.fromkeys(found) if text]

    def _at_rest(self, now: float) -> bool:
        return now - self._rest.time >= SETTLE_SECONDS

    def _battery(self) -> str:
        state, voltage = self._inputs.telemetry.power_state, self._inputs.voltage
        needed = self._inputs.settings["battery.takeoff"]
        if not self._inputs.telemetry.has_battery:
            return ""
        if math.isnan(voltage):
            return "the battery has not been read yet"
        if state in (1, 2):
            return "the drone is on its charger"
        if state != 0 or voltage < needed:
            return f"the battery is low (a take-off needs {needed:g} V)"
        return ""

    def _doubt(self, now: float) -> str:
        inputs, telemetry = self._inputs, self._inputs.telemetry
        if now < telemetry.estimator_reset or not inputs.estimate_is_certain:
            return "the drone's estimate has not settled"
        if inputs.disagreement() > inputs.settings["estimate.tolerance"] / 3:
            return "the drone's estimate and the tracker disagree on its position"
        if abs(math.remainder(telemetry.estimate.yaw - inputs.pose.yaw, math.tau)) > YAW_TOLERANCE:
            return "the drone's estimate and the tracker disagree on its heading"
        return ""
