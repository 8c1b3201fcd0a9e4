"""A simulated Crazyflie: what the firmware does with setpoints and positions, in the caller's time."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.sim.airframe import BUILDS, GRAVITY, Airframe, Build
from mclq_ros.sim.battery import Battery
from mclq_ros.sim.cascade import Cascade
from mclq_ros.sim.estimator import Estimator
from mclq_ros.sim.supervisor import Mode, Supervisor

STEP = 0.01  # s; the velocity loop runs at 100 Hz
DECK_STATUS_SECONDS = 0.2
NO_LIGHT, TO_ESTIMATOR = 0, 2  # `lighthouse.status`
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
        build: Build = BUILDS["brushed"],
        battery_minutes: float = 7.0,
    ) -> None:
        self.time = now
        self.body = Airframe(*start, yaw, build)
        self.battery = Battery(battery_minutes)
        self.blinded = False  # its Lighthouse deck sees no base station
        self._deck, self._build = deck, build
        self.reboot()

    def reboot(self) -> None:
        self.boot_time = self._setpoint_time = self._deck_reported = self.time
        self.supervisor = Supervisor(self.time, self._build.auto_arm)
        self.estimator = Estimator()
        self.motors_on = False  # idling counts
        self.setpoint: np.ndarray | None = None  # vx, vy, vz in m/s and deg/s of yaw; None is motors off
        self._streaming = False
        self._cascade: Cascade | None = None
        self._deck_status = self._next_deck_status = NO_LIGHT
        self.parameters: dict[str, float] = {
            "stabilizer.estimator": KALMAN if self._deck else COMPLEMENTARY,
            "stabilizer.controller": MELLINGER,  # as other software may leave it; the bridge must set PID
            "deck.bcLighthouse4": int(self._deck),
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
        estimator, variances = self.estimator, self.estimator.covariance.diagonal()
        return {
            **{f"stateEstimate.{axis}": estimator.position[i] for i, axis in enumerate("xyz")},
            **{f"stateEstimate.v{axis}": estimator.velocity[i] for i, axis in enumerate("xyz")},
            "stateEstimate.yaw": math.degrees(math.remainder(estimator.attitude[2], math.tau)),
            **{f"kalman.var{axis}": variances[i] for i, axis in enumerate("XYZ")},
            **{f"kalman.varP{axis}": variances[3 + i] for i, axis in enumerate("XYZ")},
            "lighthouse.status": self._deck_status,
            "pm.vbat": self.battery.voltage,
            "pm.state": self.battery.state,
            "supervisor.info": self.supervisor.info,
        }

    def advance(self, now: float) -> None:
        while self.time + STEP <= now + 1e-9:
            self.time += STEP
            self._step()

    def _step(self) -> None:
        body, supervisor, build = self.body, self.supervisor, self._build
        if not self._streaming:
            self.setpoint, self._setpoint_time = None, self.time
        supervisor.update(self.time, self.time - self._setpoint_time, body.tumbled)
        if self.setpoint is not None and supervisor.can_fly:  # even a zero velocity keeps the thrust up
            self.motors_on, supervisor.motors_time = True, self.time
            body.step(STEP, *self._control(self.setpoint))
        else:
            self.motors_on, self._cascade = supervisor.can_fly and not build.auto_arm, None
            body.step(STEP, 0.0, np.zeros(3))
        self.battery.step(STEP, body.throttle * build.full_thrust / (build.mass * -GRAVITY[2]))
        self._estimate()

    def _control(self, setpoint: np.ndarray) -> tuple[float, np.ndarray]:
        estimator = self.estimator
        if not math.isfinite(setpoint.sum() + estimator.attitude.sum()):
            return math.nan, np.zeros(3)
        if self.parameters["stabilizer.controller"] == MELLINGER:  # ignores velocities, and seeks z = 0
            setpoint = np.array([0.0, 0.0, -0.1 - 2.0 * estimator.position[2], 0.0])
        self._cascade = self._cascade or Cascade(estimator.attitude[2], self._build.base_throttle)
        level = self.supervisor.mode is Mode.LEVEL_OUT
        return self._cascade.step(STEP, setpoint, estimator.velocity, estimator.attitude, level)

    def _estimate(self) -> None:
        body, estimator = self.body, self.estimator
        estimator.predict(STEP, body.felt, body.rates, flying=self._cascade is not None or body.airborne)
        if self.parameters["stabilizer.estimator"] != KALMAN:  # only a barometer: no position in the plane
            estimator.position, estimator.velocity = body.position * (0, 0, 1), body.velocity * (0, 0, 1)
        elif self._deck and not self.blinded:
            estimator.correct(body.position)
            estimator.attitude[2] = body.attitude[2]  # the deck's four sensors give the heading too
            self._next_deck_status = TO_ESTIMATOR
        # The status is the best of each period, so it turns bad only after a whole one in the dark.
        if self.time - self._deck_reported > DECK_STATUS_SECONDS - STEP / 2:
            self._deck_status, self._next_deck_status = self._next_deck_status, NO_LIGHT
            self._deck_reported = self.time
