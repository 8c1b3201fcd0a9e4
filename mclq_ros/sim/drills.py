"""The faults that the demo can rehearse. docs/safety.md says how each ends."""

from __future__ import annotations

import math
import signal

from mclq_ros.sim.air import Air
from mclq_ros.sim.crazyflie import Crazyflie

PACKET_LOSS = 0.3
SLOW_RADIO = 40.0  # exchanges a second, which is fewer than the bridge's telemetry needs
DROPOUT_SECONDS = 1.2  # long enough for the firmware to level out and to delete its log blocks
OVERLOAD_SECONDS = 4.0

SIGNALLED = {
    "planner-killed": ("planner", signal.SIGKILL),
    "planner-frozen": ("planner", signal.SIGSTOP),
    "tracker-killed": ("tracker", signal.SIGKILL),
    "bridge-terminated": ("bridge", signal.SIGTERM),
    "bridge-killed": ("bridge", signal.SIGKILL),
}
BY_THE_WORLD = "radio-lossy", "radio-delayed", "radio-dropout", "radio-lost", "deck-blinded", "battery-low"
DRILLS = (
    *SIGNALLED,
    # Played by the simulated SteamVR:
    "person-lost",
    "person-jump",
    "person-frozen",
    "hand-lost",
    "drone-pose-lost",
    "drone-pose-jump",
    "steamvr-quit",
    *BY_THE_WORLD,
    # By the demo:
    "nan-command",
    "second-commander",
    "cpu-overload",
)


def play(drill: str, drone: Crazyflie, air: Air) -> None:
    """Does to the drone and its radio whatever the drill does to them, which may be nothing."""
    if drill == "radio-lossy":
        air.loss = PACKET_LOSS
    elif drill == "radio-delayed":
        air.rate = SLOW_RADIO
    elif drill == "radio-dropout":
        air.cut(drone.time, DROPOUT_SECONDS)
    elif drill == "radio-lost":
        air.cut(drone.time, math.inf)
    elif drill == "battery-low":
        drone.battery.charge = -0.2  # about 3.0 V under load
    elif drill in ("deck-blinded", "drone-pose-lost", "drone-pose-jump"):
        drone.blinded = True  # where a tracker is used instead, the simulated SteamVR plays the last two
