"""Keeps the nodes off Fast DDS's shared memory.

There a publisher takes each subscriber's lock, and holds the GIL while it waits. A subscriber that freezes
with its lock, be it the planner or RViz, stops the bridge for a second at a time, and the drone falls.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

import rclpy

from mclq_ros.resources.share import share

# Fast DDS 3 renamed its library, and the variable that names a profile.
_PROFILE_VARIABLES = {
    "/libfastdds": "FASTDDS_DEFAULT_PROFILES_FILE",
    "/libfastrtps": "FASTRTPS_DEFAULT_PROFILES_FILE",
}
_USERS_OWN = (
    *_PROFILE_VARIABLES.values(),
    "FASTDDS_BUILTIN_TRANSPORTS",
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
)


def udp_only(environment: Mapping[str, str], loaded_libraries: str) -> dict[str, str]:
    """What to add to a node's environment. Nothing where the user has set the transport up themselves."""
    variables = [variable for library, variable in _PROFILE_VARIABLES.items() if library in loaded_libraries]
    if not variables or any(environment.get(name) for name in _USERS_OWN):
        return {}
    if environment.get("ROS_LOCALHOST_ONLY") == "1":  # this adds shared memory whatever else is set
        return {}
    scope = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
    if scope != "LOCALHOST" or environment.get("ROS_DISTRO") == "humble":
        return {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    # So does LOCALHOST, so a profile confines discovery in its place.
    profile = share("config", "localhost_udp.xml")
    if not profile.is_file():
        raise OSError(f"{profile} is missing, and it keeps ROS on this computer. Install mclq_ros again.")
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT", **dict.fromkeys(variables, str(profile))}


def avoid_shared_memory() -> None:
    """Call before `rclpy.init`."""
    rclpy.get_rmw_implementation_identifier()  # loads the middleware
    maps = Path("/proc/self/maps")
    os.environ.update(udp_only(os.environ, maps.read_text(errors="replace") if maps.exists() else ""))
