"""What `ros2 topic echo --csv` prints: each message's fields in order, with no header."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from mclq_ros.recordings.layout import Layout, Point, Row
from mclq_ros.recordings.text.sheet import DELIMITERS, Sheet, number, split, trimmed

_FRAME = 2  # the column, after the stamp's seconds and nanoseconds
_CHATTER = re.compile(r"WARNING: |A message was lost|total count")  # which it prints among the messages


class _Type(NamedTuple):
    name: str
    width: int
    x: int  # the column. The one before it names the child frame, unless that is the header's frame.


_TRANSFORM = _Type("TransformStamped", 11, 4)  # of which a message on /tf has any number
_TYPES = (
    _Type("PointStamped", 6, 3),
    _Type("PoseStamped", 10, 3),
    _Type("PoseWithCovarianceStamped", 46, 3),
    _Type("Odometry", 89, 4),
    _TRANSFORM,
)


def recognise(sheet: Sheet) -> Layout | None:
    for delimiter in DELIMITERS:
        lines = [trimmed(split(line, delimiter)) for line in sheet.head]
        stamped = [index for index, cells in enumerate(lines) if _begins_with_a_header(cells)]
        # Small whole numbers are frames and ids, and a row of headings makes it a table.
        if not any((number(lines[index][1]) or 0) >= 1e6 for index in stamped):
            continue
        if not any(len(cells) >= len(lines[stamped[0]]) for cells in lines[: stamped[0]]):
            return _layout(sheet, delimiter, stamped[0], [lines[index] for index in stamped])
    return None


def _begins_with_a_header(cells: list[str]) -> bool:
    if len(cells) < 6 or number(cells[_FRAME]) is not None:
        return False
    stamp = [number(cell) for cell in cells[:_FRAME]]
    return all(part is not None and part % 1 == 0 for part in stamp) and (stamp[1] or 0) < 1e9


def _layout(sheet: Sheet, delimiter: str, start: int, firsts: list[list[str]]) -> Layout:
    kind = next((kind for kind in _TYPES if any(_fits(kind, cells) for cells in firsts)), None)
    if not kind:
        raise ValueError(
            f"it looks like `ros2 topic echo --csv` of a type with {len(firsts[0])} fields, which is not "
            "known. Record a bag, or number its columns, as in --columns t=1,nanosec=2,x=4,y=5,z=6."
        )
    is_named = kind is _TRANSFORM and bool(firsts[0][kind.x - 1])
    point = Point("", (kind.x, kind.x + 1, kind.x + 2), id_column=kind.x - 1 if is_named else None)
    frame = firsts[0][_FRAME]
    rows = _poses(sheet.rows(delimiter, start), kind, frame)
    layout = Layout(f"ros2 topic echo of {kind.name}", rows, kind.width, [point], 0, 1.0, 1, is_table=True)
    layout.tf_frame = frame.lstrip("/")
    if kind is _TYPES[0]:
        layout.notes.append("It was taken for a PointStamped. Any other stamped vector looks the same.")
    return layout


def _fits(kind: _Type, cells: list[str]) -> bool:
    if len(cells) % kind.width if kind is _TRANSFORM else len(cells) != kind.width:
        return False
    if kind is _TRANSFORM and not all(_begins_with_a_header(each) for each in _entries(cells, kind)):
        return False
    values = [number(cell) for cell in cells[kind.x : kind.x + 7]]
    turn = math.hypot(*(value or 0.0 for value in values[3:]))
    return None not in values and not (turn and abs(turn - 1) > 0.02)  # a lost body's is 0, or not a number


def _entries(cells: list[str], kind: _Type) -> list[list[str]]:
    if kind is not _TRANSFORM:
        return [cells]
    return [cells[first : first + kind.width] for first in range(0, len(trimmed(cells)), kind.width)]


def _poses(rows: Iterator[Row], kind: _Type, frame: str) -> Iterator[Row]:
    for line, cells in rows:
        if _CHATTER.match(" ".join(cells).strip()) or cells[0].startswith("#"):
            continue
        for entry in _entries(cells, kind):
            if len(entry) >= kind.width and entry[_FRAME].strip() != frame:
                raise ValueError(
                    f"line {line}: this pose is in the frame {entry[_FRAME]!r}, and the first in {frame!r}. "
                    "Record a bag, in which /tf joins frames."
                )
            yield line, entry
