"""The CSV of Vicon's Tracker and Nexus: sections, each with its rate, names, axes and units."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, takewhile

from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.layout import LENGTH_UNITS, Layout, Point, Row, length_unit
from mclq_ros.recordings.text.sheet import Sheet, number, trimmed, triples

_WITH_POSITIONS = ("objects", "trajectories", "segments")
_SECTIONS = (*_WITH_POSITIONS, "devices", "joints", "model outputs", "events", "gait cycle parameters")
_QUANTITY = re.compile(
    r"^(?:global (?:angle|position)\s*(?:\(.*?\))?|.*(?:position|pose|translation) -)\s*", re.I
)


def recognise(sheet: Sheet) -> Layout | None:
    found = sheet.find(r"Frame(?=\W+Sub ?Frame)|Field #|Subject(?=\W+Context)")
    if not found:
        return None
    rows, section, sections = sheet.rows(found[1]), "", []
    rate: float | None = None
    names: list[str] = []
    for _, cells in rows:
        first = cells[0].strip().lower()
        if first in _SECTIONS:
            section, rate, names = first, None, []
            sections.append(cells[0].strip())
        elif first in ("frame", "field #") and section in ("", *_WITH_POSITIONS):
            if layout := _section(section, rate, trimmed(names), trimmed(cells), rows):
                return layout
        else:
            rate, names = rate or number(first), names or ([] if first else cells)
    raise ValueError(
        f"this Vicon file has {', '.join(sections) or 'columns'} but no positions. "
        "Export it again with Objects or Trajectories."
    )


def _section(
    section: str, rate: float | None, names: list[str], axes: list[str], rows: Iterator[Row]
) -> Layout | None:
    below = next(rows, (0, [""]))
    if not triples(axes) and not triples(axes, "T"):  # Tracker 4 puts the names first, and gives no rate
        rate, names, axes, below = None, axes, trimmed(below[1]), next(rows, (0, [""]))
    has_units = number(below[1][0]) is None
    units = [cell.strip() for cell in below[1]] + [""] * len(axes) if has_units else ["mm"] * len(axes)
    points: dict[str, Point] = {}
    starts = [*triples(axes, "T"), *triples(axes)]
    # Rotations and speeds have such labels too, but other units.
    starts = [first for first in starts if units[first].lower() in LENGTH_UNITS]
    for first in starts:
        label = _QUANTITY.sub("", next((name for name in names[first:0:-1] if name), f"column {first + 1}"))
        wearer, _, part = label.rpartition(":")
        is_object = section == "objects" or wearer == part or (not section and not wearer and "(" not in part)
        name = (wearer or part) if is_object and (wearer or part) not in points else label
        columns = (first, first + 1, first + 2)
        points.setdefault(name, Point(name, columns) if is_object else Point(name, columns, True, wearer))
    if not points:
        return None
    data = chain([] if has_units else [below], rows)
    labels = dict.fromkeys(_QUANTITY.sub("", name).partition(":")[0] for name in names[2:] if name)
    unplaced = [label for label in labels if not any(name.startswith(label) for name in points)]
    return Layout(
        f"Vicon {'Nexus' if section in ('trajectories', 'segments') else 'Tracker'} CSV",
        takewhile(lambda row: row[1][0].strip().lower() not in _SECTIONS, data),
        len(axes),
        list(points.values()),
        frame=0,
        rate=rate,
        unit=length_unit(units[starts[0]]),
        notes=[f"The file has no x, y and z in a unit of length for {listing(unplaced, 5)}."]
        if unplaced
        else [],
    )
