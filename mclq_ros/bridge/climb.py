"""One take-off's climb, and how long it may take."""

from __future__ import annotations

from mclq_ros.bridge.inputs import Inputs

SPARE_SECONDS = 2.0


class Climb:
    def __init__(self, now: float, inputs: Inputs, floor: float) -> None:
        self.held_seconds = 0.0  # in all, for which a fault has paused it
        self._inputs, self._floor, self._time = inputs, floor, now
        self._climbed_seconds = 0.0

    @property
    def arrived(self) -> bool:
        return bool(self._inputs.pose.position[2] >= self._inputs.settings["task.height"] - 0.1)

    @property
    def overdue(self) -> bool:
        settings = self._inputs.settings
        needed = (settings["task.height"] - self._floor) / settings["vertical_speed"]
        return bool(self._climbed_seconds > needed + SPARE_SECONDS)

    def step(self, now: float, in_doubt: bool, pushed_down: bool) -> float:
        """The vertical speed to command. A drone that a person has `pushed_down` starts its climb afresh."""
        elapsed, self._time = now - self._time, now
        if pushed_down:
            self._climbed_seconds = 0.0
        if in_doubt:  # the firmware keeps up the last vertical command when the radio fails
            self.held_seconds += elapsed
            return 0.0
        self._climbed_seconds += elapsed
        return float(self._inputs.settings["vertical_speed"])
