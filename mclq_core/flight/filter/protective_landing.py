"""The protective landing: the drone is never higher than it can come down from before someone reaches it.

Each person's reachable set says how soon they could be within half a metre of the drone's path, and
`time_to_land` how long the drone needs to reach the floor. As the first nears the second the drone sinks,
down to the lowest height at which it can still dodge. When even that is too high, it sets down. The pilot and
the bridge both use this.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import STEP_SECONDS, TICK_SECONDS, TIMES, Descent
from mclq_core.flight.estimate.reachable import Crowd, ReachableSet
from mclq_core.flight.estimate.tracks import gains
from mclq_core.flight.estimate.tuning import COAST_SECONDS, LEAST_MEMORY, SAME_FIX
from mclq_core.flight.filter import tuning
from mclq_core.flight.filter.tuning import DESCENT_SPEED, DODGE_HEIGHT, FLOOR, TOLERANCE
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values

SINKING, SETTING_DOWN = "sinking", "setting down"  # in the bridge's reason, where reports look for them


def time_to_land(height: float, climb: float, values: Values) -> float:
    """Seconds from an order to set down until the motors stop, for a drone that is climbing at `climb`."""
    speeding_up = max(DESCENT_SPEED + climb, 0.0) ** 2 / (2 * values["drone.descent_accel"] * DESCENT_SPEED)
    return float(tuning.VERTICAL_DELAY + speeding_up + max(height - FLOOR, 0.0) / DESCENT_SPEED)


def over_furniture(room: Room, place: ArrayLike) -> bool:
    return bool(room.names) and bool(room.obstacle_gaps(place).min() < TOLERANCE)


def climb_towards(wanted_height: float, height: float) -> float:
    return max(-tuning.MAX_CLIMB, min(tuning.CLIMB_GAIN * (wanted_height - height), tuning.MAX_CLIMB))


class ProtectiveLanding:
    """For one flight. Call `watch` and then `climb` at every tick. Heights are above the floor."""

    def __init__(self) -> None:
        self.descent: Descent = ""
        self.person = ""  # who could arrive soonest, or whom the drone is setting down for
        self.seconds_left = self.spare_seconds = math.inf  # until they could, and beyond what a landing takes
        self.height = self.rate = 0.0  # m and m/s, when a command that is sent now arrives
        self.braking = False  # whether the caller must bring the drone to rest, since there is time for that
        self.deadline = math.inf  # s until someone could reach a drone that is setting down, if it braked
        self._fix = -math.inf, 0.0  # its time, and the filtered height
        self._sank_from, self._low_until = 0.0, -math.inf
        self._sets: tuple[ReachableSet, ...] = ()
        self._path: list[complex] = []

    def watch(
        self, measured: float, age: float, height: float, path: np.ndarray, crowd: Crowd, values: Values
    ) -> None:
        """Take a `height` from the time `measured`, which is `age` seconds ago, and the `path` from now."""
        if (interval := measured - self._fix[0]) > COAST_SECONDS:
            self.rate, self._fix = 0.0, (measured, height)
        elif interval >= SAME_FIX:
            to_height, to_rate = gains(interval, LEAST_MEMORY)
            miss = height - self._fix[1] - self.rate * interval
            self.rate, self._fix = self.rate + to_rate * miss, (measured, height - (1 - to_height) * miss)
        self.height = self._fix[1] + self.rate * age
        self._sets, self._path = crowd.sets, [complex(x, y) for x, y in path.tolist()]
        arrivals = [each.arrival(self._path) for each in crowd.sets]
        self.seconds_left, person = min(zip(arrivals, crowd.names, strict=True), default=(math.inf, ""))
        self.spare_seconds = self.seconds_left - time_to_land(self.height, self.rate, values)
        if self.descent != "setting_down":
            self.person = person

    def climb(
        self, wanted: float, values: Values, *, may_return: bool = True, trapped: bool = False
    ) -> float:
        """The vertical speed to command in place of `wanted`.

        Sinking can be undone, so it goes by all that people could do. Setting down goes by what they are
        likely to do. A `trapped` drone sinks at once, since its next dodge may be a dash past someone.
        """
        falling, needed = max(-self.rate, 0.0), time_to_land(self.height, self.rate, values)
        stopping = tuning.VERTICAL_DELAY + LEAST_MEMORY + falling / (2 * values["drone.descent_accel"])
        lowest = self.height - falling * stopping  # if it stopped sinking now; the measured rate lags too
        too_late = self.spare_seconds < 0 and self._likely_arrival(trapped) < needed
        # Someone who chases faster than the drone flies will get there, so it gives up while it can brake.
        outrun = any(each.pursuit == 1.0 and each.speed > values["drone.max_speed"] for each in self._sets)
        lag = Response.of(values).mean_lag
        gives_up = too_late or (outrun and self._time_to_brake(values) < needed + lag)
        if gives_up and self.height < FLOOR + TOLERANCE and not self.descent:  # it has not left the floor yet
            return min(wanted, 0.0)
        if gives_up and lowest < DODGE_HEIGHT + TOLERANCE:
            self.set_down()
        furnished = over_furniture(Room.of(values), (self._path[0].real, self._path[0].imag))
        if self.descent == "setting_down":
            return 0.0 if self._waits_to_brake(needed, values) or furnished else -DESCENT_SPEED

        seconds = 0.0 if trapped or outrun else self.seconds_left
        ceiling = max(FLOOR + DESCENT_SPEED * (seconds - time_to_land(FLOOR, 0.0, values)), DODGE_HEIGHT)
        allowed = -DESCENT_SPEED if too_late else max(tuning.SINK_GAIN * (ceiling - lowest), -DESCENT_SPEED)
        # So that it does not bob, it stays low until its whole height has been safe again for a while.
        if allowed < min(wanted, 0.0) or (self.descent and ceiling < self._sank_from + TOLERANCE):
            self._sank_from = max(self._sank_from, self.height)
            self._low_until = self._fix[0] + tuning.CALM_SECONDS
        self.descent = "sinking" if self._fix[0] < self._low_until else ""
        if self.descent:
            return max(wanted, 0.0) if furnished else max(min(wanted, allowed, 0.0), -DESCENT_SPEED)
        if wanted < -TOLERANCE or self.height > self._sank_from - TOLERANCE:
            self._sank_from = 0.0
        elif may_return:
            wanted = max(wanted, 2 * climb_towards(self._sank_from, self.height))
        return min(wanted, allowed)

    def set_down(self) -> None:
        """For good: only a new flight lifts the drone again."""
        self.descent = "setting_down"

    def _likely_arrival(self, trapped: bool) -> float:
        """People walk on. But they may turn towards a trapped drone, and a chaser may have while unseen."""
        soonest = math.inf
        for each in self._sets:
            unseen = each.pursuit * each.stale / tuning.UNSEEN
            effort = trapped * max(each.pursuit, tuning.LEAST_EFFORT) + unseen
            soonest = min(soonest, each.arrival(self._path, min(effort, 1.0)))
        return soonest

    def _time_to_brake(self, values: Values) -> float:
        """The seconds until someone could reach a drone that braked now; zero if that is over furniture."""
        lag, velocity = Response.of(values).mean_lag, (self._path[1] - self._path[0]) / STEP_SECONDS
        stop = (self._path[0] - velocity * lag * np.expm1(-TIMES / lag)).tolist()
        if over_furniture(Room.of(values), (stop[-1].real, stop[-1].imag)):
            return 0.0
        return min((each.arrival(stop) for each in self._sets), default=math.inf)

    def _waits_to_brake(self, needed: float, values: Values) -> bool:
        """Decides on `braking`, and whether the last `needed` seconds of the descent can wait for it."""
        self.deadline = self._time_to_brake(values)
        spare, speed = self.deadline - needed, abs(self._path[1] - self._path[0]) / STEP_SECONDS
        self.braking |= spare > 0  # once begun it goes on, since a tilt takes too long to undo
        too_fast = speed * math.exp(-needed / Response.of(values).mean_lag) > tuning.TOUCHDOWN_SPEED
        return too_fast and spare > TICK_SECONDS and self.height > DODGE_HEIGHT - TOLERANCE
