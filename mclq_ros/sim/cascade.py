"""The simulated Crazyflie's PID controller, with the firmware's gains: from position down to rates."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping

import numpy as np

TILT_GAINS = math.radians(25.0), math.radians(1.0)  # P and I, for each m/s of error
MAX_TILT = math.radians(20.0)  # on each of the body's axes, so a diagonal gets more
ATTITUDE_GAINS = 6.0, 3.0
MAX_ATTITUDE_SUM = math.radians(20.0)
THROTTLE_GAINS = 25_000 / 65_535, 15_000 / 65_535
MIN_THROTTLE = 20_000 / 65_535
# The position loop's are parameters. Its derivative gains can be set, and have no effect here.
POSITION_GAINS = {
    f"posCtlPid.{axis}{name}": value
    for axis in "xyz"
    for name, value in {"Kp": 2.0, "Ki": 0.5 * (axis == "z"), "Kd": 0.0, "Kff": 0.0, "VelMax": 1.0}.items()
}
SPEED_OVERHEAD = 1.1


class _Loop:
    """Proportional and integral control of one quantity."""

    def __init__(self, gains: tuple[float, float], max_sum: float = math.inf) -> None:
        self._gains, self._max_sum, self._sum = gains, max_sum, 0.0

    def step(self, dt: float, error: float) -> float:
        self._sum = _clip(self._sum + dt * error, self._max_sum)
        return self._gains[0] * error + self._gains[1] * self._sum


class Cascade:
    """The firmware starts it afresh whenever the motors have been off."""

    def __init__(self, yaw: float, base_throttle: float) -> None:
        self._forward, self._left, self._up = _Loop(TILT_GAINS), _Loop(TILT_GAINS), _Loop(THROTTLE_GAINS)
        self._roll, self._pitch = (_Loop(ATTITUDE_GAINS, MAX_ATTITUDE_SUM) for _ in range(2))
        self._heading, self._base_throttle = yaw, base_throttle
        self._position_sums = [0.0, 0.0, 0.0]

    def follow(
        self, dt: float, goal: np.ndarray, position: np.ndarray, yaw: float, gains: Mapping[str, float]
    ) -> np.ndarray:
        """The velocity setpoint for a `goal` of x, y, z and a yaw in degrees. It works on the body's axes."""
        self._heading, turn, speeds = math.radians(goal[3]), cmath.rect(1.0, yaw), []
        wanted, found = (complex(*point[:2]) / turn for point in (goal, position))
        axes = (wanted.real, found.real), (wanted.imag, found.imag), (goal[2], position[2])
        for index, (axis, (target, measured)) in enumerate(zip("xyz", axes, strict=True)):
            kp, ki, kff, top = (gains[f"posCtlPid.{axis}{name}"] for name in ("Kp", "Ki", "Kff", "VelMax"))
            self._position_sums[index] += dt * (target - measured)
            speed = kp * (target - measured) + ki * self._position_sums[index] + kff * target
            speeds.append(_clip(speed, SPEED_OVERHEAD * top))
        sideways = complex(*speeds[:2]) * turn
        return np.array([sideways.real, sideways.imag, speeds[2], 0.0])

    def step(
        self, dt: float, setpoint: np.ndarray, velocity: np.ndarray, attitude: np.ndarray, level: bool
    ) -> tuple[float, np.ndarray]:
        """The throttle and rates for a setpoint, from the estimate. With `level` it only holds its climb."""
        x, y, z = (setpoint[:3] - velocity).tolist()
        roll, pitch, yaw = attitude.tolist()
        cos, sin = math.cos(yaw), math.sin(yaw)
        wanted_pitch = wanted_roll = 0.0
        if not level:
            wanted_pitch = _clip(self._forward.step(dt, cos * x + sin * y), MAX_TILT)
            wanted_roll = -_clip(self._left.step(dt, cos * y - sin * x), MAX_TILT)
            self._heading += dt * math.radians(setpoint[3])
        rates = (
            self._roll.step(dt, wanted_roll - roll),
            self._pitch.step(dt, wanted_pitch - pitch),
            ATTITUDE_GAINS[0] * math.remainder(self._heading - yaw, math.tau),
        )
        # The thrust takes no account of the tilt, so a dodge costs some height.
        return min(max(self._base_throttle + self._up.step(dt, z), MIN_THROTTLE), 1.0), np.array(rates)


def _clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
