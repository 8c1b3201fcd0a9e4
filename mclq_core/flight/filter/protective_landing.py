"""The protective landing: the drone is never higher than it can come down from before someone reaches it.

`time_left` says how soon anyone could be within half a metre of the drone's path, and `time_to_land` how long
the drone needs to reach the floor. As the first nears the second the drone sinks, down to the lowest height
at which it can still dodge. When even that is too high, it sets down. The pilot and the bridge both use this.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import INTRUSION_METRES, STEP_SECONDS, Descent
from mclq_core.flight.estimate.people import Crowd, gains
from mclq_core.flight.estimate.tuning import LONGEST_GAP, PERSON_MEMORY, SAME_FIX
from mclq_core.flight.filter import tuning
from mclq_core.flight.filter.tuning import DESCENT_SPEED, DODGE_HEIGHT, FLOOR
from mclq_core.flight.model.room import Room

SINKING, SETTING_DOWN = "sinking", "setting down"  # in the bridge's reason, where reports look for them
_RATE_MEMORY = PERSON_MEMORY  # s: the vertical speed is needed as promptly as a person's
_BRAKING_DELAY = tuning.VERTICAL_DELAY + _RATE_MEMORY  # the measured rate lags too


def time_to_land(height: float, climb: float) -> float:
    """Seconds from an order to set down until the motors stop, for a drone that is climbing at `climb`."""
    speeding_up = max(DESCENT_SPEED + climb, 0.0) ** 2 / (2 * tuning.VERTICAL_ACCELERATION * DESCENT_SPEED)
    return tuning.VERTICAL_DELAY + speeding_up + max(height - FLOOR, 0.0) / DESCENT_SPEED


def over_furniture(room: Room, place: ArrayLike) -> bool:
    return bool(room.names) and bool(room.obstacle_gaps(place).min() < tuning.OBSTACLE_GAP)


def time_left(
    path: np.ndarray, positions: np.ndarray, velocities: np.ndarray, past: np.ndarray, wary: bool
) -> tuple[float, int]:
    """The seconds until someone could be within half a metre of `path`, and who. It runs compiled as well.

    They walk on as they are, or if `wary` do what they could: after t seconds they are then within
    ½·agility·t² of that, and within top speed·t of where they are. The drone is taken to stop where its path
    ends.
    """
    soonest, who, reserve = math.inf, 0, tuning.WARY_RESERVE if wary else tuning.RESERVE
    for p in range(len(positions)):
        vx, vy = velocities[p, 0], velocities[p, 1]
        speed, change = math.hypot(vx, vy), math.hypot(vx - past[p, 0], vy - past[p, 1])
        gained = max(speed - math.hypot(past[p, 0], past[p, 1]), 0.0)
        agility = tuning.AGILITY + tuning.AGILITY_PER_CHANGE * change if wary else 0.0
        top = tuning.TOP_SPEED_SHARE * speed + tuning.TOP_SPEED_PER_GAIN * gained
        t = gap = seconds = math.inf
        for k in range(len(path)):
            t, before = k * STEP_SECONDS, gap
            dx, dy = path[k, 0] - positions[p, 0], path[k, 1] - positions[p, 1]
            turning = math.hypot(dx - vx * t, dy - vy * t) - 0.5 * agility * t * t
            gap = max(turning, math.hypot(dx, dy) - top * t) - INTRUSION_METRES - reserve * speed
            if gap <= 0.0:
                seconds = t + STEP_SECONDS * gap / (before - gap) if k else 0.0
                break
        if gap > 0.0:
            seconds = t + gap / max(top, 1e-6)
        if seconds < soonest:
            soonest, who = seconds, p
    return soonest, who


class ProtectiveLanding:
    """For one flight. Call `watch` and then `climb` at every tick. Heights are above the floor."""

    def __init__(self, compiled: Callable[..., tuple[float, int]] = time_left) -> None:
        """A caller that has loaded the compiler can pass `time_left`, compiled."""
        self.descent: Descent = ""
        self.person = ""  # who could arrive soonest, or whom the drone is setting down for
        self.seconds_left = math.inf  # until they could
        self.height = self.rate = 0.0  # m and m/s, when a command that is sent now arrives
        self._time_left = compiled
        self._last_chance = math.inf  # the same, if they walk on as they are
        self._fix = -math.inf, 0.0  # its time, and the filtered height
        self._sank_from = 0.0

    @property
    def spare_seconds(self) -> float:
        return self.seconds_left - time_to_land(self.height, self.rate)

    def watch(self, measured: float, age: float, height: float, path: np.ndarray, crowd: Crowd) -> None:
        """Take a `height` from the time `measured`, which is `age` seconds ago, and the `path` from now."""
        if (interval := measured - self._fix[0]) >= SAME_FIX:
            to_height, to_rate = gains(interval, _RATE_MEMORY)
            miss = height - self._fix[1] - self.rate * interval if interval < LONGEST_GAP else 0.0
            self.rate = self.rate + to_rate * miss if interval < LONGEST_GAP else 0.0
            self._fix = measured, height - (1 - to_height) * miss
        self.height = self._fix[1] + self.rate * age
        people = path, crowd.positions, crowd.velocities, crowd.past_velocities
        self.seconds_left, who = self._time_left(*people, True)
        self._last_chance = self._time_left(*people, False)[0] if self.spare_seconds < 0 else math.inf
        if self.descent != "setting_down":
            self.person = crowd.names[who] if crowd.names else ""

    def climb(
        self, wanted: float, room: Room, place: ArrayLike,
        *, may_return: bool = True, trapped: bool = False, chased: bool = False,
    ) -> float:  # fmt: skip
        """The vertical speed to command in place of `wanted`, for a drone at `place` in the plane.

        Sinking can be undone, so it goes by the wary `time_left`, and setting down by the other. A drone that
        is `trapped` sinks at once, since its next dodge may be a dash past someone. If it may also be
        `chased`, it sets down by the wary answer too, since a chaser does turn after it.
        """
        falling = max(-self.rate, 0.0)
        braking_seconds = _BRAKING_DELAY + falling / (2 * tuning.VERTICAL_ACCELERATION)
        lowest, near = self.height - falling * braking_seconds, tuning.HEIGHT_TOLERANCE  # if it braked now
        last_chance = self.seconds_left if trapped and chased else self._last_chance
        too_late = last_chance < time_to_land(self.height, self.rate)
        if too_late and self.height < FLOOR + near and not self.descent:  # it has not left the floor yet
            return min(wanted, 0.0)
        if too_late and lowest < DODGE_HEIGHT + near:
            self.set_down()
        if self.descent == "setting_down":
            return 0.0 if over_furniture(room, place) else -DESCENT_SPEED

        if not self.descent and (wanted < -near or self.height > self._sank_from - near):
            self._sank_from = 0.0
        elif may_return and wanted > -near:
            wanted = max(wanted, min(tuning.SINK_GAIN * (self._sank_from - self.height), tuning.RETURN_SPEED))
        seconds = 0.0 if trapped else self.seconds_left
        ceiling = max(FLOOR + DESCENT_SPEED * (seconds - time_to_land(FLOOR, 0.0)), DODGE_HEIGHT)
        allowed = -DESCENT_SPEED if too_late else max(tuning.SINK_GAIN * (ceiling - lowest), -DESCENT_SPEED)
        held_down = allowed < (wanted if self.descent else min(wanted, 0.0))
        self.descent = "sinking" if held_down else ""
        if held_down:
            self._sank_from = max(self._sank_from, self.height)
        climb = max(min(wanted, allowed), -DESCENT_SPEED)
        return max(wanted, 0.0) if held_down and over_furniture(room, place) else climb

    def set_down(self) -> None:
        """For good: only a new flight lifts the drone again."""
        self.descent = "setting_down"
