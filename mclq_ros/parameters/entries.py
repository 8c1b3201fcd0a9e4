"""Checks what a section of a parameter file says, and tells a misspelling from another package's name."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from mclq_core.parameters import ParameterError, Schema, suggestion
from mclq_ros.parameters.catalogue import parameter_names, schemas
from mclq_ros.parameters.sections import (
    FLYING,
    SIM_TIME,
    Section,
    elsewhere,
    is_ros_own,
    misspelt,
    read_sections,
)
from mclq_ros.parameters.yaml_file import Entry, value_of


def check_file_of_node(path: str, node: str, schema: Schema, namespace: str | None = None) -> list[str]:
    """Catches what ROS ignores in a file that it reads for one node: raises an error, or returns warnings."""
    sections, warnings = read_sections(path), []
    if all(section.node != node for section in sections):
        for section in sections:
            is_near = section.node and section.node not in schemas() and misspelt(section.node, [node])
            if is_near and any(entry.name in schema for entry in section.entries):
                where = section.entries[0].where
                raise ParameterError(f"{where}: there is no node '{section.node}'. Did you mean '{node}'?")
    for section in sections:
        if section.node not in (node, None):
            continue
        if namespace is not None and not section.matches(namespace.rstrip("/"), node):
            if any(entry.name in schema for entry in section.entries):
                warnings.append(elsewhere(section, namespace))
            continue
        for entry in section.entries if section.node else ():
            if entry.name not in schema and not is_ros_own(entry.name):
                hint = suggestion(entry.name, [parameter.name for parameter in schema])
                raise ParameterError(f"{entry.where}: {node} has no parameter '{entry.name}'. {hint}")
    return warnings


def check_names(names: Iterable[str]) -> list[str]:
    """For names given to every node: an error for a misspelling of ours, or a warning for each stranger."""
    ours, warnings = parameter_names(), []
    for name in sorted(names):
        if name in ours or is_ros_own(name):
            continue
        # `speed` is a word that any package may use, however near it is to `seed`.
        whole = next((known for known in ours if known.endswith(f".{name}")), None)
        if whole is None and (near := misspelt(name, ours)):
            raise ParameterError(f"There is no parameter '{name}'. Did you mean '{near}'?")
        hint = f" Did you mean '{whole}'?" if whole else ""
        warnings.append(f"'{name}' is not a parameter of mclq_ros, and is left to other nodes.{hint}")
    return warnings


def read_section(section: Section, values: dict[str, dict[str, Any]]) -> list[str]:
    """Puts a section's entries in the `values` of its nodes, and returns warnings."""
    warnings = []
    seen: dict[str, str] = {}
    for entry in section.entries:
        try:
            if entry.name in seen:
                raise ParameterError(f"'{entry.name}' is already set at {seen[entry.name]}. Remove one.")
            seen[entry.name] = entry.where
            warnings += [f"{entry.where}: {text}" for text in _read_entry(entry, section.node, values)]
        except ParameterError as error:
            raise ParameterError(f"{entry.where}: {error}") from None
    return warnings


def _read_entry(entry: Entry, node: str | None, values: dict[str, dict[str, Any]]) -> list[str]:
    known = schemas()
    if entry.name == SIM_TIME.name and value_of(SIM_TIME, entry.value):
        reason = "a flight needs real time, and a replay sets it itself."
        if node not in (None, "planner"):  # a replay's planner has it, and so does its dump
            raise ParameterError(f"Remove '{entry.name}': {reason}")
        return [f"'{entry.name}' is not read: {reason}"]
    if is_ros_own(entry.name):
        return []
    holders = [name for name, schema in known.items() if entry.name in schema]
    if node is None and not holders:
        return check_names([entry.name])
    if holders and node not in (None, *holders):
        raise ParameterError(f"'{entry.name}' is not a parameter of {node}. Move it under {holders[0]}.")
    try:
        for holder in [node] if node else values.keys() & holders:
            values[holder][entry.name] = value_of(known[holder][entry.name], entry.value)
    except ParameterError as error:
        if node or "." in entry.name or any(holder in FLYING for holder in holders):
            raise
        return [f"{error} It is left to other nodes."]  # such as a driver's `port` or `rate`
    return []
