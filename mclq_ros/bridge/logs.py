"""What the bridge has the drone log, and how old each sample is by the drone's own clock."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from mclq_ros.bridge.deck import DeckWatch
from mclq_ros.bridge.signals import Pose

DECK_STATUS = "lighthouse.status"
DECK_ANGLES = "lighthouse.angle0x", "lighthouse.angle1x"
DARK_DECK = "the Lighthouse deck sees no base station"
STATE = {
    **{f"stateEstimate.{name}": "float" for name in ("x", "y", "z", "yaw")},
    **{f"stateEstimate.v{axis}": "FP16" for axis in "xyz"},  # a block holds 26 bytes
    "supervisor.info": "uint16_t",  # cf.supervisor blocks, and on older firmware always says False
}
VARIANCES = {f"kalman.var{axis}": "float" for axis in "XYZ"}
BATTERY = {"pm.vbat": "float", "pm.state": "int8_t"}
STATE_MS, HEALTH_MS = 20, 50

_HIGH_LEVEL, _START_TRAJECTORY = 8, 13  # a port, and a command on it
STAMP_WRAP = 2**24  # ms, or 4.66 hours
CLOCK_DRIFT = 1e-3  # s a second that the drone's clock may lose; crystals are ten times better
_DECK_PROBLEMS = {
    0: DARK_DECK,
    1: "the Lighthouse deck lacks its base stations' geometry or calibration",
}


class LinkError(OSError):
    """This connection is of no more use. The message says why."""


class DroneClock:
    """The drone queues what the radio cannot carry, so a sample may be seconds old when it arrives.

    The quickest sample so far is taken to have come at once, and ties the two clocks together.
    """

    def __init__(self) -> None:
        self._stamp, self._time = 0, math.inf

    def time_of(self, stamp: int, received: float) -> float:
        """When the sample with this stamp, in ms, was taken, on the clock of `received`."""
        if stamp < self._stamp < STAMP_WRAP - 10_000:
            raise LinkError("the drone has restarted")  # and has forgotten its controller and estimator
        elapsed = (stamp - self._stamp) % STAMP_WRAP / 1000
        self._stamp, self._time = stamp, min(received, self._time + elapsed * (1 + CLOCK_DRIFT))
        return self._time


def blocks(has_deck: bool) -> tuple[dict[str, str], dict[str, str]]:
    """The health block and the state block: each variable, and the type to send it as."""
    if not has_deck:  # its variables are there all the same, and always bad
        return VARIANCES | BATTERY, STATE
    return VARIANCES | BATTERY | dict.fromkeys(DECK_ANGLES, "float"), STATE | {DECK_STATUS: "uint8_t"}


def read_state(data: Mapping[str, float], taken: float, received: float) -> dict[str, Any]:
    """The fields of Telemetry that a sample of the state block gives."""
    x, y, z, yaw = (data[f"stateEstimate.{name}"] for name in ("x", "y", "z", "yaw"))
    return {
        "estimate": Pose(taken, (x, y, z), math.radians(yaw)),
        "velocity": tuple(data[f"stateEstimate.v{axis}"] for axis in "xyz"),
        "received": received,
        "firmware": data["supervisor.info"],
        "deck_problem": _DECK_PROBLEMS.get(int(data.get(DECK_STATUS, 2)), ""),
    }


def read_health(data: Mapping[str, float], deck: DeckWatch) -> dict[str, Any]:
    """The fields of Telemetry that a sample of the health block gives."""
    variances = [data[name] for name in VARIANCES]
    angles = tuple(data[name] for name in DECK_ANGLES if name in data)
    return {
        "variance": max(variances) if all(map(math.isfinite, variances)) else math.inf,
        "deck_is_dark": bool(angles) and deck.is_dark(angles, sum(variances)),
        "has_battery": "pm.vbat" in data,
        "voltage": data.get("pm.vbat", math.nan),
        "power_state": data.get("pm.state", 0),
    }


def acknowledges_start(port: int, data: bytes) -> bool:
    """Whether a packet is the high-level commander's word that it has started a trajectory."""
    return port == _HIGH_LEVEL and len(data) == 4 and data[0] == _START_TRAJECTORY and data[3] == 0
