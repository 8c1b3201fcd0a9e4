"""Writes the parameter reference: `./run python -m mclq_ros.parameters.docs_page > docs/parameters.md`."""

from __future__ import annotations

from mclq_core.parameters import Parameter
from mclq_ros.parameters.configure import allowed, schemas
from mclq_ros.parameters.yaml_file import text_of

_INTRODUCTION = """\
# Parameters

<!-- Generated from the declarations: ./run python -m mclq_ros.parameters.docs_page > docs/parameters.md -->

[Tuning](tuning.md) shows how to set these in a file, at launch and in flight. A parameter marked † is read
at start-up only. The defaults are the nodes' own; the files in `config/` are applied on top of them.
"""


def page() -> str:
    lines = [_INTRODUCTION]
    for node, schema in schemas().items():
        lines += [f"## {node}\n", "| name | default | allowed | unit | meaning |", "|---|---|---|---|---|"]
        lines += [*map(_row, schema), ""]
    return "\n".join(lines)


def _row(parameter: Parameter) -> str:
    name = f"`{parameter.name}`" + ("" if parameter.live else " †")
    cells = name, f"`{text_of(parameter.default)}`", allowed(parameter), parameter.unit, parameter.help
    return "| " + " | ".join(cell.replace("|", "\\|").replace("<", "&lt;") for cell in cells) + " |"


if __name__ == "__main__":
    print(page(), end="")
