"""What can go wrong in the air, and how strong a response each fault calls for."""

from __future__ import annotations

import enum
import math

from mclq_ros.bridge.inputs import POSE, RADIO, Inputs
from mclq_ros.bridge.limits import outside_fence, trespass
from mclq_ros.bridge.link_loss import SINK_AFTER, lands_itself
from mclq_ros.bridge.signals import Firmware

DISAGREEMENT_SECONDS = 0.3  # the estimate and the tracker arrive at different times, so allow a moment


class Response(enum.IntEnum):
    NONE = 0
    HOLD = 1
    LAND = 2
    CUT = 3


class Faults:
    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._disagreeing_since = self._motors_since = self._time = math.inf

    def start_motors(self, now: float) -> None:
        self._motors_since = self._time = now

    def worst(self, now: float) -> tuple[Response, str]:
        """The strongest response that is called for now, and the first reason for it. Call at every tick."""
        inputs, settings, telemetry = self._inputs, self._inputs.settings, self._inputs.telemetry
        stale, left_alone = inputs.stale(now), self._left_alone(now)
        outside = 0.0 if POSE in stale else outside_fence(inputs.pose.position, settings)
        if POSE in stale or RADIO in stale or inputs.disagreement() <= settings["estimate.tolerance"]:
            self._disagreeing_since = math.inf
        else:
            self._disagreeing_since = min(self._disagreeing_since, now)

        if telemetry.firmware & Firmware.CRASHED:
            return Response.CUT, "the drone has crashed"
        if telemetry.firmware & Firmware.LOCKED:
            cause = ", for a deck's fault" if telemetry.firmware & Firmware.DECK_FAULT else ""
            return Response.CUT, f"the firmware has stopped the motors{cause}"
        if outside > settings["fence.cutoff"]:
            return Response.CUT, "the drone is out of control beyond the fence"
        if outside > 0.0:
            return Response.LAND, "the drone left the fence"
        if POSE not in stale and (where := trespass(inputs.pose.position, settings)):
            return Response.LAND, f"the drone is {where}"
        if now - self._disagreeing_since > DISAGREEMENT_SECONDS:
            return Response.LAND, "the drone's estimate and the tracker disagree"
        if inputs.voltage < settings["battery.land"] or telemetry.power_state >= 3:
            return Response.LAND, "the battery is low"
        if rejection := inputs.rejection(now):
            return Response.LAND, rejection
        if left_alone:
            return Response.LAND, left_alone
        if not stale:
            return Response.NONE, ""
        overdue = any(
            inputs.age(now, source) > settings["timeout.pose" if source == POSE else "timeout.land"]
            for source in stale
        )
        return Response.LAND if overdue else Response.HOLD, next(iter(stale.values()))

    def _left_alone(self, now: float) -> str:
        """Why the drone has begun to land by itself, if it has. It must not be sent up again."""
        inputs, pause, self._time = self._inputs, now - self._time, now
        if not lands_itself(inputs.settings) or now < self._motors_since:
            return ""
        if pause > SINK_AFTER:
            return f"the bridge stalled for {pause:.1f} s"
        if now - max(inputs.telemetry.acknowledged, self._motors_since) > SINK_AFTER:
            return inputs.stale(now).get(RADIO, "the drone does not acknowledge its commands")
        return ""
