"""The bridge's side of the protective landing: it carries out its commander's, and keeps its own watch."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.flight.command import TIMES, Descent
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.filter.protective_landing import (
    SETTING_DOWN,
    SINKING,
    ProtectiveLanding,
    over_furniture,
)
from mclq_core.flight.filter.tuning import DESCENT_SPEED, DODGE_HEIGHT
from mclq_core.flight.model.room import Room
from mclq_ros.bridge.inputs import PLANNER, POSE, RADIO, Inputs
from mclq_ros.bridge.limits import REST_MARGIN
from mclq_ros.bridge.motion import Motion

# With less than the first to spare, a commander may descend faster than `vertical_speed`. The second is how
# long that lasts, so that one who has waited to brake can finish their landing.
THREAT_SECONDS, LEAVE_SECONDS = 1.0, 1.5
COMMITTED_HEIGHT = DODGE_HEIGHT - 0.05  # m, under which such a descent is a landing


class Protection:
    """For one flight."""

    def __init__(self, inputs: Inputs, floor: float) -> None:
        self._inputs, self._floor = inputs, floor
        self._landing, self._threatened_at = ProtectiveLanding(), -math.inf
        self._lowered = False  # by the commander, and not yet back

    @property
    def setting_down(self) -> bool:
        return self._landing.descent == "setting_down"

    @property
    def braking(self) -> bool:
        """Whether the drone is to come to rest before it touches down."""
        return self._landing.braking

    @property
    def deadline(self) -> float:
        """The seconds in which a drone that is setting down must be on the floor, if it brakes."""
        return self._landing.deadline

    @property
    def rate(self) -> float:
        """The drone's vertical speed."""
        return self._landing.rate

    @property
    def descent(self) -> Descent:
        return self._landing.descent or ("sinking" if self._lowered else "")

    @property
    def reason(self) -> str:
        """Why the drone is being brought down, or ""."""
        if self.setting_down:
            return f"{SETTING_DOWN}: {self._landing.person} was about to reach the drone"
        return f"{SINKING}: {self._landing.person} is closing in" if self.descent else ""

    def climb(self, now: float, wanted: float, motion: Motion, crowd: Crowd, faultless: bool) -> float:
        """The vertical speed to send in place of `wanted`. Only a `faultless` drone climbs back."""
        inputs, settings, landing = self._inputs, self._inputs.settings, self._landing
        if not (settings["protective_landing"] and inputs.fresh(now, POSE) and inputs.fresh(now, RADIO)):
            self._lowered = False
            if not self.setting_down:
                landing.descent = ""
            return -DESCENT_SPEED if self.setting_down else wanted
        room, height = Room.of(settings), inputs.pose.position[2] - self._floor
        age = now - inputs.pose.time + settings["latency"]
        landing.watch(inputs.pose.time, age, height, _path(motion, room), crowd, settings)

        asked = inputs.velocity[2] if inputs.fresh(now, PLANNER) else 0.0
        if landing.spare_seconds < THREAT_SECONDS:
            self._threatened_at = now
        threatened = now - self._threatened_at < LEAVE_SECONDS
        hurried = threatened and asked < -settings["vertical_speed"]
        self._lowered = hurried or (self._lowered and threatened and asked < settings["vertical_speed"])
        if hurried and height < COMMITTED_HEIGHT:
            landing.set_down()
        elif self._lowered and height > COMMITTED_HEIGHT and not over_furniture(room, inputs.pose.position):
            wanted = min(wanted, asked)  # beyond `vertical_speed`, and below a raised fence
        climb = landing.climb(wanted, settings, may_return=faultless)
        return float(min(climb, settings["vertical_speed"]))


def _path(motion: Motion, room: Room) -> np.ndarray:
    """Where the last command would take the drone, if it slid along the fence and stopped at furniture."""
    lag = motion.response.mean_lag
    behind = -lag * np.expm1(-TIMES / lag)
    places = motion.position + motion.velocity * behind + motion.command * (TIMES - behind)
    path = np.clip(np.c_[places.real, places.imag], room.low + REST_MARGIN, room.high - REST_MARGIN)
    if room.names and len(met := np.flatnonzero(room.obstacle_gaps(path).min(axis=1) < 0.0)):
        path[met[0] :] = path[max(met[0] - 1, 0)]
    return np.asarray(path)
