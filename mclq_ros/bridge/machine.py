"""The flight state machine: the one place that decides what the motors do. docs/safety.md describes it."""

from __future__ import annotations

import enum
import math
from dataclasses import replace

from mclq_ros.bridge import limits
from mclq_ros.bridge.descent import Descent
from mclq_ros.bridge.faults import Faults, Response
from mclq_ros.bridge.inputs import PLANNER, POSE, RADIO, Inputs
from mclq_ros.bridge.preflight import Preflight
from mclq_ros.bridge.signals import Firmware, Order

ARM_SECONDS = 2.0
STOP_SECONDS = 0.5  # for which the end of a flight is repeated, in case packets are lost
RESUME_AFTER, LONGEST_HOLD = 0.3, 5.0  # s
LOW_HEIGHT = 0.25  # m; below it sideways speed fades out, so that the drone does not trip
REQUESTED = "landing was requested"


class State(str, enum.Enum):
    DISCONNECTED = "disconnected"
    GROUNDED = "grounded"
    TAKING_OFF = "taking_off"
    FLYING = "flying"
    HOLDING = "holding"
    LANDING = "landing"
    STOPPED = "stopped"


AIRBORNE = (State.TAKING_OFF, State.FLYING, State.HOLDING, State.LANDING)


class FlightMachine:
    """Feed `inputs`, and call `tick` at 50 Hz or more. Requests return why they were refused, or ""."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.state, self.reason = State.DISCONNECTED, ""
        self._preflight, self._faults = Preflight(inputs), Faults(inputs)
        self._entered = self._troubled = self._stop_until = -math.inf
        self._floor = 0.0
        self._descent = Descent(0.0, inputs, self._floor)
        self._has_flown = self._motors_started = self._stop_confirmed = False

    @property
    def airborne(self) -> bool:
        return self.state in AIRBORNE

    def busy(self, now: float) -> bool:
        """Whether it would be unsafe for the bridge to exit now."""
        return self.airborne or now < self._stop_until

    def blockers(self, now: float) -> list[str]:
        if self.airborne:
            return ["the drone is already in the air"]
        if self.state is State.STOPPED:
            return ["the motors were cut: switch the drone off and on"]
        return self._preflight.blockers(now)

    def takeoff(self, now: float) -> str:
        if blockers := self.blockers(now):
            return "; ".join(blockers)
        height = self.inputs.pose.position[2]
        self._floor = height if height < 0.15 else 0.0  # from a table, it may well land on the floor
        self._has_flown, self._motors_started = True, False
        self._enter(now, State.TAKING_OFF, "")
        return ""

    def land(self, now: float, reason: str = REQUESTED) -> str:
        if not self.airborne:
            return f"the drone is not in the air ({self.state.value})"
        if not self._motors_started:
            self._touch_down(now, reason)
        elif self.state is not State.LANDING:
            self._descent = Descent(now, self.inputs, self._floor)
            self._enter(now, State.LANDING, reason)
        return ""

    def emergency(self, now: float, reason: str = "an emergency stop was requested") -> str:
        if self.state is not State.STOPPED:
            self._stop_confirmed, self._stop_until = False, now + STOP_SECONDS
            self._enter(now, State.STOPPED, reason)
        if not self.inputs.fresh(now, RADIO):
            return "the drone is not answering; the stop is repeated until it does"
        return ""

    def tick(self, now: float) -> Order:
        if self.airborne:
            self._respond_to_faults(now)
        if self.airborne:
            order = self._fly(now)
        elif self.state is State.STOPPED:
            order = self._stay_stopped(now)
        else:
            order = self._wait(now)
        return replace(order, keepalive=self._has_flown and self.inputs.settings["estop_watchdog"])

    def _enter(self, now: float, state: State, reason: str) -> None:
        self.state, self.reason, self._entered = state, reason, now

    def _touch_down(self, now: float, reason: str) -> None:
        self._stop_until = now + STOP_SECONDS
        self._enter(now, State.GROUNDED, reason)

    def _wait(self, now: float) -> Order:
        connected = not self.inputs.telemetry.problem and self.inputs.age(now, RADIO) < 1.0
        self.state = State.GROUNDED if connected else State.DISCONNECTED
        reset = self._preflight.watch(now)
        return Order("stop" if now < self._stop_until else "idle", reset_estimator=reset)

    def _stay_stopped(self, now: float) -> Order:
        # The firmware never acknowledges a stop, and only a restart clears it.
        if self.inputs.fresh(now, RADIO):
            if self.inputs.telemetry.firmware & (Firmware.LOCKED | Firmware.CRASHED):
                self._stop_confirmed = True
            elif self._stop_confirmed:
                self._enter(now, State.DISCONNECTED, "")
        return Order("idle" if self._stop_confirmed and now >= self._stop_until else "emergency")

    def _respond_to_faults(self, now: float) -> None:
        response, reason = self._faults.worst(now)
        if response is Response.CUT:
            self.emergency(now, reason)
        elif response is Response.LAND or (response is Response.HOLD and not self._motors_started):
            self.land(now, reason)
        elif response is Response.HOLD:
            self._troubled = now
            if self.state is State.FLYING:
                self._enter(now, State.HOLDING, reason)
            elif self.state is State.TAKING_OFF:
                self.reason = reason
            elif now - self._entered > LONGEST_HOLD:
                self.land(now, reason)
        elif self.state is State.HOLDING and now - self._troubled > RESUME_AFTER:
            self._enter(now, State.FLYING, "")

    def _fly(self, now: float) -> Order:
        if not self._motors_started:
            if not self.inputs.telemetry.firmware & Firmware.CAN_FLY:
                if now - self._entered > ARM_SECONDS:
                    self._touch_down(now, "the drone did not arm")
                return Order("arm")
            self._motors_started, self._entered = True, now
        (x, y, z), yaw_rate = self._steer(now)
        if self.state is State.TAKING_OFF:
            z = self._climb(now)
        if self.state is State.LANDING:
            may_wait = self._faults.worst(now)[0] is Response.NONE
            sink = self._descent.step(now, may_wait)
            if sink is None:
                self._touch_down(now, self.reason)
                return Order("stop")
            z = sink
        return Order("fly", (x, y, z), yaw_rate)

    def _climb(self, now: float) -> float:
        settings = self.inputs.settings
        target, speed = settings["task.height"], settings["vertical_speed"]
        if self.inputs.pose.position[2] >= target - 0.1:
            self._enter(now, State.FLYING, "")
        elif now - self._entered > (target - self._floor) / speed + 2.0:
            self.land(now, "the drone did not climb")
        # The firmware keeps up the last vertical command when the radio fails, so never climb in doubt.
        return 0.0 if now - self._troubled < RESUME_AFTER else float(speed)

    def _steer(self, now: float) -> tuple[tuple[float, float, float], float]:
        """Avoid with the planner; without it, back away from people; without position or radio, brake."""
        inputs, settings = self.inputs, self.inputs.settings
        if not (inputs.fresh(now, POSE) and inputs.fresh(now, RADIO)):
            return (0.0, 0.0, 0.0), 0.0
        position = inputs.pose.position
        if inputs.fresh(now, PLANNER):
            wanted, yaw_rate = inputs.velocity, limits.clamp(inputs.yaw_rate, limits.MAX_YAW_RATE)
        else:
            people = [person.position for person in inputs.people if now - person.seen < 1.0]
            wanted, yaw_rate = limits.retreat(position, people, settings["drone.max_speed"]), 0.0
        x, y, z = limits.fenced(wanted, position, settings)
        fade = min(max((position[2] - self._floor) / LOW_HEIGHT, 0.0), 1.0)
        return (fade * x, fade * y, z), fade * yaw_rate
