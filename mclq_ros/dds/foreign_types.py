"""Message types of packages that may not be installed, as on ROS from pip.

A missing one is generated from its definition, which gives it the name and hash that DDS matches by.
"""

from __future__ import annotations

import ctypes
import importlib
import importlib.util
import sys
from typing import Any

from mclq_ros.resources.message_build import generated_messages

DEFINITIONS = {
    "tf2_msgs": {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"},
    "motion_capture_tracking_interfaces": {
        "NamedPose": "string name\ngeometry_msgs/Pose pose\n",
        "NamedPoseArray": "std_msgs/Header header\nNamedPose[] poses\n",
        "LatencyInfo": "string source\nuint32 latency\n",
        "NamedPoseArrayV2": "std_msgs/Header header\nuint64 timestamp\n"
        "LatencyInfo[] latencies\nNamedPose[] poses\n",
    },
}


def installed_type(name: str) -> Any:
    """The class of a type such as tf2_msgs/msg/TFMessage, or None if it cannot be imported."""
    package, _, kind = name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind)
    except (ModuleNotFoundError, AttributeError):  # an older package lacks its newer types
        return None


def can_generate(name: str) -> bool:
    """Not where an older release of its package is installed, since a process can load only one."""
    package = name.partition("/")[0]
    return package in DEFINITIONS and importlib.util.find_spec(package) is None


def generated_type(name: str) -> Any:
    """The class of such a type. The first time takes up to a minute; raises OSError with the fix."""
    package = name.partition("/")[0]
    prefix = generated_messages(package, DEFINITIONS[package])
    # ROS opens these by bare name, which finds a library that is already loaded without LD_LIBRARY_PATH.
    for library in prefix.glob(f"lib/lib{package}__*.so"):
        ctypes.CDLL(str(library))
    sys.path.append(str(next(prefix.glob(f"**/{package}/msg/__init__.py")).parents[2]))
    importlib.invalidate_caches()
    return installed_type(name)
