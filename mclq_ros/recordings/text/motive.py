"""OptiTrack Motive's CSV: a column for each coordinate from format 1.2 on, and tagged rows before."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from mclq_ros.recordings.layout import Layout, Point, Row, length_unit
from mclq_ros.recordings.text.sheet import Sheet, number, trimmed, triples

_TYPES = re.compile(r"rigid ?body|bone|marker", re.IGNORECASE)
_PER_BODY = 11  # cells in a tagged frame: id, position, quaternion and Euler angles


def recognise(sheet: Sheet) -> Layout | None:
    if found := sheet.find("Format Version"):
        return _in_columns(sheet.rows(found[1], found[0]))
    if found := sheet.find(r"info(?=\W+(?:rigidbody|trackable)count)"):
        return _in_tagged_rows(sheet.rows(found[1]))
    return None


def _in_columns(rows: Iterator[Row]) -> Layout:
    header = []
    for _, cells in islice(rows, 30):
        header.append([cell.strip() for cell in cells])
        if cells[0].strip().lower() == "frame":
            break
    *above, axes = header
    typed = next((n for n, row in enumerate(above) if n and any(map(_TYPES.match, row[2:]))), len(above))
    if axes[0].lower() != "frame" or len(above) - typed < 3:
        raise ValueError(
            "this Motive file lacks the rows that give each column's type, name and axis. Export the take's "
            "rigid bodies, markers or skeletons, with the header."
        )
    # By name, not by place: a comma in the take's name moves everything after it.
    told = [cell for row in above[:typed] for cell in row]
    facts = {key.lower(): value for key, value in pairwise(told)}
    types, names, quantities = (row + [""] * len(axes) for row in (*above[typed : typed + 2], above[-1]))
    is_local = facts.get("coordinate space", "").lower() == "local"
    points: list[Point] = []
    assets: set[str] = set()
    for first in triples(axes):
        kind, name = types[first].lower(), names[first]
        is_body = kind == "rigid body"
        wearer = "" if is_body else _wearer(name, assets if kind == "marker" else None)
        # Locally, only a skeleton's first bone is placed in the room, and the others on their parents.
        is_relative = is_local and kind == "bone" and wearer in assets
        is_listed_again = wearer and any(point.name == name for point in points)  # as solved, and as seen
        if quantities[first].lower() == "position" and not is_relative and not is_listed_again:
            points.append(Point(name, (first, first + 1, first + 2), not is_body, wearer))
            assets.add(name if is_body else wearer)
    frames = number(facts.get("total exported frames", ""))
    return Layout(
        f"OptiTrack Motive CSV {facts['format version']}",
        rows,
        max(len(trimmed(row)) for row in header[typed:]),
        points,
        time=next((at for at, label in enumerate(axes) if re.match(r"time\b", label, re.I)), None),
        seconds=1.0,
        frame=0,
        rate=number(facts.get("export frame rate", "")),
        unit=length_unit(facts["length units"]) if facts.get("length units") else None,
        up="y",
        frames=int(frames) if frames else None,
    )


def _wearer(name: str, assets: set[str] | None) -> str:
    """The asset in 'ann:Head', or in older versions' 'ann_Head' unless it is not among the `assets`."""
    if ":" in name:
        return "" if name.lower().startswith("unlabeled") else name.rpartition(":")[0]
    wearer = name.rpartition("_")[0]
    return wearer if assets is None or wearer in assets else ""


def _in_tagged_rows(rows: Iterator[Row]) -> Layout:
    point = Point("", (2, 3, 4), id_column=1)
    return Layout("OptiTrack Motive CSV 1.1", _poses(rows), 5, [point], 0, 1.0, unit="m", up="y")


def _poses(rows: Iterator[Row]) -> Iterator[Row]:
    """A row of time, name, x, y, z for each rigid body that a frame lists."""
    names: dict[float | None, str] = {}
    mirrored = begun = False
    for line, cells in rows:
        tag = cells[0].strip().lower()
        mirrored |= tag == "lefthanded"
        if tag in ("rigidbody", "trackable") and not begun and len(cells) > 2:
            names[number(cells[2])] = cells[1]
        elif tag == "frame":
            begun, count = True, cells[3].strip() if len(cells) > 3 else ""
            if not count.isdecimal() or len(cells) < 4 + int(count) * _PER_BODY:
                raise ValueError(f"line {line}: this frame is cut short. Complete or remove it.")
            for first in range(4, 4 + int(count) * _PER_BODY, _PER_BODY):
                key, x, y, z = (cell.strip() for cell in cells[first : first + 4])
                z = (z[1:] if z.startswith("-") else f"-{z}") if mirrored else z
                yield line, [cells[2], names.get(number(key), key), x, y, z]
