"""How far DDS looks for other processes, and waiting for it to find one."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable

DISCOVERY_SECONDS = 7.0  # DDS repeats a missed announcement only every 3 s
NETWORK_VARIABLE = "MCLQ_NETWORK"
SWITCH = {"true": True, "1": True, "false": False, "0": False}

_RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"
_OTHER_COMPUTERS = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER")


def discovery(network: bool = False) -> dict[str, str]:
    """The environment that confines ROS to this computer, or opens it: who sees the nodes can fly them."""
    if os.environ.get("ROS_DISTRO") == "humble":
        reach = {"ROS_LOCALHOST_ONLY": "0" if network else "1"}
    else:
        reach = {_RANGE: "SUBNET" if network else "LOCALHOST"}
    peers = {} if network else dict.fromkeys(_OTHER_COMPUTERS, "")
    return {NETWORK_VARIABLE: str(network).lower(), **reach, **peers}


def network_is_wanted() -> bool:
    """Whether MCLQ_NETWORK says so. ROS's own variables cannot: its setup script opens them for everyone."""
    written = os.environ.get(NETWORK_VARIABLE) or "false"
    if written.lower() not in SWITCH:
        raise ValueError(f"{NETWORK_VARIABLE} must be true or false, not '{written}'.")
    return SWITCH[written.lower()]


def confine_discovery() -> None:
    """Keeps this process and its children to this computer, unless MCLQ_NETWORK is true. Call before ROS."""
    network = network_is_wanted()
    chosen = [name for name in _OTHER_COMPUTERS if os.environ.get(name)]
    if os.environ.get(_RANGE) == "SUBNET" and "ROS_DISTRO" not in os.environ:  # so no setup script did it
        chosen.append(_RANGE)
    if chosen and not os.environ.get(NETWORK_VARIABLE):
        print(
            f"warning: ROS is kept to this computer in spite of {' and '.join(chosen)}. "
            f"Set {NETWORK_VARIABLE}=true to reach others, or false to silence this.",
            file=sys.stderr,
        )
    os.environ.update(discovery(network))


def discovered(found: Callable[[], object]) -> bool:
    """Whether `found` comes true in time. rclpy's own waits poll too slowly for an emergency."""
    deadline = time.monotonic() + DISCOVERY_SECONDS
    while not found():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
