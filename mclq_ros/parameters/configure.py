"""From parameter files and `name=value` to checked values for each node, before any node starts."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mclq_core.parameters import Parameter, ParameterError, Schema, Values, suggestion
from mclq_ros.parameters.catalogue import parameter_names, schemas
from mclq_ros.parameters.entries import read_section
from mclq_ros.parameters.sections import Section, absolute_namespace, our_sections
from mclq_ros.parameters.yaml_file import text_of, value_of
from mclq_ros.resources.share import share


def configure(
    files: Iterable[str | os.PathLike[str]] = (),
    assignments: Mapping[str, object] | None = None,
    namespace: str | None = None,
) -> dict[str, dict[str, Any]]:
    """For each node, the values that `files` and then `assignments` set; the last one wins.

    An assignment's value is typed or is text. Its name goes to every node that has such a parameter,
    or to one as in `planner.seed`. The nodes are in `namespace`, or with None in that which a file describes.
    What a file may have meant for them, and they do not get, is printed as a warning. So is a value in the
    user's files that hides another.
    """
    known = schemas()
    values: dict[str, dict[str, Any]] = {node: {} for node in known}
    origins: dict[tuple[str, str], str] = {}
    for path in files:
        sections, warnings = our_sections(path, known, namespace and absolute_namespace(namespace))
        for section, nodes in sections:
            given: dict[str, dict[str, Any]] = {node: {} for node in nodes}
            warnings += read_section(section, given)
            if Path(path).parent != share("config"):
                warnings += _hidden_values(section, given, values, origins)
            for node in nodes:
                values[node] |= given[node]
        for warning in warnings:
            print(f"warning: {warning}", file=sys.stderr)
    for written, value in (assignments or {}).items():
        for node, parameter in owners(written, known).items():
            checked = value_of(parameter, value) if isinstance(value, str) else parameter.check(value)
            values[node][parameter.name] = checked
    for node, schema in known.items():
        schema.resolve(values[node])
    return values


def _hidden_values(
    section: Section,
    given: Mapping[str, Values],
    before: Mapping[str, Values],
    origins: dict[tuple[str, str], str],
) -> list[str]:
    """A warning for each value of the user's that `section` replaces. Adds its own to their `origins`."""
    places, warnings = {entry.name: entry.where for entry in section.entries}, []
    for node, values in given.items():
        for name, value in values.items():
            if (node, name) in origins and value != before[node][name]:
                warnings.append(
                    f"{places[name]}: '{name}' is {text_of(value)} under '{section}', which hides "
                    f"{text_of(before[node][name])} at {origins[node, name]}. Remove one of them."
                )
            origins[node, name] = places[name]
    return list(dict.fromkeys(warnings))


def user_files(params: str | Iterable[str | os.PathLike[str]] | None) -> list[Path]:
    """The files in a list, or in a launch argument such as `a.yaml,b.yaml` or `[a.yaml, b.yaml]`."""
    if isinstance(params, str):
        is_one = Path(params).expanduser().is_file()  # a name may hold a comma
        params = [params] if is_one else [name.strip(" '\"") for name in params.strip("[]").split(",")]
    return [Path(name).expanduser() for name in params or () if name]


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
    raise ParameterError(f"There is no parameter '{written}'. {suggestion(written, parameter_names())}")


def allowed(parameter: Parameter) -> str:
    """The values that `parameter` takes, in words; empty where its type says it all."""
    limits = ", ".join(parameter.choices) + ", or package.module:Class" * parameter.plugin
    if parameter.low is not None and parameter.high is not None:
        limits = f"{parameter.low:.10g} to {parameter.high:.10g}"
    return ", each ".join(filter(None, [f"{parameter.length} values" if parameter.length else "", limits]))


def ros_arguments(values: Values) -> list[str]:
    """The command-line arguments that give a node these values."""
    arguments = ["--ros-args"]
    for name, value in values.items():
        arguments += ["-p", f"{name}:={text_of(value)}"]
    return arguments
