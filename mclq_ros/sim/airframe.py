"""The simulated Crazyflie's body: thrust along its own z axis, drag, and a floor at z = 0."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

GRAVITY = np.array([0.0, 0.0, -9.81])
DRAG = 0.25  # 1/s, mostly the rotors'; fitted to flights of the firmware
AIRBORNE_HEIGHT = 0.05  # m
FALL_HEIGHT = 0.2  # m; losing the motors above this is a fall
HARD_LANDING = 1.5  # m/s


@dataclass(frozen=True)
class Build:
    """One kind of Crazyflie. The defaults are a 2.1+ that carries a deck or markers."""

    mass: float = 0.032  # kg
    full_thrust: float = 0.48  # N
    motor_lag: float = 0.025  # s
    base_throttle: float = 36_000 / 65_535  # what its controller takes to be hovering
    auto_arm: bool = True  # without it the drone must be armed, and then idles its propellers


BUILDS = {
    "brushed": Build(),
    "brushless": Build(mass=0.042, full_thrust=0.8, base_throttle=30_000 / 65_535, auto_arm=False),
}


class Airframe:
    def __init__(self, x: float, y: float, yaw: float, build: Build) -> None:
        self.position = np.array([x, y, 0.0])
        self.velocity = np.zeros(3)
        self.attitude = np.array([0.0, 0.0, yaw])  # roll, pitch, yaw
        self.rates = np.zeros(3)  # of those angles
        self.felt = -GRAVITY  # what an accelerometer reads, in the body's frame
        self.throttle = 0.0  # share of full thrust that the motors have reached
        self.touchdown_speed = 0.0  # m/s sideways, when it last came down on the floor
        self.tumbled = self.fell = False
        self._build = build

    @property
    def airborne(self) -> bool:
        return bool(self.position[2] > AIRBORNE_HEIGHT)

    def step(self, dt: float, throttle: float, rates: np.ndarray) -> None:
        """Moves on by `dt` while the controller asks for a share of full thrust, and for rates in rad/s."""
        self.tumbled |= not math.isfinite(throttle + rates.sum())
        powered = throttle > 0.0 and not self.tumbled
        if not powered:
            throttle, rates = 0.0, np.zeros(3)
            self.fell |= bool(self.position[2] > FALL_HEIGHT)
        # The rate loop is so stiff that the motors alone delay it.
        reached = -math.expm1(-dt / self._build.motor_lag)
        self.throttle += reached * (throttle - self.throttle)
        self.rates = self.rates + reached * (rates - self.rates)
        attitude = self.attitude + dt * self.rates
        axes, before = rotation(attitude), self.velocity
        thrust = self.throttle * self._build.full_thrust / self._build.mass
        self.velocity = before + dt * (thrust * axes[:, 2] + GRAVITY - DRAG * before)
        position = self.position + dt / 2 * (before + self.velocity)
        if position[2] > 0.0:
            self.position, self.attitude = position, attitude
        else:
            self._meet_floor(dt, powered)
            axes = rotation(self.attitude)
        self.felt = ((self.velocity - before) / dt - GRAVITY) @ axes

    def _meet_floor(self, dt: float, powered: bool) -> None:
        if self.position[2] > 0.0:
            self.touchdown_speed = math.hypot(*self.velocity[:2])
            if powered and np.linalg.norm(self.velocity) > HARD_LANDING:
                self.fell = self.tumbled = True
        level = self.attitude * (0.0, 0.0, 1.0)
        self.rates, self.attitude = (level - self.attitude) / dt, level
        self.position, self.velocity = self.position * (1.0, 1.0, 0.0), np.zeros(3)


def rotation(attitude: np.ndarray) -> np.ndarray:
    """The body's axes, as columns, for a roll, pitch and yaw."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(attitude).tolist(), np.sin(attitude).tolist()
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )
