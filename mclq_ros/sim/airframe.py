"""The simulated Crazyflie's body and battery."""

from __future__ import annotations

import math

import numpy as np

GRAVITY = 9.81
DRAG = 0.3  # 1/s; all that slows a levelled drone
AIRBORNE_HEIGHT = 0.05  # m
FALL_HEIGHT = 0.2  # m; losing the motors above this is a fall
HARD_LANDING = 1.5  # m/s


class Airframe:
    """A point mass above a floor at z = 0."""

    def __init__(self, x: float, y: float, yaw: float) -> None:
        self.position = np.array([x, y, 0.0])
        self.velocity = np.zeros(3)
        self.yaw = yaw
        self.tumbled = False
        self.fell = False

    @property
    def airborne(self) -> bool:
        return bool(self.position[2] > AIRBORNE_HEIGHT)

    def step(self, dt: float, acceleration: np.ndarray | None) -> None:
        """`acceleration` is what the motors achieve, or None when they are off."""
        if acceleration is not None and not np.isfinite(acceleration).all():
            self.tumbled = True
        powered = acceleration is not None and not self.tumbled
        if acceleration is None or self.tumbled:
            acceleration = np.array([0.0, 0.0, -GRAVITY]) - DRAG * self.velocity
            self.fell |= bool(self.position[2] > FALL_HEIGHT)
        self.velocity = self.velocity + dt * acceleration
        if self.position[2] + dt * self.velocity[2] > 0.0:
            self.position = self.position + dt * self.velocity
            return
        if powered and np.linalg.norm(self.velocity) > HARD_LANDING:
            self.fell = self.tumbled = True
        self.position = np.array([self.position[0], self.position[1], 0.0])
        self.velocity = np.zeros(3)


class Battery:
    """A cell that sags under load, and the power manager's view of it. Neither ever lands the drone."""

    FULL, EMPTY, SAG, LOW = 4.2, 3.5, 0.35, 3.2  # V
    LOW_SECONDS = 5.0

    def __init__(self, minutes: float) -> None:
        self.charge = 1.0
        self.voltage = self.FULL
        self._seconds = 60.0 * minutes
        self._low_for = 0.0

    @property
    def state(self) -> int:
        """`pm.state`: 0 on battery, 3 low power."""
        return 3 if self._low_for >= self.LOW_SECONDS else 0

    def step(self, dt: float, loaded: bool) -> None:
        self.charge -= loaded * dt / self._seconds
        self.voltage = self.EMPTY + (self.FULL - self.EMPTY) * self.charge - self.SAG * loaded
        self._low_for = self._low_for + dt if self.voltage <= self.LOW else 0.0


def turned(vector: np.ndarray, angle: float) -> np.ndarray:
    """`vector` rotated counter-clockwise about z."""
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([cos * vector[0] - sin * vector[1], sin * vector[0] + cos * vector[1], vector[2]])
