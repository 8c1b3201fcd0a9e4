"""The simulated Crazyflie's Kalman filter. Like the real one, it believes whatever it is sent."""

from __future__ import annotations

import numpy as np

from mclq_ros.sim.airframe import turned

ACCELEROMETER_BIAS = np.array([0.08, -0.06, 0.02])  # m/s²; what makes it drift between positions
PROCESS_NOISE = 0.02  # m²/s³
POSITION_VARIANCE = 0.01**2
MAX_POSITION, MAX_VELOCITY = 100.0, 10.0  # beyond these it resets itself, in flight too


class Estimator:
    """Position and velocity, with one covariance for all three axes. Yaw is never corrected."""

    def __init__(self) -> None:
        self.reset(np.zeros(3), 0.0)

    def reset(self, position: np.ndarray, yaw: float) -> None:
        self._initial = position, yaw
        self.position, self.velocity, self.yaw = position, np.zeros(3), yaw
        self.variance, self._cross, self.velocity_variance = 100.0**2, 0.0, 0.01**2

    def predict(self, dt: float, body_acceleration: np.ndarray, turn: float, resting: bool) -> None:
        self.yaw = self._initial[1] if resting else self.yaw + turn
        self.velocity = self.velocity + dt * (turned(body_acceleration, self.yaw) + ACCELEROMETER_BIAS)
        self.position = self.position + dt * self.velocity
        self.variance += dt * (2 * self._cross + dt * self.velocity_variance)
        self._cross += dt * self.velocity_variance
        self.velocity_variance += dt * PROCESS_NOISE
        if np.abs(self.position).max() > MAX_POSITION or np.abs(self.velocity).max() > MAX_VELOCITY:
            self.reset(*self._initial)

    def correct(self, position: np.ndarray) -> None:
        total = self.variance + POSITION_VARIANCE
        position_gain, velocity_gain = self.variance / total, self._cross / total
        error = position - self.position
        self.position = self.position + position_gain * error
        self.velocity = self.velocity + velocity_gain * error
        self.velocity_variance -= velocity_gain * self._cross
        self.variance *= 1 - position_gain
        self._cross *= 1 - position_gain
