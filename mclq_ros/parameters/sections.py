"""Which sections of a parameter file are for our nodes. The file may serve other packages and drones too."""

from __future__ import annotations

import difflib
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mclq_core.parameters import Parameter, ParameterError, Schema
from mclq_ros.parameters.frame import FRAME
from mclq_ros.parameters.yaml_file import Entry, read_entries

FLYING = ("planner", "bridge", "tracker")
SIM_TIME = Parameter("use_sim_time", False, "Follow /clock. A flight needs real time", live=False)

_WILDCARDS = ("*", "**")
_NAMESPACE = re.compile(r"(/[A-Za-z_]\w*)*", re.ASCII)


@dataclass(frozen=True)
class Section:
    """What a file lists under one name or pattern, such as `planner`, `/cf1/planner` or `/**`."""

    parts: tuple[str, ...]
    entries: list[Entry]

    def __str__(self) -> str:
        return "/" + "/".join(self.parts)

    @property
    def node(self) -> str | None:
        """None for a wildcard."""
        return None if self.parts[-1] in _WILDCARDS else self.parts[-1]

    @property
    def namespace(self) -> str:
        """The shortest in which the section holds. It keeps each `*`, which stands for any one name."""
        return "".join(f"/{part}" for part in self.parts[:-1] if part != "**")

    def matches(self, namespace: str, node: str) -> bool:
        """As in ROS, for a `namespace` that is "" or begins with a slash."""
        wild = {"*": "/[^/]+", "**": "(/[^/]+)*"}
        pattern = "".join(wild.get(part, re.escape(f"/{part}")) for part in self.parts)
        return re.fullmatch(pattern, f"{namespace}/{node}") is not None


def read_sections(path: str | os.PathLike[str]) -> list[Section]:
    found: dict[tuple[str, int], Section] = {}
    for entry in read_entries(path):
        parts = tuple(entry.node.split("/"))
        # Many `**` in a row say no more than one, and would take a regular expression for ever.
        parts = tuple(part for i, part in enumerate(parts) if part != "**" or parts[i - 1 : i] != ("**",))
        found.setdefault((entry.node, entry.block), Section(parts, [])).entries.append(entry)
    return list(found.values())


def our_sections(
    path: str | os.PathLike[str], known: Mapping[str, Schema], namespace: str | None
) -> tuple[list[tuple[Section, list[str]]], list[str]]:
    """Each section that holds for our nodes in `namespace`, with those nodes, weakest first; and warnings.

    A section in no namespace holds in every one. With None, the namespace is that which the file describes.
    """
    sections, warnings = read_sections(path), []
    if namespace is None:
        namespace = _described_namespace(sections, known)
        if "*" not in namespace and namespace:
            warnings.append(f"{path}: reading the sections for the namespace '{namespace}'.")
    held = []
    for section in sections:
        nodes = [n for n in known if section.matches(namespace, n) or section.matches("", n)]
        if nodes:
            held.append((section, nodes))
        elif section.node is not None and section.node not in known:
            warnings += _stranger(section, known)
        elif _share_of_ours(section, known):
            warnings.append(elsewhere(section, namespace))
    held.sort(key=lambda pair: (pair[0].node is not None, pair[0].namespace != ""))
    return held, warnings


def elsewhere(section: Section, namespace: str) -> str:
    """The warning for a section that is not read because of its namespace."""
    anywhere = f"/**/{section.node}" if section.node else "/**"
    return (
        f"{section.entries[0].where}: '{section}' is not read, as it matches no node in the namespace "
        f"'{namespace or '/'}'. Start the nodes in its namespace, or write '{anywhere}'."
    )


def absolute_namespace(written: str) -> str:
    """`cf1` or `/cf1/` as `/cf1`, and the root as ""."""
    namespace = f"/{written.strip('/')}".rstrip("/")
    if not _NAMESPACE.fullmatch(namespace):
        raise ParameterError(
            f"The namespace '{written}' must be like cf1 or /lab/cf1: letters, digits and _, no digit first."
        )
    return namespace


def misspelt(name: str, known: Iterable[str]) -> str | None:
    """The one of `known` that `name` is so near that it can hardly be another package's own."""
    by_lower = {entry.lower(): entry for entry in known}
    near = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.8)
    return by_lower[near[0]] if near else None


def is_ros_own(name: str) -> bool:
    return name in (SIM_TIME.name, "start_type_description_service") or name.startswith("qos_overrides.")


def _described_namespace(sections: list[Section], known: Mapping[str, Schema]) -> str:
    """The first that our sections name, rather than match by a wildcard; the root if there is none."""
    ours = [s for s in sections if s.node in known and _share_of_ours(s, known)]
    ours += [s for s in sections if s.node is None and _share_of_ours(s, known) > 0.5]
    return min((s.namespace for s in ours if s.namespace), key=lambda name: "*" in name, default="")


def _share_of_ours(section: Section, known: Mapping[str, Schema]) -> float:
    """The fraction of its names that are, or nearly are, ones that set our nodes apart from others."""
    nodes = [section.parts[-1]] if section.node in known else FLYING
    ours = [p.name for node in nodes for p in known[node] if p is not FRAME]
    names = [entry.name for entry in section.entries if not is_ros_own(entry.name)]
    return sum(name in ours or bool(misspelt(name, ours)) for name in names) / max(len(names), 1)


def _stranger(section: Section, known: Mapping[str, Schema]) -> list[str]:
    """Another package's node passes in silence, unless it looks like one of ours under a wrong name."""
    where, near = section.entries[0].where, misspelt(section.parts[-1], known)
    if near and _share_of_ours(Section((near,), section.entries), known):
        raise ParameterError(f"{where}: There is no node '{section.node}'. Did you mean '{near}'?")
    if _share_of_ours(section, known) > 0.5:
        return [f"{where}: '{section}' is not read, as it is none of our nodes: {', '.join(known)}."]
    return []
