"""What passes between the state machine and the radio link."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass
from typing import Literal

Vector = tuple[float, float, float]


class Firmware(enum.IntFlag):
    """The bits of `supervisor.info` that the bridge acts on."""

    ARMED = 1 << 1
    AUTO_ARM = 1 << 2
    CAN_FLY = 1 << 3
    TUMBLED = 1 << 5
    LOCKED = 1 << 6
    CRASHED = 1 << 7
    DECK_FAULT = 1 << 11


@dataclass(frozen=True)
class Pose:
    time: float  # on the bridge's clock: when the drone logged it, or when the tracker measured it
    position: Vector
    yaw: float  # rad
    attitude: tuple[float, float, float, float] | None = None  # a tracker's quaternion, as x, y, z, w

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, (*self.position, self.yaw)))


@dataclass(frozen=True)
class Telemetry:
    """The latest from the drone."""

    estimate: Pose = Pose(-math.inf, (0.0, 0.0, 0.0), 0.0)
    velocity: Vector = (0.0, 0.0, 0.0)  # the drone's own estimate
    received: float = -math.inf  # when `estimate` arrived, which may be long after its time
    firmware: int = 0
    deck_problem: str = ""  # why its Lighthouse deck, if it has one, gives no position
    deck_is_dark: bool = False  # an earlier sign of the same
    variance: float = math.inf  # m², of the least certain axis of the position
    has_battery: bool = True  # a simulator may have none
    voltage: float = math.nan
    power_state: int = 0  # 0 on battery, 1 charging, 2 charged, 3 low, 4 shutting down
    problem: str = "connecting"  # empty once connected, with PID and Kalman set and read back
    estimator_reset: float = math.inf  # when the drone last confirmed one on this connection
    refusal: str = ""  # why its firmware rules out a take-off
    prepared: bool = False  # it has the firmware settings for this flight
    acknowledged: float = -math.inf  # when it last said that it had started a command's trajectory


@dataclass(frozen=True)
class Fallback:
    """The landing that the drone flies by itself if no further command comes."""

    times: tuple[float, float, float] = (0.0, 0.0, 0.0)  # s at which it brakes, sinks, and is surely down
    sideways: tuple[complex, complex, complex] = (0j, 0j, 0j)  # the command then, against its drift
    climb: float = 0.0  # m/s, until it sinks


@dataclass(frozen=True)
class Order:
    """What to send to the drone now."""

    motors: Literal["idle", "arm", "fly", "stop", "emergency"] = "idle"
    velocity: Vector = (0.0, 0.0, 0.0)  # m/s
    yaw_rate: float = 0.0  # rad/s, counter-clockwise
    heading: float = 0.0  # rad; what the yaw rates so far add up to
    fallback: Fallback | None = None  # with `link_loss: land`
    in_flight: bool = False  # from the request to take off until the last stop
    disarm: bool = False  # with a stop or an emergency
    keepalive: bool = False  # feed the firmware's emergency-stop watchdog
    reset_estimator: Pose | None = None  # where to restart it
