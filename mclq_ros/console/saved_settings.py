"""The running nodes' settings as a parameter file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from mclq_core.parameters import Values
from mclq_ros.parameters.configure import configure, schemas
from mclq_ros.parameters.yaml_file import SECTION, text_of
from mclq_ros.resources.share import share

SAVED_NODES = ("planner", "bridge", "tracker")
_THE_SIMULATIONS_OWN = ("uri", "takeoff.auto", "takeoff.alone")
_EVERY_NODE = "/**"


def parameter_file(nodes: Mapping[str, Values]) -> str:
    """YAML for `--params` and `params_file:=`, with what differs from the defaults in each node's values.

    It goes under `/**`, the weakest section, so that whatever is added later wins. Only a value on which
    the nodes disagree goes under a node's name.
    """
    nodes = _without_simulated_devices(nodes)
    shipped = configure([share("config", "planner.yaml"), share("config", "live.yaml")])
    sections: dict[str, dict[str, Any]] = {}
    for node, values in nodes.items():
        defaults = schemas()[node].resolve(shipped[node])
        for name, value in values.items():
            if value != defaults[name]:
                agreed = all(other.get(name, value) == value for other in nodes.values())
                sections.setdefault(_EVERY_NODE if agreed else node, {})[name] = value
    sections[_EVERY_NODE] = sections.pop(_EVERY_NODE, {})  # last, where lines will be added
    lines = ["# Saved from mclq console: what differed from the defaults."]
    for section, values in sections.items():
        lines += [f"{section}:", f"  {SECTION}:", *(f"    {n}: {text_of(v)}" for n, v in values.items())]
    return "\n".join(lines) + "\n"


def _without_simulated_devices(nodes: Mapping[str, Values]) -> Mapping[str, Values]:
    """So that what was rehearsed can go into a real flight."""
    if not nodes.get("tracker", {}).get("simulated", False):
        return nodes
    return {
        node: {name: value for name, value in values.items() if name not in _THE_SIMULATIONS_OWN}
        for node, values in nodes.items()
        if node != "tracker"
    }
