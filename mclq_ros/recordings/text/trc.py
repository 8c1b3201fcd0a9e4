"""TRC, the marker file of Motion Analysis, OpenSim and Pose2Sim: five lines of header, then the frames."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, dropwhile, islice

from mclq_ros.recordings.layout import Layout, Point, Row, length_unit
from mclq_ros.recordings.text.sheet import Sheet, number, split, trimmed

_FIRST = 2  # the column of the first marker's x, after the frame and the time
_ROUNDED = 0.011  # s by which a written time may be off


def recognise(sheet: Sheet) -> Layout | None:
    keys_at, names_at = _line(sheet, "DataRate"), _line(sheet, r"Frame ?#?\W+Time")
    if keys_at is None:
        return None
    if names_at is None or names_at < keys_at:
        raise ValueError("this TRC file lacks the line 'Frame#, Time' and its markers. Export it again.")
    filled = ([cell for cell in _cells(line) if cell] for line in sheet.head[keys_at:names_at])
    keys, values, *_ = *filter(None, filled), []
    facts = dict(zip(map(str.lower, keys), values, strict=False))
    points = _markers(_cells(sheet.head[names_at])[_FIRST:])
    width = _FIRST + 3 * len(points)
    below = (line for line in sheet.head[names_at + 1 :] if re.match(r'[\s"]*-?\d', line))
    delimiter = _delimiter(next(below, "\t"))
    rows = dropwhile(lambda row: number(row[1][0]) is None, sheet.rows(delimiter, names_at + 1))
    rate, frames, firsts = number(facts.get("datarate", "")), facts.get("numframes", ""), [*islice(rows, 100)]
    return Layout(
        "TRC",
        _labelled_cells(chain(firsts, rows), delimiter, width),
        width,
        points,
        time=None if _frames_keep_time(firsts, rate) else 1,
        seconds=1.0,
        frame=0,
        rate=rate,
        unit=length_unit(facts["units"]) if "units" in facts else None,
        up="y",
        is_up_unknown=True,
        frames=int(frames) if frames.isdecimal() else None,
    )


def _line(sheet: Sheet, start: str) -> int | None:
    matches = (re.match(rf'[\s",;]*{start}\b', line, re.IGNORECASE) for line in sheet.head)
    return next((index for index, match in enumerate(matches) if match), None)


def _delimiter(line: str) -> str:
    """Tabs are the rule, but people edit these files, and not every line in the same way."""
    return next((each for each in "\t;|," if each in line), " ")


def _cells(line: str) -> list[str]:
    return trimmed(split(line, _delimiter(line)))


def _markers(cells: list[str]) -> list[Point]:
    """Each name stands above its x, unless the empty cells between the names were left out."""
    is_spaced = not any(cell for at, cell in enumerate(cells) if at % 3)
    names = cells[::3] if is_spaced else [cell for cell in cells if cell]
    return [Point.marker(name or f"*{index + 1}", _FIRST + 3 * index) for index, name in enumerate(names)]


def _frames_keep_time(rows: list[Row], rate: float | None) -> bool:
    """Whether the frame numbers and the rate give the written times, which are rounded."""
    ends = [number(cell) for _, cells in (*rows[:1], *rows[-1:]) for cell in cells[:_FIRST]]
    if not rate or rate < 0 or len(ends) < 4 or None in ends:
        return False
    frame, t, last_frame, last_t = (value or 0.0 for value in ends)
    return abs((last_frame - frame) / rate - (last_t - t)) < _ROUNDED


def _labelled_cells(rows: Iterator[Row], delimiter: str, width: int) -> Iterator[Row]:
    """Without the unnamed markers that may follow. A stray comma is not one, and `read_poses` refuses it."""
    for line, cells in rows:
        if delimiter == " " and len(cells) < width:
            raise ValueError(
                f"line {line}: values are missing, and spaces do not show whose. Save the file with tabs."
            )
        yield line, cells if delimiter == "," else cells[:width]
