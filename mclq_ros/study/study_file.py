"""A study as its file describes it, and where its results go."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from mclq_core.flight.plugins.loading import plugins_in
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Parameter, ParameterError, Schema, Values, suggestion
from mclq_core.text import read_text
from mclq_ros.parameters.catalogue import parameter_names
from mclq_ros.parameters.yaml_file import compose, leaves, value_of

MAX_CONDITIONS, LONGEST_NAME = 12, 40
KEYS = Schema(
    Parameter("participants", 1, "How many take part", "", 1, 999),
    Parameter("trial_seconds", 1.0, "Length of a trial, from full height", "s", 1.0, 3600.0),
    Parameter("seed", 0, "Seed of the order and of the codes", "", 0, 2**31 - 1),
    Parameter("blind", False, "Show the operator a code in place of each condition"),
    Parameter("person", "", "The tracked person who is the participant"),
)  # fmt: skip
_REQUIRED = ("participants", "trial_seconds", "conditions")
_EXAMPLE = "Write each as in `a: {controller: ilq}`, indented under 'conditions:'."


@dataclass(frozen=True)
class Study:
    path: Path
    conditions: dict[str, dict[str, Any]]  # the pilot's parameters that each one sets
    participants: int
    trial_seconds: float
    seed: int = 0
    blind: bool = False
    person: str = ""

    @property
    def varied(self) -> list[str]:
        """The parameters that any condition sets."""
        return list(dict.fromkeys(name for condition in self.conditions.values() for name in condition))

    @property
    def plugins(self) -> list[str]:
        """Those that any condition names. The planner has to load them at its start."""
        return list(
            dict.fromkeys(name for each in self.conditions.values() for name in plugins_in(each).values())
        )

    def results(self, simulated: bool) -> Path:
        """A rehearsal has a folder of its own, so that it can never stand in for a participant."""
        return self.path.with_name(f"{self.path.stem}.{'rehearsal' if simulated else 'results'}")

    def values(self, condition: str, launched: Values) -> dict[str, Any]:
        """All of the pilot's parameters in `condition`. What it does not set stays as `launched`."""
        try:
            return PILOT.resolve({**launched, **self.conditions[condition]})
        except ParameterError as error:
            raise ParameterError(f"{self.path}, condition '{condition}': {error}") from None


def read_study(path: Path) -> Study:
    """Raises ValueError, with the line, for anything that is misspelt, repeated or out of range."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no study file {path}. docs/study.md shows one.")
    entries = _entries(compose(read_text(path), str(path)), path, f"It needs {', '.join(_REQUIRED)}.")
    values: dict[str, Any] = {}
    for key, (where, node) in entries.items():
        if key == "conditions":
            values[key] = _conditions(node, path, where)
        elif key in KEYS:
            values[key] = _value(KEYS[key], node, where)
        else:
            known = ["conditions", *(parameter.name for parameter in KEYS)]
            raise ValueError(f"{where}: a study has no '{key}'. {suggestion(key, known)}")
    if missing := [key for key in _REQUIRED if key not in values]:
        raise ValueError(f"{path} does not give '{missing[0]}'. A study needs {', '.join(_REQUIRED)}.")
    return Study(path, **values)


def _entries(mapping: yaml.Node | None, path: Path, fix: str) -> dict[str, tuple[str, yaml.Node]]:
    """Each key's place in the file, and its value."""
    if not isinstance(mapping, yaml.MappingNode):
        line = mapping.start_mark.line + 1 if mapping else 1
        raise ValueError(f"{path}, line {line}: lines of `name: value` belong here. {fix}")
    found: dict[str, tuple[str, yaml.Node]] = {}
    for key, node in mapping.value:
        where, name = f"{path}, line {key.start_mark.line + 1}", key.value
        if (
            not isinstance(name, str)
            or not name.strip().isprintable()
            or not 0 < len(name.strip()) <= LONGEST_NAME
        ):
            raise ValueError(f"{where}: a name is one line of 1 to {LONGEST_NAME} characters.")
        if twin := next((each for each in found if each.casefold() == name.strip().casefold()), None):
            raise ValueError(f"{where}: '{name}' is already given at {found[twin][0]}. Remove one.")
        found[name.strip()] = where, node
    return found


def _conditions(mapping: yaml.Node, path: Path, where: str) -> dict[str, dict[str, Any]]:
    entries = _entries(mapping, path, _EXAMPLE)
    if not 1 <= len(entries) <= MAX_CONDITIONS:
        raise ValueError(f"{where}: a study has 1 to {MAX_CONDITIONS} conditions, not {len(entries)}.")
    return {name: _condition(node, path, place) for name, (place, node) in entries.items()}


def _condition(mapping: yaml.Node, path: Path, where: str) -> dict[str, Any]:
    if not isinstance(mapping, yaml.MappingNode):
        raise ValueError(f"{where}: a condition is a set of parameters, or {{}} for none. {_EXAMPLE}")
    values = {}
    for keys, node, place in leaves(mapping, (), str(path)):
        name = ".".join(key.value for key in keys)
        if name in values:
            raise ValueError(f"{place}: '{name}' is set twice in this condition. Remove one.")
        if name not in PILOT:
            hint = (
                "Set it in the launch."
                if name in parameter_names()
                else suggestion(name, (p.name for p in PILOT))
            )
            raise ValueError(f"{place}: '{name}' is not one of the pilot's parameters. {hint}")
        values[name] = _value(PILOT[name], node, place)
    return values


def _value(parameter: Parameter, node: yaml.Node, where: str) -> Any:
    try:
        return value_of(parameter, node)
    except ParameterError as error:
        raise ParameterError(f"{where}: {error}") from None
