"""PlotJuggler's CSV: a column for each field of each topic, and rows that fill only one topic's columns."""

from __future__ import annotations

import re

from mclq_ros.recordings.layout import Layout, Point
from mclq_ros.recordings.text.headings import Heading
from mclq_ros.recordings.text.position_columns import find_points
from mclq_ros.recordings.text.sheet import Sheet, number, split

_MATRIX_INDEX = re.compile(r"\[(\d+)[,;](\d+)\]")  # as in covariance[4,4], which it does not quote


def recognise(sheet: Sheet) -> Layout | None:
    index = next((index for index, line in enumerate(sheet.head) if "__time" in line.lower()), None)
    if index is None:
        return None
    delimiter = max(",;\t|", key=sheet.head[index].count)
    cells = split(_MATRIX_INDEX.sub(r"[\1 \2]", sheet.head[index]), delimiter)
    lowered = [cell.lower() for cell in cells]
    if "__time" not in lowered or not any("/" in cell for cell in cells):  # no topics: a table that it kept
        return None
    headings = [Heading.of(cell) for cell in cells]
    notes: list[str] = []
    points = [point._replace(is_marker=False) for point in find_points(headings, [], notes)]
    if len(points) > 1:
        notes.append("PlotJuggler does not export frames. Check that its topics are all in one.")
    rows = sheet.rows(delimiter, index + 1)
    layout = Layout("PlotJuggler CSV", rows, len(cells), points, is_table=True, notes=notes)
    layout.time, layout.seconds = lowered.index("__time"), 1.0
    if len(points) == 1:
        firsts = [split(line, delimiter) for line in sheet.head[index + 1 :]]
        _use_own_stamps(layout, headings, points[0], firsts)
    return layout


def _use_own_stamps(layout: Layout, headings: list[Heading], point: Point, firsts: list[list[str]]) -> None:
    """A topic's stamps are free of the recorder's jitter. Those of several may be on different clocks."""
    texts, x = [heading.text for heading in headings], point.columns[0]
    for at, text in enumerate(texts):
        topic, is_stamp, part = text.partition("/header/stamp")
        if not is_stamp or part not in ("", "/sec") or not texts[x].startswith(f"{topic}/"):
            continue
        stamps = [number(row[at]) for row in firsts if len(row) > max(at, x) and row[x]]
        nanoseconds = f"{topic}/header/stamp/nanosec"
        if stamps and all(stamps) and (not part or nanoseconds in texts):
            layout.time, layout.nanoseconds = at, texts.index(nanoseconds) if part else None
            layout.seconds = 1.0 if part else None  # some versions write nanoseconds, which the size shows
