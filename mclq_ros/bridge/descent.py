"""One landing: when to sink, and when the motors may stop, with or without a position."""

from __future__ import annotations

from mclq_ros.bridge.inputs import POSE, RADIO, Inputs

TOUCHDOWN_HEIGHT = 0.04  # m
WAIT_HEIGHT = 0.55  # m; the lowest from which the drone can still dodge freely once it has stopped sinking
PATIENCE = 5.0  # s that a touchdown waits, in all, for people to move away


class Descent:
    def __init__(self, now: float, inputs: Inputs, floor: float) -> None:
        self._inputs, self._floor, self._time = inputs, floor, now
        self._patience = PATIENCE
        self._radio_was_lost = False
        self._measure()

    def step(self, now: float, may_wait: bool) -> float | None:
        """The vertical speed to command, or None once the drone is down."""
        inputs = self._inputs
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
            crowded = inputs.nearest(now)[0] < inputs.settings["takeoff.clearance"]
            if may_wait and crowded and self._patience > 0.0 and WAIT_HEIGHT / 2 < height < WAIT_HEIGHT:
                self._patience -= elapsed
                return 0.0
        speed = float(inputs.settings["vertical_speed"])
        self._remaining -= speed * elapsed
        return -speed if self._remaining > 0.0 else None

    def _measure(self) -> None:
        # Where the height is unknown or stops changing (a table, a frozen tracker), the motors stop only
        # after more than enough descent has been commanded to reach the floor.
        self._measured = self._inputs.pose.position[2] - self._floor
        self._remaining = 1.2 * max(self._measured, 0.0) + 0.5
