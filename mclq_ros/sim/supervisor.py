"""The simulated Crazyflie's supervisor: arming, the two watchdogs and the emergency stop."""

from __future__ import annotations

import enum
import math

PERIOD = 0.04  # s between evaluations
LEVEL_OUT_AFTER, LOCK_AFTER = 0.5, 2.0  # s without a setpoint
KEEPALIVE_TIMEOUT = 1.0
FLYING_MEMORY = 2.0  # s for which it counts as flying after the motors last ran
IDLE_DISARM, LANDED_DISARM, AUTO_ARM_DELAY = 30.0, 3.0, 0.2


class Mode(enum.Enum):
    DISARMED = enum.auto()
    READY = enum.auto()
    FLYING = enum.auto()
    LEVEL_OUT = enum.auto()
    LANDED = enum.auto()
    CRASHED = enum.auto()
    LOCKED = enum.auto()


class Supervisor:
    def __init__(self, now: float, auto_arm: bool) -> None:
        self.mode = Mode.DISARMED
        self.armed = False
        self.emergency = self.deck_fault = False
        self.keepalive_time = math.inf  # the first keep-alive enables that watchdog for good
        self.motors_time = -math.inf
        self._auto_arm = auto_arm
        self._entered = self._evaluated = now
        self._flying = self._tumbled = False

    @property
    def can_fly(self) -> bool:
        return self.mode in (Mode.READY, Mode.FLYING, Mode.LEVEL_OUT, Mode.LANDED)

    @property
    def info(self) -> int:
        """The log variable `supervisor.info`."""
        bits = (
            self.mode is Mode.DISARMED and not self._tumbled,
            self.armed,
            self._auto_arm,
            self.can_fly,
            self._flying,
            self._tumbled,
            self.mode is Mode.LOCKED,
            self.mode is Mode.CRASHED,
        )
        return sum(bit << index for index, bit in enumerate(bits)) | self.deck_fault << 11

    def request_arming(self, arm: bool) -> None:
        unfit = self.mode in (Mode.LOCKED, Mode.CRASHED) or self._tumbled or self.deck_fault
        self.armed = arm and not unfit

    def request_recovery(self) -> None:
        if self.mode is Mode.CRASHED and not self._tumbled:
            self.mode = Mode.DISARMED

    def update(self, now: float, setpoint_age: float, tumbled: bool) -> None:
        if now - self._evaluated < PERIOD - 1e-6:
            return
        self._evaluated, self._tumbled = now, tumbled
        self._flying = now - self.motors_time < FLYING_MEMORY
        self.emergency |= now - self.keepalive_time > KEEPALIVE_TIMEOUT
        if self.mode is Mode.DISARMED and self._auto_arm and now - self._entered >= AUTO_ARM_DELAY:
            self.request_arming(True)
        mode = self._next_mode(now - self._entered, setpoint_age)
        if mode is not self.mode:
            self.mode, self._entered = mode, now
            self.armed &= self.can_fly

    def _next_mode(self, elapsed: float, setpoint_age: float) -> Mode:
        mode = self.mode
        if mode is Mode.LOCKED or (self.emergency and mode is not Mode.LANDED):
            return Mode.LOCKED
        if mode is Mode.CRASHED:
            return mode
        if mode is Mode.DISARMED:
            return Mode.READY if self.armed else mode
        if mode in (Mode.READY, Mode.LANDED):
            patience = IDLE_DISARM if mode is Mode.READY else LANDED_DISARM
            if not self.armed or self._tumbled or self.deck_fault or elapsed > patience:
                return Mode.DISARMED
            return Mode.FLYING if self._flying else mode
        if self._tumbled:
            return Mode.CRASHED
        if setpoint_age > LOCK_AFTER or self.deck_fault:
            return Mode.LOCKED
        if setpoint_age > LEVEL_OUT_AFTER:
            return Mode.LEVEL_OUT  # which heeds no disarm, and never leads straight to LANDED
        if mode is Mode.LEVEL_OUT:
            return Mode.FLYING
        if not self.armed:
            return Mode.DISARMED
        return mode if self._flying else Mode.LANDED
