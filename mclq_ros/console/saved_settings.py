"""The running nodes' settings as a parameter file."""

from __future__ import annotations

from collections.abc import Mapping

from mclq_core.parameters import Values
from mclq_ros.parameters.yaml_file import text_of

SAVED_NODES = ("planner", "bridge", "tracker")
_THE_SIMULATIONS_OWN = ("uri", "takeoff.auto", "takeoff.alone")


def parameter_file(nodes: Mapping[str, Values]) -> str:
    """YAML for `--params` and `params_file:=`, from each node's values.

    A simulation's devices are left out, so that what was rehearsed can go into a real flight.
    """
    simulated = nodes.get("tracker", {}).get("simulated", False)
    lines = ["# Saved from mclq console."]
    for node, values in nodes.items():
        if simulated and node == "tracker":
            continue
        lines += [f"{node}:", "  ros__parameters:"]
        lines += [
            f"    {name}: {text_of(value)}"
            for name, value in values.items()
            if value != () and not (simulated and name in _THE_SIMULATIONS_OWN)  # ROS cannot read []
        ]
    return "\n".join(lines) + "\n"
