"""Reads ROS parameter YAML as text, so that each parameter's own type decides what a value means.

Plain YAML would read `010` as 8, a serial number as a number, and a repeated key as its last value.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from mclq_core.parameters import Parameter, ParameterError
from mclq_core.text import read_text

MAX_CHARACTERS = 2**20
MAX_DEPTH = 32
MAX_ENTRIES = 10_000  # aliases can make millions of a few lines
_MAX_NESTED = 20  # values of a list in a list that are looked at, for the same reason
SECTION = "ros__parameters"
_LAYOUT = f"Write the node's name (or /**), under it '{SECTION}:', and under that the parameters."
_WORDS: dict[str, object] = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys((".inf", "+.inf"), math.inf),
}


@dataclass(frozen=True)
class Entry:
    """One `name: value` of a file."""

    node: str  # without a leading slash; "**" is every node
    name: str
    value: yaml.Node
    where: str  # file and line
    block: int  # tells apart two sections of one name, as appending to a file makes


def read_entries(path: str | os.PathLike[str]) -> list[Entry]:
    root = compose(read_text(path), str(path))
    if not isinstance(root, yaml.MappingNode):
        raise ParameterError(f"{path} holds no parameters. {_LAYOUT}")
    entries: list[Entry] = []
    for count, (above, value, where) in enumerate(leaves(root, (), str(path))):
        keys = [key.value for key in above]
        if count == MAX_ENTRIES:
            raise ParameterError(f"{path} holds more than {MAX_ENTRIES} parameters, the limit.")
        if keys[-1] == SECTION and _is_blank(value):  # every line under it is commented out
            continue
        if SECTION not in keys[1:-1]:
            raise ParameterError(f"{where}: '{keys[-1]}' is not under a node's '{SECTION}'. {_LAYOUT}")
        split = keys.index(SECTION, 1)
        node = "/".join(filter(None, (key.strip("/") for key in keys[:split])))
        entries.append(Entry(node, ".".join(keys[split + 1 :]), value, where, above[split].start_mark.index))
    return entries


def value_of(parameter: Parameter, written: yaml.Node | str) -> Any:
    """The checked value of `parameter`, from a file's entry or from text typed on a command line."""
    if isinstance(written, str):
        if isinstance(parameter.default, str):
            return parameter.check(written)
        written = compose(written, f"'{parameter.name}'") or yaml.ScalarNode("", "")
    is_text = str in (type(parameter.default), parameter.item)

    def item(node: yaml.Node) -> object:
        if not isinstance(node, yaml.ScalarNode):
            raise ParameterError(f"'{parameter.name}' cannot hold nested lists or keys.")
        text = "" if _is_blank(node) else node.value
        return text if is_text else _WORDS.get(text.lower(), text)

    def entry(node: yaml.Node) -> object:
        """What is nested goes on to `check`, whose error shows the flat form."""
        if isinstance(node, yaml.SequenceNode):
            inner = node.value[:_MAX_NESTED]
            return [each.value if isinstance(each, yaml.ScalarNode) else {} for each in inner]
        return {} if isinstance(node, yaml.MappingNode) else item(node)

    if isinstance(written, yaml.SequenceNode):
        return parameter.check([entry(node) for node in written.value])
    return parameter.check(item(written))


def text_of(value: object) -> str:
    """`value` as YAML that ROS and `value_of` both read back."""
    if isinstance(value, str):  # in quotes, or ROS would read `y` as true and `1e3` as a number
        return yaml.safe_dump(value, default_style='"', width=2**31, allow_unicode=True).strip()
    if isinstance(value, Iterable):
        return f"[{', '.join(map(text_of, value))}]"
    return str(value).lower()


def _is_blank(node: yaml.Node) -> bool:
    return node.tag.endswith(":null") or node.value == []


def compose(text: str, source: str) -> yaml.Node | None:
    if len(text) > MAX_CHARACTERS:
        raise ParameterError(f"{source} is larger than 1 MiB, the limit for parameters.")
    try:
        # Text copied from a web page is indented with no-break spaces.
        return yaml.compose(text.replace("\xa0", " "), yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        fix = (
            "Use spaces, not tabs."
            if "'\\t'" in str(error.problem)
            else "Check indents, colons and brackets."
        )
        problem = ", ".join(filter(None, [error.context, error.problem]))
        raise ParameterError(f"{source}, line {line}: not valid YAML ({problem}). {fix}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ParameterError(f"{source} is not valid YAML: {str(error).splitlines()[0]}.") from None


def leaves(
    mapping: yaml.MappingNode, above: tuple[yaml.Node, ...], path: str
) -> Iterator[tuple[tuple[yaml.Node, ...], yaml.Node, str]]:
    for key, value in mapping.value:
        where = f"{path}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode) or len(above) >= MAX_DEPTH:
            raise ParameterError(f"{where}: this is not a parameter's name. {_LAYOUT}")
        if isinstance(value, yaml.MappingNode) and value.value:
            yield from leaves(value, (*above, key), path)
        else:
            yield (*above, key), value, where
