"""How far DDS looks for other processes, and waiting for it to find one."""

from __future__ import annotations

import os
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


def confine_discovery(*, asks_only: bool = False) -> None:
    """Keeps this process and its children to this computer, unless the user has opened it. Call before ROS.

    A process that `asks_only`, as a command does, offers nothing to others. It keeps any range that is set.
    """
    network, distro = network_is_wanted(), os.environ.get("ROS_DISTRO")
    own_range = _RANGE in os.environ and (distro is None or (asks_only and distro != "humble"))
    if not os.environ.get(NETWORK_VARIABLE) and (own_range or any(map(os.environ.get, _OTHER_COMPUTERS))):
        os.environ.setdefault(_RANGE, "LOCALHOST")
    else:
        os.environ.update(discovery(network))


def discovered(found: Callable[[], object]) -> bool:
    """Whether `found` comes true in time. rclpy's own waits poll too slowly for an emergency."""
    deadline = time.monotonic() + DISCOVERY_SECONDS
    while not found():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
