"""One landing: when to sink, and when the motors may stop, with or without a position."""

from __future__ import annotations

from mclq_core.flight.room import Room
from mclq_ros.bridge.inputs import POSE, RADIO, Inputs

TOUCHDOWN_HEIGHT = 0.04  # m
TOUCHDOWN_SPEED = 0.15  # m/s sideways, above which the last of the descent waits
OBSTACLE_GAP = 0.05  # m that it needs from an obstacle
WAIT_BAND = 0.25  # m above the last of the descent, in which the drone may wait and still dodge freely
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
        speed = float(inputs.settings["vertical_speed"])
        elapsed, self._time = min(now - self._time, 0.1), now
        height = inputs.pose.position[2] - self._floor
        radio = inputs.fresh(now, RADIO)
        if radio and self._radio_was_lost:  # what was sent meanwhile may not have arrived
            self._measure()
        self._radio_was_lost = not radio
        if inputs.fresh(now, POSE):
            if height <= TOUCHDOWN_HEIGHT:
                return None
            if abs(height - self._measured) > 0.05:
                self._measure()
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
        self._remaining -= speed * elapsed
        return -speed if self._remaining > 0.0 else None

    def _crowded(self, now: float) -> bool:
        return bool(self._inputs.nearest(now)[0] < self._inputs.settings["takeoff.clearance"])

    def _over_obstacle(self) -> bool:
        gaps = Room.of(self._inputs.settings).obstacle_gaps(self._inputs.pose.position)
        return bool((gaps < OBSTACLE_GAP).any())

    def _measure(self) -> None:
        # Where the height is unknown or stops changing (a table, a frozen tracker), the motors stop only
        # after more than enough descent has been commanded to reach the floor.
        self._measured = self._inputs.pose.position[2] - self._floor
        self._remaining = 1.2 * max(self._measured, 0.0) + 0.5
