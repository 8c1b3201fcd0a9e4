"""Which columns of a file stand for which body, and which bodies are the people."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

import numpy as np

from mclq_ros.recordings import names
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import MAX_HOURS, MAX_POSES, Contents, Request, Trajectory, as_people
from mclq_ros.recordings.layout import Layout, Point
from mclq_ros.recordings.markers import best_marker, one_for_each_hand, upright_axis
from mclq_ros.tracking.plausible import UNITS

_REFLECTION = re.compile(r"unlabel|\*", re.IGNORECASE)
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


def points_to_read(layout: Layout, request: Request) -> tuple[dict[str, list[Point]], list[Point]]:
    """The points by the body that they could stand for, and all of them. With ids, no body is known yet."""
    if any(point.id_column is not None for point in layout.points):
        return {}, layout.points
    bodies = _wanted(layout, request)
    points = [point for parts in bodies.values() for point in parts]
    if request.every_body and not request.people:  # so that they can be suggested, if they were ever seen
        points += [
            point for point in layout.points if point.wearer in bodies and names.which_hand(point.name)
        ]
    return bodies, list(dict.fromkeys(points))


def check_size(layout: Layout, rows: int, points: int) -> None:
    if layout.rate and rows / layout.rate > 3600 * MAX_HOURS:
        hours = rows / layout.rate / 3600
        raise ValueError(f"it spans {hours:,.1f} hours, and the limit is {MAX_HOURS:g}. Split it.")
    if rows * points > MAX_POSES:
        raise ValueError(
            f"it has {rows * points:,} poses, and the limit is {MAX_POSES:,}. "
            "Split it, or choose fewer bodies with --person."
        )


def contents_of(
    layout: Layout,
    bodies: dict[str, list[Point]],
    poses: dict[str, np.ndarray],
    seconds: float,
    request: Request,
) -> Contents:
    """The people and the drone, from the `bodies` of `points_to_read` and the `poses` of their points."""
    if not any(len(rows) for rows in poses.values()) and not request.people:
        raise ValueError("there is no position below the header.")
    if not any(rows[:, 3:].any() for rows in poses.values()) and layout.is_table:
        poses = {name: rows[:, :3] for name, rows in poses.items()}  # a z of nothing but zeros is no height
    wearers = request.wearers((bodies or poses).__contains__)
    # A head between two outspread hands would look like a body that lies on its side.
    limbs = {source for _, sources in wearers for source in sources[1:]}
    trunks = dict.fromkeys(point.name for name in bodies if name not in limbs for point in bodies[name])
    is_upright = layout.is_up_unknown and _find_up(layout, [poses[name] for name in trunks], request)
    found = read = {
        name: Trajectory(name, name, rows, len(rows), layout.unit) for name, rows in poses.items()
    }
    if bodies:
        for marker in read.values():
            marker.samples = int(marker.positions.any(axis=1).sum())
        up = "xyz".index(request.up or layout.up)
        found = {name: _as_one(name, parts, read, up) for name, parts in bodies.items()}
    for body in found.values():
        worn = [read[p.name] for p in layout.points if p.wearer == body.name and p.name in read]
        body.hands = [hand.source for hand in one_for_each_hand(worn) if hand.name != body.marker]
        body.frames = (layout.tf_frame,) if layout.tf_frame else ()
        if body.marker and sum(point.wearer == body.name for point in layout.points) > 1:
            layout.notes.append(f"'{body.name}' is taken at {body.marker}. --person can name any other part.")
    people, drone = _who_is_who(found, wearers, request)
    if len(people) > 1 and not (layout.is_table or request.people or drone or request.every_body):
        layout.notes.append("Every body was taken as a person. Choose with --person and --drone.")
    contents = Contents(printable(layout.format), people, drone, layout.up, seconds, notes=layout.notes)
    contents.has_seconds, contents.is_upright = layout.seconds is not None, is_upright
    return contents


def _find_up(layout: Layout, poses: list[np.ndarray], request: Request) -> bool:
    """Whether the markers' shape settles which way is up, as the path of someone on a treadmill does not."""
    metres = UNITS[layout.unit or request.unit or "mm"]
    up = upright_axis([rows[:: 1 + len(rows) // 1000, 1:] * metres for rows in poses])
    if request.up:
        if up not in (None, request.up):
            layout.notes.append(f"The markers stand upright along {up}. Is --{request.up}-up a mistake?")
        return False
    if not up:
        layout.notes.append(
            f"{layout.format} may have y or z up. Check the heights, or give --y-up or --z-up."
        )
    elif up != layout.up:
        layout.notes.append(f"The markers stand upright along {up}. Read as with --{up}-up.")
    layout.up = up or layout.up
    return bool(up)


def _wanted(layout: Layout, request: Request) -> dict[str, list[Point]]:
    """The points that could stand for each body that is needed. Other columns are never parsed."""
    points = layout.points
    worn: dict[str, list[Point]] = {}
    for point in points:
        if point.wearer:
            worn.setdefault(point.wearer, []).append(point)
    bodies = {name: _head_and_trunk(parts) or parts for name, parts in worn.items()}
    bodies |= {point.name: [point] for point in points if not point.is_marker}
    known = bodies | {point.name: [point] for point in points if point.name not in bodies}
    named = [source for _, sources in request.wearers(known.__contains__) for source in sources]
    named += [request.drone] if request.drone else []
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
    reflections = [name for name in loose if _REFLECTION.match(name) and name not in named]
    if labelled and reflections and not others:
        layout.notes.append(f"Unlabelled markers were left out: {listing(reflections, 5)}.")
        loose = {name: parts for name, parts in loose.items() if name not in reflections}
    return (others or loose) | {name: known[name] for name in named}


def _head_and_trunk(parts: list[Point]) -> list[Point]:
    """Those on the head, and a few on the trunk in case the head's were labelled but not worn."""
    head, chest, trunk = (
        [part for part in parts if names.body_part(part.name[len(part.wearer) :]) == where]
        for where in (names.HEAD, names.CHEST, names.TRUNK)
    )
    return [*head, *chest[:2], *trunk[:2]]


def _check_known(named: list[str], known: Collection[str]) -> None:
    if unknown := [name for name in named if name not in known]:
        raise ValueError(f"there is no id '{unknown[0]}'. It has: {listing(known, 40)}.")


def _as_one(name: str, parts: list[Point], found: dict[str, Trajectory], up: int) -> Trajectory:
    """One marker stands for its wearer: the middle of several would jump whenever one is hidden."""
    best = best_marker([found[point.name] for point in parts], up)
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


def _who_is_who(
    found: dict[str, Trajectory], wearers: list[tuple[str, list[str]]], request: Request
) -> tuple[list[Trajectory], Trajectory | None]:
    named = [source for _, sources in wearers for source in sources]
    drone = request.drone or next((n for n in found if n.lower() == "drone" and n not in named), None)
    _check_known([*named, drone] if drone else named, found)
    people = [] if request.people is None else named or [name for name in found if name != drone]
    if drone in people or not (people or request.people is None or request.every_body):
        raise ValueError(f"'{drone}' is the drone, and a person with another id is needed.")
    if not people and not drone:
        raise ValueError(f"name the drone with --drone. It has: {listing(found)}.")
    worn = [(name, [found[source] for source in sources]) for name, sources in wearers]
    flown = found[drone] if drone else None
    return as_people(worn, flown) or [found[name] for name in people], flown
