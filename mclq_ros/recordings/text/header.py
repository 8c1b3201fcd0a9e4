"""Finding the header of a plain table, with the help of --columns where that is given."""

from __future__ import annotations

import math
import re

from mclq_ros.recordings.text.headings import Heading
from mclq_ros.recordings.text.position_columns import has_position
from mclq_ros.recordings.text.sheet import DELIMITERS, Sheet, number, split, trimmed

_ROLES = {role: role for role in ("t", "nanosec", "frame", "id", "x", "y", "z")}
_ROLES |= {"time": "t", "sec": "t", "name": "id"}
TUM = ["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]
COLUMNS_HINT = "--columns, as in t=stamp,id=tag,x=east,y=north or t=1,x=2,y=3"


def parse_columns(columns: str) -> dict[str, str]:
    """Each role's heading or number, from ROLE=COLUMN pairs or from the columns' roles in order."""
    items = [item.strip() for item in columns.split(",")]
    if "=" in columns:
        pairs = [(role.strip().lower(), at.strip()) for role, _, at in (i.partition("=") for i in items)]
    else:
        pairs = [(item.lower(), str(at)) for at, item in enumerate(items, 1) if item.lower() in _ROLES]
    asked = {_ROLES.get(role, ""): at for role, at in pairs}
    is_whole = ("x" in asked) == ("y" in asked) >= ("z" in asked) and all(asked.values())
    is_whole &= "t" in asked or "nanosec" not in asked
    if "" in asked or not is_whole or not 0 < len(pairs) == len(set(asked.values())):
        raise ValueError(f"give t or frame, id, x, y and z a column each, and x with y, in {COLUMNS_HINT}.")
    return asked


def find_column(headings: list[Heading], spelt: str) -> int | None:
    wanted = Heading.of(spelt)
    named = [at for at, each in enumerate(headings) if each.text == wanted.text]
    named += [at for at, each in enumerate(headings) if each.key == wanted.key != ""]
    if spelt.isdecimal():
        return int(spelt) - 1 if 0 < int(spelt) <= len(headings) else None
    return next(iter(named), None)


def find_header(sheet: Sheet, asked: dict[str, str]) -> tuple[int, str, list[str]]:
    """The index of the line after the header, the delimiter, and the headings, which may be empty."""
    if not "".join(sheet.head).strip():
        raise ValueError("it is empty, with no header and no rows. Check that it was saved in full.")
    by_number = "x" in asked and all(spelt.isdecimal() for spelt in asked.values())
    nearest: set[str] = set()
    for index, line in enumerate(sheet.head):
        is_comment = line.startswith(("# ", "% "))
        for delimiter in DELIMITERS:
            cells = split(line[2:] if is_comment else line, delimiter)
            if not is_comment and len(cells) > 1 and _is_data(cells, asked if by_number else {}):
                if by_number:
                    above = split(sheet.head[index - 1].removeprefix("# "), delimiter) if index else []
                    return index, delimiter, above if len(above) == len(cells) else [""] * len(cells)
                if _is_tum(cells):
                    return index, delimiter, TUM
                continue
            headings = [Heading.of(cell) for cell in cells]
            if by_number or len(cells) < 2:
                continue
            if "x" in asked:
                if None not in (find_column(headings, asked["x"]), find_column(headings, asked["y"])):
                    return index + 1, delimiter, cells
            elif delimiter != " " or not _is_prose(cells, sheet.head[index + 1 :]):
                if has_position(headings):
                    return index + 1, delimiter, cells
                nearest |= {heading.key for heading in headings} & {"t", "time", "id", "x", "y"}
    if "x" in asked:
        raise ValueError(f"no line has the columns '{asked['x']}' and '{asked['y']}' that --columns names.")
    lacking = " or ".join(axis for axis in "xy" if axis not in nearest)
    cause = f"the header has no column {lacking}" if nearest else "there is no header that names x and y"
    raise ValueError(
        f"{cause}, and it is no export that is known. Begin a table with t,id,x,y (seconds, a "
        f"name, metres, metres), or name its columns with {COLUMNS_HINT}."
    )


def _is_prose(words: list[str], below: list[str]) -> bool:
    """A title may speak of x and y, but has another number of words than the rows have values."""
    rows = (split(line, " ") for line in below if not line.startswith("#") and re.search(r"\d", line))
    return len(next(rows, words)) != len(words)


def _is_data(cells: list[str], asked: dict[str, str]) -> bool:
    places = [int(asked[axis]) - 1 for axis in "xy"] if asked else range(len(trimmed(cells)))
    return bool(places) and all(at < len(cells) and number(cells[at]) is not None for at in places)


def _is_tum(cells: list[str]) -> bool:
    """Time, position, and a quaternion: which has a length of 1, or of 0 while the body is lost."""
    values = [number(cell) or 0.0 for cell in trimmed(cells)]
    return len(values) == len(TUM) and (abs(math.hypot(*values[4:]) - 1) < 0.02 or not any(values[1:]))
