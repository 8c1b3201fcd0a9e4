"""Plain tables, as people, spreadsheets and scripts save them, and TUM trajectories."""

from __future__ import annotations

import re
from collections.abc import Iterator

from mclq_ros.recordings.layout import LENGTH_UNITS, Layout, Point, Row
from mclq_ros.recordings.text import headings as by_heading
from mclq_ros.recordings.text.header import COLUMNS_HINT, TUM, find_column, find_header, parse_columns
from mclq_ros.recordings.text.headings import TIME_UNITS, Heading
from mclq_ros.recordings.text.position_columns import find_points
from mclq_ros.recordings.text.sheet import DELIMITERS, Sheet, number, split, trimmed
from mclq_ros.recordings.text.values import is_clock


def recognise(sheet: Sheet, columns: str | None) -> Layout:
    """The layout that the header gives, where `columns` does not. Titles above it are passed over."""
    asked = parse_columns(columns) if columns else {}
    start, delimiter, cells = find_header(sheet, asked)
    below = [(at, line) for at, line in enumerate(sheet.head) if at >= start and re.search(r"[\w-]", line)]
    below = [(at, line) for at, line in below if not line.startswith("# ")]
    if below and delimiter not in below[0][1].strip():  # a header in a comment may be spaced differently
        delimiter = max(DELIMITERS, key=lambda each: len(split(below[0][1], each)))
    firsts = [split(line, delimiter) + [""] * len(cells) for _, line in below[:2]]
    headings = [Heading.of(cell) for cell in cells]
    if firsts and _is_units(firsts[0]):
        units = [unit.strip("()[]-% ").lower() for unit in firsts.pop(0)]
        headings = [
            each._replace(unit=unit or each.unit) for each, unit in zip(headings, units, strict=False)
        ]
        start = below[0][0] + 1
    given = {role: find_column(headings, spelt) for role, spelt in asked.items()}
    if unknown := [asked[role] for role, at in given.items() if at is None]:
        raise ValueError(f"--columns names '{unknown[0]}', and the columns are: {', '.join(cells)}.")
    notes: list[str] = []
    points = _points(headings, given, [split(line, delimiter) for at, line in below if at >= start], notes)
    needed = max(max(*point.columns, point.id_column or 0) for point in points) + 1
    rows = _data(sheet.rows(delimiter, start), trimmed(cells) or cells, needed)
    name = "TUM trajectory" if [cell.lower() for cell in trimmed(cells)] == TUM else "table"
    layout = Layout(name, rows, len(cells), points, unit=_unit(headings, points), is_table=True, notes=notes)
    _find_time(layout, headings, given, firsts[0] if firsts else [""] * len(cells))
    used = [layout.time if layout.frame is None else layout.frame, points[0].id_column, *points[0].columns]
    if name == "table" and len(points) == 1:
        layout.format += f" ({', '.join(cells[at] or str(at + 1) for at in used if at is not None)})"
    return layout


def _is_units(cells: list[str]) -> bool:
    units = {cell.strip("()[]-% ").lower() for cell in cells}
    has_values = any(number(cell) is not None or is_clock(cell) for cell in cells)
    return not has_values and (units == {""} or bool(units & {*LENGTH_UNITS, *TIME_UNITS}))


def _points(
    headings: list[Heading], given: dict[str, int | None], firsts: list[list[str]], notes: list[str]
) -> list[Point]:
    chosen = tuple(at for axis in "xyz" if (at := given.get(axis)) is not None)
    points = [Point("", chosen)] if chosen else find_points(headings, firsts, notes)
    named_by = given["id"] if "id" in given else by_heading.id_column(headings)
    if named_by is None or named_by in (given.get("t"), given.get("frame"), *chosen):
        return points
    if len(points) > 1:
        names = ", ".join(headings[point.columns[0]].text for point in points[:5])
        raise ValueError(f"several positions could be that of each id: {names}. Choose with {COLUMNS_HINT}.")
    return [points[0]._replace(id_column=named_by)]


def _unit(headings: list[Heading], points: list[Point]) -> str | None:
    told = [headings[at] for point in points for at in point.columns if headings[at].unit]
    for heading in told:
        if heading.unit not in LENGTH_UNITS:
            raise ValueError(f"column {heading.text!r} is in '{heading.unit}', and must be in m, cm or mm.")
        if LENGTH_UNITS[heading.unit] != LENGTH_UNITS[told[0].unit]:
            raise ValueError(f"columns {told[0].text!r} and {heading.text!r} must be in one unit.")
    return LENGTH_UNITS[told[0].unit] if told else None


def _find_time(layout: Layout, headings: list[Heading], given: dict[str, int | None], row: list[str]) -> None:
    if "frame" in given:
        layout.frame = given["frame"]
    elif "nanosec" in given:
        layout.time, layout.nanoseconds, layout.seconds = given["t"], given["nanosec"], 1.0
    elif "t" not in given and (pair := by_heading.seconds_and_nanoseconds(headings)):
        (layout.time, layout.nanoseconds), layout.seconds = pair, 1.0
    else:
        found = [given["t"] or 0] if "t" in given else by_heading.time_columns(headings)
        # A driver that leaves its stamps empty has only the time of arrival.
        stamped = [at for at in found if not (headings[at].key.endswith("headerstamp") and row[at] == "0")]
        layout.time = next(iter(stamped or found), None)
        if layout.time is None:
            layout.frame = by_heading.frame_column(headings)
            return
        text, _, unit = headings[layout.time]
        is_ros = text.startswith(("%time", "field.")) and row[layout.time].isdecimal()
        layout.seconds = 1e-9 if is_ros else TIME_UNITS.get(unit or text.lower())
        if unit.startswith("frame"):
            layout.time, layout.frame = None, layout.time
        elif unit and layout.seconds is None and number(row[layout.time]) is not None:
            raise ValueError(f"column {text!r} is in '{unit}', and must be in s, ms, us, ns or frames.")


def _data(rows: Iterator[Row], header: list[str], needed: int) -> Iterator[Row]:
    last = header[-1]
    for line, cells in rows:
        # A spreadsheet's #N/A or #REF! in a full row is no comment.
        if cells[0].startswith("#") and (cells[0] == "#" or cells[0][1] == " " or len(cells) < needed):
            continue
        if not (last and last in "".join(cells) and trimmed(cells)[1:] == header[1:]):  # of a file joined on
            yield line, cells
