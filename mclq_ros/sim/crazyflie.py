"""A simulated Crazyflie: what the firmware does with setpoints and positions, in the caller's time."""

from __future__ import annotations

import math

import numpy as np

from mclq_ros.sim.airframe import BUILDS, GRAVITY, Airframe, Build
from mclq_ros.sim.battery import Battery
from mclq_ros.sim.cascade import POSITION_GAINS, Cascade
from mclq_ros.sim.deck import Deck
from mclq_ros.sim.estimator import Estimator
from mclq_ros.sim.high_level import OLD_START, START, HighLevelCommander, Planner
from mclq_ros.sim.supervisor import Mode, Supervisor

STEP = 0.01  # s; the velocity loop runs at 100 Hz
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
        self._has_deck, self._build = deck, build
        self.reboot()

    def reboot(self) -> None:
        self.boot_time = self._setpoint_time = self.time
        self.last_command = self.time, self.body.position  # when one came, and where the drone then was
        self.supervisor = Supervisor(self.time, self._build.auto_arm)
        self.estimator, self.high_level, self._deck = Estimator(), HighLevelCommander(), Deck(self.time)
        self.motors_on = False  # idling counts
        self.setpoint: np.ndarray | None = None  # vx, vy, vz in m/s and deg/s of yaw; None is motors off
        self._streaming = False  # which outranks the high-level commander
        self._is_goal = False  # `setpoint` is that commander's x, y, z and yaw instead
        self._cascade: Cascade | None = None
        self.parameters: dict[str, float] = {
            "stabilizer.estimator": KALMAN if self._has_deck else COMPLEMENTARY,
            "stabilizer.controller": MELLINGER,  # as other software may leave it; the bridge must set PID
            "deck.bcLighthouse4": int(self._has_deck),
            "kalman.resetEstimation": 0,
            **{f"kalman.initial{axis}": 0.0 for axis in ("X", "Y", "Z", "Yaw")},
            "locSrv.extQuatStdDev": 0.0045,
            **POSITION_GAINS,
        }

    def set_parameter(self, name: str, value: float) -> None:
        self.parameters[name] = value
        if name == "kalman.resetEstimation" and value:
            start = np.array([self.parameters[f"kalman.initial{axis}"] for axis in "XYZ"])
            self.estimator.reset(start, self.parameters["kalman.initialYaw"])

    def command(self, setpoint: np.ndarray | None) -> None:
        self.setpoint, self._setpoint_time, self._streaming = setpoint, self.time, True
        self.high_level.state, self._is_goal = Planner.IDLE, False
        self.last_command = self.time, self.body.position

    def notify_stop(self) -> None:
        """Hand over to the high-level commander, which keeps the motors off while it is idle."""
        self._streaming = False

    def command_high_level(self, command: bytes) -> int:
        """Returns the error number."""
        if command[0] in (START, OLD_START):
            self.last_command = self.time, self.body.position
        return self.high_level.obey(self.time, command, self.supervisor.can_fly)

    def external_position(self, position: np.ndarray) -> None:
        if self.parameters["stabilizer.estimator"] == KALMAN:
            self.estimator.correct(position)

    def external_attitude(self, attitude: np.ndarray) -> None:
        if self.parameters["stabilizer.estimator"] == KALMAN:
            self.estimator.correct_attitude(attitude, self.parameters["locSrv.extQuatStdDev"])

    def variables(self) -> dict[str, float]:
        """Everything that can be logged."""
        estimator, variances = self.estimator, self.estimator.covariance.diagonal()
        return {
            **{f"stateEstimate.{axis}": estimator.position[i] for i, axis in enumerate("xyz")},
            **{f"stateEstimate.v{axis}": estimator.velocity[i] for i, axis in enumerate("xyz")},
            "stateEstimate.yaw": math.degrees(math.remainder(estimator.attitude[2], math.tau)),
            **{f"kalman.var{axis}": variances[i] for i, axis in enumerate("XYZ")},
            **{f"kalman.varP{axis}": variances[3 + i] for i, axis in enumerate("XYZ")},
            **self._deck.variables,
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
        if not supervisor.can_fly and self.high_level.state is Planner.FLYING:
            self.high_level.state = Planner.IDLE
        goal = self.high_level.setpoint(self.time)
        if not self._streaming and self.high_level.state is not Planner.DISABLED:
            self.setpoint, self._setpoint_time, self._is_goal = goal, self.time, True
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
        self._cascade = self._cascade or Cascade(estimator.attitude[2], self._build.base_throttle)
        if self._is_goal:
            yaw = estimator.attitude[2]
            setpoint = self._cascade.follow(STEP, setpoint, estimator.position, yaw, self.parameters)
        elif self.parameters["stabilizer.controller"] == MELLINGER:  # ignores velocities, and seeks z = 0
            setpoint = np.array([0.0, 0.0, -0.1 - 2.0 * estimator.position[2], 0.0])
        level = self.supervisor.mode is Mode.LEVEL_OUT
        return self._cascade.step(STEP, setpoint, estimator.velocity, estimator.attitude, level)

    def _estimate(self) -> None:
        body, estimator, is_lit = self.body, self.estimator, self._has_deck and not self.blinded
        estimator.predict(STEP, body.felt, body.rates, flying=self._cascade is not None or body.airborne)
        if self.parameters["stabilizer.estimator"] != KALMAN:  # only a barometer: no position in the plane
            estimator.position, estimator.velocity = body.position * (0, 0, 1), body.velocity * (0, 0, 1)
        elif is_lit:
            estimator.correct(body.position)
            estimator.attitude[2] = body.attitude[2]  # the deck's four sensors give the heading too
        self._deck.step(self.time, (body.position[0], body.position[1]) if is_lit else None)
