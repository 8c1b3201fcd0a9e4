"""From parameter files and `name=value` to checked values for each node, before any node starts."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping
from typing import Any

from mclq_core.parameters import Parameter, ParameterError, Schema, Values, suggestion
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.parameters.planner import PLANNER
from mclq_ros.parameters.recording import PLAYER, RECORDER
from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.parameters.world import WORLD
from mclq_ros.parameters.yaml_file import Entry, read_entries, text_of, value_of

_SIM_TIME = Parameter("use_sim_time", False, "")
_EVERY_NODE = "**"


def schemas() -> dict[str, Schema]:
    """Each node's parameters, by the node's name."""
    return {
        "planner": PLANNER,
        "bridge": BRIDGE,
        "tracker": TRACKER,
        "world": WORLD,
        "recorder": RECORDER,
        "player": PLAYER,
    }


def configure(
    files: Iterable[str | os.PathLike[str]] = (), assignments: Mapping[str, object] | None = None
) -> dict[str, dict[str, Any]]:
    """For each node, the values that `files` and then `assignments` set; the last one wins.

    An assignment's value is typed or is text. Its name goes to every node that has such a parameter,
    or to one as in `planner.seed`.
    """
    known = schemas()
    values: dict[str, dict[str, Any]] = {node: {} for node in known}
    for path in files:
        for entry in sorted(read_entries(path), key=lambda entry: entry.node != _EVERY_NODE):
            try:
                for node in _nodes_of(entry, known):
                    values[node][entry.name] = value_of(known[node][entry.name], entry.value)
            except ParameterError as error:
                raise ParameterError(f"{entry.where}: {error}") from None
    for written, value in (assignments or {}).items():
        for node, parameter in owners(written, known).items():
            checked = value_of(parameter, value) if isinstance(value, str) else parameter.check(value)
            values[node][parameter.name] = checked
    for node, schema in known.items():
        schema.resolve(values[node])
    return values


def split_assignments(items: Iterable[str]) -> dict[str, str]:
    """`NAME=VALUE` or `NAME:=VALUE` from a command line, as `configure` takes them."""
    assignments = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise ParameterError(f"Write '{item}' as NAME=VALUE, such as lambda=3.")
        assignments[name.removesuffix(":").strip()] = value
    return assignments


def owners(written: str, known: Mapping[str, Schema]) -> dict[str, Parameter]:
    """The nodes that a name such as `lambda` or `planner.seed` refers to, each with its declaration."""
    found = {node: schema[written] for node, schema in known.items() if written in schema}
    if found:
        return found
    node, _, name = written.partition(".")
    if node in known and name:
        return {node: known[node][name]}
    names = [parameter.name for schema in known.values() for parameter in schema]
    raise ParameterError(f"There is no parameter '{written}'. {suggestion(written, names)}")


def allowed(parameter: Parameter) -> str:
    """The values that `parameter` takes, in words; empty where its type says it all."""
    limits = ", ".join(parameter.choices)
    if parameter.low is not None and parameter.high is not None:
        limits = f"{parameter.low:.10g} to {parameter.high:.10g}"
    return ", each ".join(filter(None, [f"{parameter.length} values" if parameter.length else "", limits]))


def ros_arguments(values: Values) -> list[str]:
    """The command-line arguments that give a node these values."""
    arguments = ["--ros-args"]
    for name, value in values.items():
        arguments += ["-p", f"{name}:={text_of(value)}"]
    return arguments


def check_file_of_node(path: str, node: str, schema: Schema) -> None:
    """Catches what ROS ignores in a file given straight to one node, which may also serve other packages."""
    entries = read_entries(path)
    sections = {entry.node.rpartition("/")[2]: entry for entry in reversed(entries)}
    if node not in sections:
        for near in difflib.get_close_matches(node, sections.keys() - schemas().keys(), n=1, cutoff=0.8):
            raise ParameterError(f"{sections[near].where}: there is no node '{near}'. Did you mean '{node}'?")
    for entry in entries:
        if entry.node.rpartition("/")[2] == node and entry.name not in schema and not is_ros_own(entry.name):
            hint = suggestion(entry.name, [parameter.name for parameter in schema])
            raise ParameterError(f"{entry.where}: {node} has no parameter '{entry.name}'. {hint}")


def is_ros_own(name: str) -> bool:
    return name in (_SIM_TIME.name, "start_type_description_service") or name.startswith("qos_overrides.")


def _nodes_of(entry: Entry, known: Mapping[str, Schema]) -> list[str]:
    node = entry.node.removeprefix(_EVERY_NODE + "/")
    if node != _EVERY_NODE and node not in known:
        raise ParameterError(f"There is no node '{node}'. {suggestion(node, known)}")
    if entry.name == _SIM_TIME.name:
        if value_of(_SIM_TIME, entry.value):
            raise ParameterError(
                "Remove 'use_sim_time': a flight needs real time, and a replay sets it itself."
            )
        return []
    holders = [name for name, schema in known.items() if entry.name in schema]
    if holders and node not in (_EVERY_NODE, *holders):
        raise ParameterError(f"'{entry.name}' is not a parameter of {node}. Move it under {holders[0]}.")
    if node != _EVERY_NODE:
        return [node]
    if not holders:
        names = [parameter.name for schema in known.values() for parameter in schema]
        raise ParameterError(f"There is no parameter '{entry.name}'. {suggestion(entry.name, names)}")
    return holders
