"""Which columns of a text file stand for which body, and which bodies are the people."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import Request, Trajectory
from mclq_ros.recordings.markers import by_merit
from mclq_ros.recordings.text.sheet import Layout, Point

_HEAD = re.compile(r"(?<!meta)head|\b[LR][FB]HD$", re.IGNORECASE)
_UNLABELLED = re.compile(r"unlabel|\*|marker[_ -]?\d", re.IGNORECASE)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "\ufffd" for letter in text)


def named_apart(points: list[Point], default: str) -> list[Point]:
    """The points, each with a name of its own that is safe to print."""
    uses: Counter[str] = Counter()
    named = []
    for point in points:
        name = printable(point.name or default)
        uses[name] += 1
        name += f" ({uses[name]})" if uses[name] > 1 else ""
        named.append(point._replace(name=name, wearer=printable(point.wearer)))
    return named


def wanted(layout: Layout, request: Request) -> dict[str, list[Point]]:
    """The points that could stand for each body that is needed. Other columns are never parsed."""
    points = layout.points
    worn: dict[str, list[Point]] = {}
    for point in points:
        if point.wearer:
            worn.setdefault(point.wearer, []).append(point)
    bodies = {
        name: [p for p in parts if _HEAD.search(p.name[len(name) :])] or parts for name, parts in worn.items()
    }
    bodies |= {point.name: [point] for point in points if not point.is_marker}
    known = bodies | {point.name: [point] for point in points if point.name not in bodies}
    named = [*(request.people or ()), *([request.drone] if request.drone else [])]
    _check_known(named, known)
    if request.people or request.people is None:
        named += [name for name in bodies or known if name.lower() == "drone"]
        return {name: known[name] for name in named}
    # Stray reflections are markers too, so loose ones count only where there is nothing else.
    others = {name: parts for name, parts in bodies.items() if name != request.drone}
    loose = {point.name: [point] for point in points if point.is_marker and not point.wearer}
    labelled = [name for name in loose if not _UNLABELLED.match(name) and name not in named]
    if others and labelled:
        layout.notes.append(
            f"Markers on no body were left out: {listing(labelled, 5)}. --person can name them."
        )
    return (others or loose) | {name: known[name] for name in named}


def _check_known(named: list[str], known: Collection[str]) -> None:
    if unknown := [name for name in named if name not in known]:
        raise ValueError(f"there is no id '{unknown[0]}'. It has: {listing(known, 40)}.")


def as_one(name: str, parts: list[Point], found: dict[str, Trajectory], up: int) -> Trajectory:
    """One marker stands for its wearer: the middle of several would jump whenever one is hidden."""
    markers = [found[point.name] for point in parts]
    for marker in markers:
        marker.samples = int(marker.positions.any(axis=1).sum())
    best = by_merit(markers, up)[0]
    is_loose = parts[0].is_marker and not parts[0].wearer
    return Trajectory(
        name,
        name,
        best.rows.copy(),
        len(best.rows),
        best.unit,
        is_marker=is_loose,
        marker="" if best.name == name else best.name,
    )


def who_is_who(found: dict[str, Trajectory], request: Request) -> tuple[list[Trajectory], Trajectory | None]:
    named = list(dict.fromkeys(request.people or ()))
    drone = request.drone or next((n for n in found if n.lower() == "drone" and n not in named), None)
    _check_known([*named, drone] if drone else named, found)
    people = [] if request.people is None else named or [name for name in found if name != drone]
    if drone in people or not (people or request.people is None or request.every_body):
        raise ValueError(f"'{drone}' is the drone, and a person with another id is needed.")
    if not people and not drone:
        raise ValueError(f"name the drone with --drone. It has: {listing(found)}.")
    return [found[name] for name in people], found[drone] if drone else None
