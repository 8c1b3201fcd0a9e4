"""A pose topic's up axis and unit, and whether a person's height and speed bear them out."""

from __future__ import annotations

import math
import statistics
from collections import deque
from dataclasses import dataclass

import numpy as np

from mclq_ros.parameters.tracker import HEIGHTS
from mclq_ros.tracking.plausible import TOP_SPEED, UNITS, Motion, z_up_metres

_SAMPLE_SECONDS = 0.1
_STRIDE = 0.1  # m between the points of a path
_NEAR, _FAR = 0.5, 20.0  # m from the origin: where too small and too large a unit put a person
_UNIT_NAMES = {"m": "metres", "cm": "centimetres", "mm": "millimetres"}


@dataclass(frozen=True)
class Conventions:
    up: str = "z"
    unit: str = "m"
    heights: tuple[float, float] = HEIGHTS

    def position(self, xyz: tuple[float, ...]) -> np.ndarray:
        """A source's position in metres with z up."""
        return z_up_metres(np.array(xyz, float), self.up, self.unit)

    def rotation(self, matrix: np.ndarray) -> np.ndarray:
        """A source's rotation, with z up in the world and in the body."""
        return matrix if self.up == "z" else z_up_metres(z_up_metres(matrix, self.up).T, self.up).T


class ConventionCheck:
    """Watches one person. With a `problem` their poses are wrong; with a `suspicion` they may be."""

    def __init__(self, conventions: Conventions) -> None:
        self.problem = self.suspicion = ""
        self._conventions = conventions
        self._other_axis = "y" if conventions.up == "z" else "z"
        self._speeds: deque[float] = deque(maxlen=10)
        self._path: deque[np.ndarray] = deque(maxlen=60)  # by distance: standing still forgets nothing
        self._walk: Motion | None = None
        self._last = -math.inf, np.zeros(3)
        self._too_fast = ""
        self._advice = ""

    def see(self, time: float, xyz: tuple[float, ...]) -> None:
        """Take a finite position as the source sent it."""
        if time - self._last[0] < _SAMPLE_SECONDS:
            return
        # The axis that is said to be up comes last. No sign is turned, so that the other can be tried too.
        sent = np.array(xyz if self._conventions.up == "z" else (xyz[0], xyz[2], xyz[1]), float)
        position = sent * UNITS[self._conventions.unit]
        if self._path:
            self._speeds.append(math.dist(position, self._last[1]) / (time - self._last[0]))
        self._last = time, position
        if self._walk is None or math.dist(position, self._path[-1]) >= _STRIDE:
            self._path.append(position)
            self._walk = Motion.of(np.zeros(len(self._path)), np.array(self._path))
        finding, advice = self._judge(Motion(sent, sent, 0.0), position, self._walk)
        if advice != self._advice:  # the first figure stays, or the log would fill
            self._advice, self.problem = advice, advice and f"{finding}: {advice}"
        self.suspicion = self.problem
        if not advice and self._walk.hints_at_y_up():
            self.suspicion = (
                f"keeps to a person's height in {self._other_axis} but not in {self._conventions.up}: "
                f"{self._axis_advice()}, or else put the tracker on and walk about"
            )

    def _judge(self, sent: Motion, position: np.ndarray, walk: Motion) -> tuple[str, str]:
        """What is wrong, and what to do about it."""
        unit, here = self._conventions.unit, Motion(position, position, 0.0)
        speed = statistics.median_low(self._speeds) if len(self._speeds) >= 5 else 0.0
        if speed > TOP_SPEED:
            self._too_fast = Motion(position, position, speed).speed_problem()
        elif math.hypot(*position) < _FAR:  # far away, they have only stopped walking
            self._too_fast = ""
        if self._too_fast:
            return self._too_fast, self._unit_advice(sent)
        if unit != "m" and max(*np.abs(walk.low), *np.abs(walk.high)) < _NEAR:
            return f"stays within {_NEAR:g} m of the origin", self._unit_advice(sent)
        # A level walk has shown which way is up, so that a jump or a raised hand is no sign of anything.
        is_proven = walk.up_axis() == "z" and not walk.height_problem(self._conventions.heights)
        if not is_proven and (height := here.height_problem(self._conventions.heights)):
            if abs(position[2]) > _FAR / 2 and sent.units() != [unit]:
                return height, self._unit_advice(sent)
            return height, f"{self._axis_advice()}; if the floor is not at 0, set 'topics.heights'"
        turned = Motion(walk.low[[0, 2, 1]], walk.high[[0, 2, 1]], 0.0)
        if walk.up_axis() == "y" and not turned.height_problem(self._conventions.heights):
            finding = f"keeps level in {self._other_axis} but not in {self._conventions.up}"
            return finding, f"{self._axis_advice()}, or else walk about the room"
        return "", ""

    def _unit_advice(self, sent: Motion) -> str:
        units = [unit for unit in sent.units() if unit != self._conventions.unit]
        advice = f"set 'topics.unit: {units[0]}'" if len(units) == 1 else "set 'topics.unit'"
        return f"{advice} if its poses are not in {_UNIT_NAMES[self._conventions.unit]}"

    def _axis_advice(self) -> str:
        return f"if {self._other_axis} points up there, set 'topics.up: {self._other_axis}'"
