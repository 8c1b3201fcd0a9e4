"""Every node's parameters, and those that they share."""

from __future__ import annotations

from mclq_core.parameters import Schema
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.parameters.gamepad import GAMEPAD
from mclq_ros.parameters.planner import PLANNER
from mclq_ros.parameters.recording import PLAYER, RECORDER
from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.parameters.world import WORLD


def schemas() -> dict[str, Schema]:
    """Each node's parameters, by the node's name."""
    return {
        "planner": PLANNER,
        "bridge": BRIDGE,
        "tracker": TRACKER,
        "world": WORLD,
        "gamepad": GAMEPAD,
        "recorder": RECORDER,
        "player": PLAYER,
    }


def parameter_names() -> list[str]:
    """Of every node."""
    return list(dict.fromkeys(parameter.name for schema in schemas().values() for parameter in schema))


def shared_names(one: Schema, other: Schema) -> list[str]:
    """The parameters that two nodes have from one declaration, and so should agree on."""
    return [
        parameter.name for parameter in one if parameter.name in other and other[parameter.name] is parameter
    ]
