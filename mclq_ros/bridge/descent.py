"""One landing: when to sink, and when the motors may stop, with or without a position."""

from __future__ import annotations

from mclq_core.flight.filter.protective_landing import over_furniture
from mclq_core.flight.filter.tuning import DESCENT_SPEED, FLOOR, TOUCHDOWN_SPEED
from mclq_core.flight.model.room import Room
from mclq_ros.bridge.inputs import POSE, RADIO, Inputs
from mclq_ros.bridge.limits import clamp

WAIT_BAND = 0.25  # m above the last of the descent, in which the drone may wait and still dodge freely
# A protective landing stops its motors this high. It comes down so fast that a stop which was aimed at the
# floor, and came a little late, would drive the drone into it under power and trip it.
DROP_HEIGHT = 0.12  # m
# Seconds that a landing waits, in all: for people to move away, to leave an obstacle, and to come to rest.
PATIENCE = {"people": 5.0, "obstacle": 5.0, "speed": 2.0}


class Descent:
    def __init__(self, now: float, inputs: Inputs, floor: float) -> None:
        self.final = False  # the drone is so low that it has to come to rest
        self._inputs, self._floor, self._time = inputs, floor, now
        self._patience = dict(PATIENCE)
        self._radio_was_lost = False
        self._measure()

    def step(self, now: float, sideways: float, may_wait: bool) -> float | None:
        """The vertical speed to command, or None once the drone is down.

        `sideways` is the drone's speed in the plane. Only with `may_wait` does it wait for people.
        """
        inputs = self._inputs
        speed, elapsed, height = float(inputs.settings["vertical_speed"]), *self._advance(now)
        if inputs.fresh(now, POSE):
            if height <= FLOOR:
                return None
            final_height = 0.12 + 0.3 * speed  # from here it can still stop sinking, clear of the floor
            self.final |= height < final_height
            for cause, waits in (
                ("obstacle", self._over_obstacle()),
                (
                    "people",
                    may_wait and not self.final and height < final_height + WAIT_BAND and self._crowded(now),
                ),
                ("speed", self.final and sideways > TOUCHDOWN_SPEED),
            ):
                if waits and self._patience[cause] > 0.0:
                    self._patience[cause] -= elapsed
                    # Braking costs height, which must not end in a touchdown.
                    return min(max(2.0 * (final_height - 0.1 - height), 0.0), speed)
        return self._sink(speed, elapsed)

    def hurry(self, now: float, rate: float, waits: bool) -> float | None:
        """The same for a protective landing at a vertical `rate`. It `waits` to brake, or over furniture."""
        inputs, (elapsed, height) = self._inputs, self._advance(now)
        if inputs.fresh(now, POSE):
            cause = "obstacle" if self._over_obstacle() else "speed"
            if (waits or cause == "obstacle") and self._patience[cause] > 0.0:
                self._patience[cause] -= elapsed
                return 0.0
            # At this speed the drone is well below its last pose by the time that the stop arrives.
            delay = inputs.age(now, POSE) + inputs.settings["latency"]
            if height + clamp(min(rate, 0.0), DESCENT_SPEED) * delay <= DROP_HEIGHT:
                return None
        return self._sink(DESCENT_SPEED, elapsed)

    def _advance(self, now: float) -> tuple[float, float]:
        """The seconds since the last step, and the last known height."""
        inputs = self._inputs
        elapsed, self._time = min(now - self._time, 0.1), now
        height, radio = inputs.pose.position[2] - self._floor, inputs.fresh(now, RADIO)
        radio_is_back, self._radio_was_lost = radio and self._radio_was_lost, not radio
        # What was sent without a radio may not have arrived.
        if radio_is_back or (inputs.fresh(now, POSE) and abs(height - self._measured) > 0.05):
            self._measure()
        return elapsed, height

    def _sink(self, speed: float, elapsed: float) -> float | None:
        self._remaining -= speed * elapsed
        return -speed if self._remaining > 0.0 else None

    def _crowded(self, now: float) -> bool:
        return bool(self._inputs.nearest(now)[0] < self._inputs.settings["takeoff.clearance"])

    def _over_obstacle(self) -> bool:
        return over_furniture(Room.of(self._inputs.settings), self._inputs.pose.position)

    def _measure(self) -> None:
        # Where the height is unknown or stops changing (a table, a frozen tracker), the motors stop only
        # after more than enough descent has been commanded to reach the floor.
        self._measured = self._inputs.pose.position[2] - self._floor
        self._remaining = 1.2 * max(self._measured, 0.0) + 0.5
