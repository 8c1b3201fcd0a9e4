"""The faults that the demo can rehearse. docs/safety.md says how each ends."""

from __future__ import annotations

import signal

PACKET_LOSS = 0.3
DROPOUT_SECONDS = 1.2  # long enough for the firmware to level out and to delete its log blocks
OVERLOAD_SECONDS = 4.0

SIGNALLED = {
    "planner-killed": ("planner", signal.SIGKILL),
    "planner-frozen": ("planner", signal.SIGSTOP),
    "tracker-killed": ("tracker", signal.SIGKILL),
    "bridge-terminated": ("bridge", signal.SIGTERM),
}
DRILLS = (
    *SIGNALLED,
    # Played by the simulated SteamVR:
    "person-lost",
    "person-jump",
    "drone-pose-lost",
    "drone-pose-jump",
    "steamvr-quit",
    # By the world node:
    "radio-lossy",
    "radio-dropout",
    "radio-lost",
    "battery-low",
    # By the demo:
    "nan-command",
    "cpu-overload",
)
