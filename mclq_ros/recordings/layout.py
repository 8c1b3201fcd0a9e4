"""What a file of columns, text or binary, says about where its bodies are."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

Row = tuple[int, list[str]]  # the line's number, and its cells

LENGTH_UNITS = {
    spelling: short
    for short, prefix in (("m", ""), ("cm", "centi"), ("mm", "milli"))
    for spelling in (short, *(prefix + name for name in ("metre", "meter", "metres", "meters")))
}


class Point(NamedTuple):
    """The columns of something that has a position."""

    name: str
    columns: tuple[int, ...]  # x, y and perhaps z
    is_marker: bool = False
    wearer: str = ""  # the subject, skeleton or rigid body that it is a part of
    id_column: int | None = None  # where each row names its own body

    @staticmethod
    def marker(label: str, x: int) -> Point:
        """One with x, y and z from the column `x` on. In 'ann:C7' the wearer is ann."""
        return Point(label, (x, x + 1, x + 2), True, label.rpartition(":")[0])


@dataclass
class Layout:
    format: str
    rows: Iterator[Row]  # those of data
    width: int  # cells in a full row
    points: list[Point]
    time: int | None = None  # the column
    seconds: float | None = None  # in one step of `time`, where the file says
    nanoseconds: int | None = None  # the column that adds to `time`
    frame: int | None = None  # the column that stands in for `time`; with neither, rows are counted
    rate: float | None = None
    unit: str | None = None
    up: str = "z"
    is_up_unknown: bool = False  # the format is written with either axis up, and `up` is only the usual one
    tf_frame: str = ""  # that its positions are in, where it says
    frames: int | None = None  # that the header declares
    is_table: bool = False  # which anyone may have written, so that a short row is a mistake
    notes: list[str] = field(default_factory=list)


def length_unit(spelt: str) -> str:
    if spelt.lower() not in LENGTH_UNITS:
        raise ValueError(f"its positions are in '{spelt}', and must be in m, cm or mm.")
    return LENGTH_UNITS[spelt.lower()]
