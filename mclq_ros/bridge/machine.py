"""The flight state machine: the one place that decides what the motors do. docs/safety.md describes it."""

from __future__ import annotations

import math
from dataclasses import replace

from mclq_ros.bridge.climb import Climb
from mclq_ros.bridge.descent import Descent
from mclq_ros.bridge.faults import Faults, Response
from mclq_ros.bridge.inputs import RADIO, Inputs
from mclq_ros.bridge.preflight import Preflight
from mclq_ros.bridge.protection import Protection
from mclq_ros.bridge.signals import Firmware, Order
from mclq_ros.bridge.states import AIRBORNE, State
from mclq_ros.bridge.steering import Steering

ARM_SECONDS = 2.0
STOP_SECONDS = 0.5  # for which the end of a flight is repeated, in case packets are lost
RESUME_AFTER, LONGEST_HOLD = 0.3, 5.0  # s
REQUESTED = "landing was requested"


class FlightMachine:
    """Feed `inputs`, and call `tick` at 50 Hz or more. Requests return why they were refused, or ""."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.state, self._reason = State.DISCONNECTED, ""
        self._preflight, self._faults = Preflight(inputs), Faults(inputs)
        self._entered = self._troubled = self._stop_until = -math.inf
        self._floor = 0.0
        self._descent = Descent(0.0, inputs, self._floor)
        self._climb = Climb(0.0, inputs, self._floor)
        self._steering = Steering(0.0, inputs, self._floor)
        self._protection = Protection(inputs, self._floor)
        self._has_flown = self._motors_started = self._stop_confirmed = self._disarming = False
        self._was_set_down = False

    @property
    def airborne(self) -> bool:
        return self.state in AIRBORNE

    @property
    def reason(self) -> str:
        """Why it is in this state, and then why it is bringing the drone down, if it is."""
        return "; ".join(filter(None, [self._reason, self.protection and self._protection.reason]))

    @property
    def protection(self) -> str:
        """The stage of a protective landing, or "". "setting_down" stands until the next take-off."""
        return self._protection.descent if self.airborne or self._was_set_down else ""

    @property
    def interrupted(self) -> bool:
        """Whether there is a reason for this state, other than a request to land or a protective landing."""
        return self._reason not in ("", REQUESTED)

    @property
    def warnings(self) -> list[str]:
        return self._preflight.warnings()

    def busy(self, now: float) -> bool:
        """Whether it would be unsafe for the bridge to exit now."""
        return self.airborne or now < self._stop_until

    def blockers(self, now: float) -> list[str]:
        if self.airborne:
            return ["the drone is already in the air"]
        if self.state is State.STOPPED:
            return ["the motors were cut: switch the drone off and on"]
        return self._preflight.blockers(now) + ["the drone is not disarmed yet"] * self._disarming

    def takeoff(self, now: float) -> str:
        if blockers := self.blockers(now):
            return "; ".join(blockers)
        height = self.inputs.pose.position[2]
        self._floor = height if height < 0.15 else 0.0  # from a table, it may well land on the floor
        self._has_flown, self._motors_started = True, False
        self._protection, self._faults = Protection(self.inputs, self._floor), Faults(self.inputs)
        self._enter(now, State.TAKING_OFF, "")
        return ""

    def land(self, now: float, reason: str = REQUESTED) -> str:
        if not self.airborne:
            return f"the drone is not in the air ({self.state.value})"
        if not self._motors_started:
            self._stop(now, State.GROUNDED, reason)
        elif self.state is not State.LANDING:
            self._descent = Descent(now, self.inputs, self._floor)
            self._enter(now, State.LANDING, reason)
        return ""

    def emergency(self, now: float, reason: str = "an emergency stop was requested") -> str:
        if self.state is not State.STOPPED:
            self._stop_confirmed = False
            self._stop(now, State.STOPPED, reason)
        if not self.inputs.fresh(now, RADIO):
            return "the drone is not answering; the stop is repeated until it does"
        return ""

    def tick(self, now: float) -> Order:
        telemetry = self.inputs.telemetry
        if telemetry.estimate.time > self._stop_until and not telemetry.firmware & Firmware.ARMED:
            self._disarming = False
        if self.airborne:
            response, reason = self._faults.worst(now)
            self._respond(now, response, reason)
        if self.airborne:
            order = self._fly(now, faultless=response is Response.NONE)
        elif self.state is State.STOPPED:
            order = self._stay_stopped(now)
        else:
            order = self._wait(now)
        keepalive = self._has_flown and self.inputs.settings["estop_watchdog"]
        return replace(order, in_flight=self.busy(now), disarm=self._disarming, keepalive=keepalive)

    def _enter(self, now: float, state: State, reason: str) -> None:
        self.state, self._reason, self._entered, self._was_set_down = state, reason, now, False

    def _stop(self, now: float, state: State, reason: str) -> None:
        # A drone that has to be armed idles its propellers until it is disarmed, and just after a landing it
        # heeds no emergency stop. One that arms itself would only do so again.
        self._disarming = not self.inputs.telemetry.firmware & Firmware.AUTO_ARM
        self._stop_until = now + STOP_SECONDS
        self._preflight.unsettle(now)
        self._enter(now, state, reason)

    def _wait(self, now: float) -> Order:
        connected = not self.inputs.telemetry.problem and self.inputs.age(now, RADIO) < 1.0
        self.state = State.GROUNDED if connected else State.DISCONNECTED
        reset = self._preflight.watch(now)
        return Order("stop" if now < self._stop_until or self._disarming else "idle", reset_estimator=reset)

    def _stay_stopped(self, now: float) -> Order:
        # The firmware never acknowledges a stop, and only a restart clears it.
        if self.inputs.fresh(now, RADIO):
            if self.inputs.telemetry.firmware & (Firmware.LOCKED | Firmware.CRASHED):
                self._stop_confirmed = True
            elif self._stop_confirmed:
                self._enter(now, State.DISCONNECTED, "")
        done = self._stop_confirmed and now >= self._stop_until and not self._disarming
        return Order("idle" if done else "emergency")

    def _respond(self, now: float, response: Response, reason: str) -> None:
        if response is Response.CUT:
            self.emergency(now, reason)
        elif response is Response.LAND or (response is Response.HOLD and not self._motors_started):
            self.land(now, reason)
        elif response is Response.HOLD:
            self._troubled = now
            if self.state is State.FLYING:
                self._enter(now, State.HOLDING, reason)
            elif self.state is State.TAKING_OFF:
                self._reason = reason
                if self._climb.held_seconds > LONGEST_HOLD:
                    self.land(now, reason)
            elif now - self._entered > LONGEST_HOLD:
                self.land(now, reason)
        elif self.state is State.HOLDING and now - self._troubled > RESUME_AFTER:
            self._enter(now, State.FLYING, "")

    def _fly(self, now: float, faultless: bool) -> Order:
        if not self._motors_started:
            if not (self.inputs.telemetry.prepared and self.inputs.telemetry.firmware & Firmware.CAN_FLY):
                return self._arm(now)
            self._motors_started, self._climb = True, Climb(now, self.inputs, self._floor)
            self._faults.start_motors(now)
            self._steering = Steering(now, self.inputs, self._floor)
        protection, motion = self._protection, self._steering.motion
        settle = protection.braking or (self.state is State.LANDING and self._descent.final)
        (x, y, climb), yaw_rate = self._steering.step(now, settle)
        if self.state is State.TAKING_OFF:
            climb = self._rise(now)
        if self.state is State.LANDING and not protection.setting_down:
            sink = self._descent.step(now, abs(motion.velocity), may_wait=faultless)
            if sink is None:
                return self._touch_down(now)
            climb = sink
        climb = protection.climb(now, climb, motion, self._steering.crowd, faultless)
        if protection.setting_down:
            self.land(now, self._reason)
            sink = self._descent.hurry(now, protection.rate, waits=climb == 0.0)
            if sink is None:
                return self._touch_down(now)
            climb = sink
        landing = self.state is State.LANDING
        return self._steering.order(now, (x, y, climb), yaw_rate, landing, protection.deadline)

    def _arm(self, now: float) -> Order:
        if now - self._entered <= ARM_SECONDS:
            return Order("arm")
        failure = "arm" if self.inputs.telemetry.prepared else "take its settings"
        self._stop(now, State.GROUNDED, f"the drone did not {failure}")
        return Order("stop")

    def _touch_down(self, now: float) -> Order:
        self._stop(now, State.GROUNDED, self._reason)
        self._was_set_down = self._protection.setting_down
        return Order("stop")

    def _rise(self, now: float) -> float:
        speed = self._climb.step(now, now - self._troubled < RESUME_AFTER, bool(self._protection.descent))
        if self._climb.arrived:
            self._enter(now, State.FLYING, "")
        elif self._climb.overdue:
            self.land(now, "the drone did not climb")
        return speed
