"""The simulated Crazyflie's Kalman filter. Like the real one, it believes whatever it is sent."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.sim.airframe import GRAVITY, rotation

# The firmware's own figures, for position, velocity and attitude.
PROCESS_NOISE = np.diag([0.0, 0.0, 0.0, 2.5e-4, 2.5e-4, 1e-3, 1e-5, 1e-5, 1e-5])  # variance a second
INITIAL_COVARIANCE = np.diag([100.0, 100.0, 1.0, *[0.01] * 6]) ** 2
POSITION_NOISE = 0.01**2 * np.eye(3)
MAX_POSITION, MAX_VELOCITY = 100.0, 10.0  # beyond these it resets itself, in flight too
GYRO_BIAS = np.radians([0.06, 0.08, 0.0])  # rad/s; a guess at what is left after calibration


class Estimator:
    """An extended Kalman filter on position, velocity, roll, pitch and yaw.

    In flight it takes thrust to be the only force. So it explains drag by a false speed, tilt and heading.
    """

    def __init__(self) -> None:
        self.reset(np.zeros(3), 0.0)

    def reset(self, position: np.ndarray, yaw: float) -> None:
        self._initial = position, yaw
        self.position, self.velocity, self.attitude = position, np.zeros(3), np.array([0.0, 0.0, yaw])
        self.covariance = INITIAL_COVARIANCE

    def predict(self, dt: float, felt: np.ndarray, rates: np.ndarray, flying: bool) -> None:
        """Moves on by `dt`, with the readings of the accelerometer and the gyroscope."""
        if flying:
            self.attitude = self.attitude + dt * (rates + GYRO_BIAS)
        else:  # on the ground it is pulled back to the heading that it was given
            self.attitude = np.array([0.0, 0.0, self._initial[1]])
        axes, yaw = rotation(self.attitude), self.attitude[2]
        force = felt[2] * axes[:, 2] if flying else axes @ felt
        change = dt * (force + GRAVITY)
        self.position = self.position + dt * (self.velocity + change / 2)
        self.velocity = self.velocity + change

        x, y, z = (dt * force).tolist()
        cos, sin = math.cos(yaw), math.sin(yaw)
        transition = np.eye(9)
        transition[0, 3] = transition[1, 4] = transition[2, 5] = dt
        # Each angle turns the force about its own axis.
        transition[3:6, 6:] = (
            (sin * z, cos * z, -y),
            (-cos * z, sin * z, x),
            (cos * y - sin * x, -sin * y - cos * x, 0.0),
        )
        self.covariance = transition @ self.covariance @ transition.T + dt * PROCESS_NOISE
        if math.hypot(*self.position) > MAX_POSITION or math.hypot(*self.velocity) > MAX_VELOCITY:
            self.reset(*self._initial)

    def correct(self, position: np.ndarray) -> None:
        self._fuse(slice(0, 3), position - self.position, POSITION_NOISE)

    def correct_attitude(self, attitude: np.ndarray, deviation: float) -> None:
        """Takes a roll, pitch and yaw, each with that standard deviation."""
        error = (attitude - self.attitude + math.pi) % math.tau - math.pi
        self._fuse(slice(6, 9), error, deviation**2 * np.eye(3))

    def _fuse(self, part: slice, error: np.ndarray, noise: np.ndarray) -> None:
        covariance = self.covariance
        gain = covariance[:, part] @ np.linalg.inv(covariance[part, part] + noise)
        change = gain @ error
        self.position = self.position + change[:3]
        self.velocity = self.velocity + change[3:6]
        self.attitude = self.attitude + change[6:]
        covariance = covariance - gain @ covariance[part]
        self.covariance = (covariance + covariance.T) / 2
