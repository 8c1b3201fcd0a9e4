"""One simulated VIVE tracker, with the faults that real ones are reported to have."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

RUNNING_OK, OUT_OF_RANGE, UNINITIALISED = 200, 201, 1
CONTROLLER, TRACKER, BASE_STATION = 2, 3, 4

EXTRAPOLATION_SECONDS = 0.1  # past the last update; then the pose is invalid
COASTING_SECONDS = 1.5  # a covered device still calls its pose valid for this long
_DRIFT = np.array([0.4, 0.3, -0.2])  # m/s² while it coasts
_QUARTER_TURN = np.array([[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]])


@dataclass
class ViveDevice:
    """Its true state, in the flight frame, and what it makes of it."""

    serial: str
    device_class: int = TRACKER
    connected: bool = True
    battery: float = 0.9
    position: np.ndarray = field(default_factory=lambda: np.zeros(3))
    velocity: np.ndarray = field(default_factory=lambda: np.zeros(3))
    rotation: np.ndarray = field(default_factory=lambda: np.eye(3))
    updated: float = -math.inf
    covered_since: float = math.inf
    covered_until: float = math.inf
    frozen_at: np.ndarray | None = None  # the position that it repeats, as running OK
    jump: np.ndarray = field(default_factory=lambda: np.zeros(3))
    jump_until: float = -math.inf

    def move(self, now: float, position: np.ndarray, seconds: float) -> None:
        """The true position, `seconds` after the last one. A covered device learns nothing of it."""
        if now >= self.covered_until:
            self.covered_since, self.covered_until, self.updated = math.inf, math.inf, -math.inf
        if now < self.covered_since:
            steady = 0 < seconds < EXTRAPOLATION_SECONDS and math.isfinite(self.updated)
            self.velocity = (position - self.position) / seconds if steady else np.zeros(3)
            self.position, self.updated = position, now

    def report(self, now: float) -> tuple[int, np.ndarray | None]:
        """The tracking result, and the position if the device calls it valid."""
        if self.device_class == BASE_STATION:
            return RUNNING_OK, self.position
        if not self.connected or math.isinf(self.updated):
            return UNINITIALISED, None
        if self.frozen_at is not None:
            return RUNNING_OK, self.frozen_at
        since = now - self.updated
        position = self.position + since * self.velocity
        if now >= self.covered_since:
            return OUT_OF_RANGE, position + _DRIFT * since**2 / 2 if since < COASTING_SECONDS else None
        if since > EXTRAPOLATION_SECONDS:
            return RUNNING_OK, None
        return RUNNING_OK, position + self.jump if now < self.jump_until else position

    def reported_rotation(self) -> np.ndarray:
        return self.rotation @ _QUARTER_TURN if self.device_class == CONTROLLER else self.rotation
