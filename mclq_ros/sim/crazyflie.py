"""A simulated Crazyflie 2.1+: what the firmware does with setpoints and positions, in the caller's time."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.sim.airframe import DRAG, Airframe, Battery, turned
from mclq_ros.sim.estimator import Estimator
from mclq_ros.sim.supervisor import Mode, Supervisor

STEP = 0.01  # s; the velocity loop runs at 100 Hz
LAG, MAX_ACCEL = 0.23, 3.5  # s, m/s²
PID, MELLINGER = 1, 2
COMPLEMENTARY, KALMAN = 1, 2


class Crazyflie:
    def __init__(
        self,
        now: float,
        start: tuple[float, float] = (1.5, 0.0),
        *,
        yaw: float = 0.0,
        deck: bool = False,
        auto_arm: bool = True,
        battery_minutes: float = 7.0,
    ) -> None:
        self.time = now
        self.body = Airframe(*start, yaw)
        self.battery = Battery(battery_minutes)
        self.deck = deck  # a Lighthouse deck that sees its base stations
        self._auto_arm = auto_arm
        self.reboot()

    def reboot(self) -> None:
        self.boot_time = self._setpoint_time = self.time
        self.supervisor = Supervisor(self.time, self._auto_arm)
        self.estimator = Estimator()
        self.motors_on = False
        self.setpoint: np.ndarray | None = None  # vx, vy, vz in m/s and deg/s of yaw; None is motors off
        self._streaming = False
        self.parameters: dict[str, float] = {
            "stabilizer.estimator": KALMAN if self.deck else COMPLEMENTARY,
            "stabilizer.controller": MELLINGER,  # as other software may leave it; the bridge must set PID
            "kalman.resetEstimation": 0,
            **{f"kalman.initial{axis}": 0.0 for axis in ("X", "Y", "Z", "Yaw")},
        }

    def set_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value
        if name == "kalman.resetEstimation" and value:
            start = np.array([self.parameters[f"kalman.initial{axis}"] for axis in "XYZ"])
            self.estimator.reset(start, self.parameters["kalman.initialYaw"])

    def command(self, setpoint: np.ndarray | None) -> None:
        self.setpoint, self._setpoint_time, self._streaming = setpoint, self.time, True

    def notify_stop(self) -> None:
        """Hand over to the high-level commander, which is idle and so keeps the motors off."""
        self._streaming = False

    def external_position(self, position: np.ndarray) -> None:
        if self.parameters["stabilizer.estimator"] == KALMAN:
            self.estimator.correct(position)

    def variables(self) -> dict[str, float]:
        """Everything that can be logged."""
        estimator = self.estimator
        return {
            **{f"stateEstimate.{axis}": estimator.position[i] for i, axis in enumerate("xyz")},
            **{f"stateEstimate.v{axis}": estimator.velocity[i] for i, axis in enumerate("xyz")},
            "stateEstimate.yaw": math.degrees(math.remainder(estimator.yaw, math.tau)),
            **{f"kalman.var{axis}": estimator.variance for axis in "XYZ"},
            **{f"kalman.varP{axis}": estimator.velocity_variance for axis in "XYZ"},
            "pm.vbat": self.battery.voltage,
            "pm.state": self.battery.state,
            "supervisor.info": self.supervisor.info,
        }

    def advance(self, now: float) -> None:
        while self.time + STEP <= now + 1e-9:
            self.time += STEP
            self._step()

    def _step(self) -> None:
        body, supervisor = self.body, self.supervisor
        if not self._streaming:
            self.setpoint, self._setpoint_time = None, self.time
        supervisor.update(self.time, self.time - self._setpoint_time, body.tumbled)
        setpoint = self.setpoint if supervisor.can_fly else None
        self.motors_on = setpoint is not None  # even a zero velocity keeps the propellers turning
        before, turn = body.velocity, 0.0
        if setpoint is None:
            body.step(STEP, None)
        else:
            supervisor.motors_time = self.time
            body.step(STEP, self._acceleration(setpoint))
            if supervisor.mode is not Mode.LEVEL_OUT and body.airborne and not body.tumbled:
                turn = STEP * math.radians(setpoint[3])
        body.yaw += turn
        self.battery.step(STEP, self.motors_on)
        felt = turned((body.velocity - before) / STEP, -body.yaw)
        self.estimator.predict(STEP, felt, turn, resting=not self.motors_on and not body.airborne)
        if self.parameters["stabilizer.estimator"] != KALMAN:  # only a barometer: no position in the plane
            self.estimator.position = body.position * (0, 0, 1)
            self.estimator.velocity = body.velocity * (0, 0, 1)
        elif self.deck:
            self.estimator.correct(body.position)
            self.estimator.yaw = body.yaw

    def _acceleration(self, setpoint: np.ndarray) -> np.ndarray:
        estimator = self.estimator
        wanted = setpoint[:3]
        if self.parameters["stabilizer.controller"] == MELLINGER:  # ignores velocities, and seeks z = 0
            wanted = np.array([0.0, 0.0, -2.0 * estimator.position[2]])
        if not np.isfinite(setpoint).all():
            return np.full(3, math.nan)
        acceleration = turned((wanted - estimator.velocity) / LAG, self.body.yaw - estimator.yaw)
        acceleration[:2] *= MAX_ACCEL / max(MAX_ACCEL, math.hypot(*acceleration[:2]))
        acceleration[2] = min(max(acceleration[2], -MAX_ACCEL), MAX_ACCEL)
        if self.supervisor.mode is Mode.LEVEL_OUT:  # it coasts, and the last vertical command goes on
            acceleration[:2] = -DRAG * self.body.velocity[:2]
        return acceleration
