"""Recorded walks: `t,id,x,y` tables in seconds and metres, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import os
import re
import unicodedata
from array import array
from collections.abc import Iterator

import numpy as np

from mclq_core.text import read_text

_COLUMNS = ("t", "id", "x", "y")
_ALIASES = {"time": "t", "name": "id"}
_UNITS = {"t": ("s", "sec", "seconds"), "x": ("m", "metres", "meters"), "y": ("m", "metres", "meters")}
_HEADING = re.compile(r"#?\s*([a-z]+)\s*(?:[(\[](.*)[)\]])?")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_HEADER_WITHIN = 50  # lines
_MAX_METRES = 1000.0


def read_walks(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    """Each person's rows of t, x, y, by id, with t strictly increasing.

    A row whose x or y is empty or NaN is a dropout and is left out, and so is an exact repeat.
    Anything else that is not clear raises ValueError with the line and the fix.
    """
    lines = (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", read_text(path)))
    try:
        people = _read_rows(lines)
        return {name: _in_order(name, np.frombuffer(rows).reshape(-1, 3)) for name, rows in people.items()}
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _read_rows(lines: Iterator[str]) -> dict[str, array[float]]:
    header_line, delimiter, headings = _find_header(lines)
    at_t, at_id, at_x, at_y = columns = [headings.index(name) for name in _COLUMNS]
    needed, numbers = max(columns) + 1, _Numbers()
    people: dict[str, array[float]] = {}
    spellings: dict[str, str] = {}
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if not "".join(cells).strip() or _is_comment(cells, needed):
            continue
        try:
            if len(cells) < needed or "".join(cells[len(headings) :]).strip():
                raise ValueError(
                    f"{len(cells)} values where the header has {len(headings)}. Complete or remove the "
                    "row; with decimal commas, separate the columns by semicolons."
                )
            if cells[at_t].strip().lower() in ("t", "time") and _headings(cells) == headings:
                continue  # files joined end to end repeat their header
            t = numbers.read("t", cells[at_t])
            x, y = numbers.read("x", cells[at_x]), numbers.read("y", cells[at_y])
            name = unicodedata.normalize("NFC", cells[at_id].strip())
            if math.isnan(t) or not name:
                raise ValueError(f"{'t' if name else 'id'} is missing. Fill it in or remove the row.")
            if abs(x) > _MAX_METRES or abs(y) > _MAX_METRES:
                raise ValueError(f"({x:g}, {y:g}) is over {_MAX_METRES:g} m away. Give x and y in metres.")
            if name not in people:
                _check_id(name, spellings)
                people[name] = array("d")
        except ValueError as error:
            raise ValueError(f"line {header_line + reader.line_num}: {error}") from None
        if not math.isnan(x + y):
            people[name].extend((t, x, y))
    if not any(people.values()):
        raise ValueError("there is no position below the header.")
    return {name: rows for name, rows in people.items() if rows}


def _is_comment(cells: list[str], needed: int) -> bool:
    # A spreadsheet's #N/A or #REF! in a full row is none.
    return cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) < needed)


def _check_id(name: str, spellings: dict[str, str]) -> None:
    """A misspelt id would split one walk between two people."""
    if any(unicodedata.category(letter) == "Cc" for letter in name):
        raise ValueError(f"id {name!r} holds a control character. Remove it.")
    first = spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip(". "), name)
    if first != name:
        raise ValueError(f"ids {first!r} and {name!r} look alike. Spell them the same, or clearly apart.")


def _find_header(lines: Iterator[str]) -> tuple[int, str, list[str]]:
    """The header's line number, delimiter and headings. Titles above it are passed over."""
    nearest: list[str] = []
    for number, line in zip(range(1, _HEADER_WITHIN + 1), lines, strict=False):
        for delimiter in ",;\t| ":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            headings = _headings(cells)
            found = [name for name in _COLUMNS if name in headings]
            if len(found) == len(_COLUMNS):
                _check_header(number, cells, headings)
                return number, delimiter, headings
            nearest = max(nearest, found, key=len)
    lacking = ", ".join(name for name in _COLUMNS if name not in nearest)
    cause = f"the header has no column {lacking}" if len(nearest) > 1 else "there is no header"
    raise ValueError(f"{cause}. Begin the table with t,id,x,y (seconds, a name, metres, metres).")


def _headings(cells: list[str]) -> list[str]:
    matches = (_HEADING.fullmatch(cell.strip().lower()) for cell in cells)
    return [_ALIASES.get(match[1], match[1]) if match else "" for match in matches]


def _check_header(number: int, cells: list[str], headings: list[str]) -> None:
    for cell, name in zip(cells, headings, strict=True):
        if name in _COLUMNS and headings.count(name) > 1:
            raise ValueError(f"line {number}: more than one column could be '{name}'. Rename all but one.")
        match = _HEADING.fullmatch(cell.strip().lower())
        if match and match[2] and name in _UNITS and match[2].strip() not in _UNITS[name]:
            raise ValueError(f"line {number}: column {cell.strip()!r} must be in {_UNITS[name][0]}.")


class _Numbers:
    """Reads a file's numbers, which may use a decimal point or a decimal comma but not both."""

    def __init__(self) -> None:
        self._marks: set[str] = set()

    def read(self, column: str, cell: str) -> float:
        if "," in cell:
            self._marks.add(",")
        if "." in cell:
            self._marks.add(".")
        if len(self._marks) > 1:
            raise ValueError(
                f"{column} is {cell!r}, and the file has both commas and points in its numbers. "
                "Use one decimal mark and no thousands separator."
            )
        try:
            number = float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = math.nan if cell.strip().lower() in _MISSING else math.inf
        if math.isinf(number):
            unit = "seconds" if column == "t" else "metres"
            raise ValueError(f"{column} is {cell!r}. Write a plain number of {unit}.")
        return number


def _in_order(name: str, rows: np.ndarray) -> np.ndarray:
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    repeated = np.diff(rows[:, 0]) == 0
    clash = repeated & (np.diff(rows[:, 1:], axis=0) != 0).any(axis=1)
    if clash.any():
        raise ValueError(
            f"id {name!r} is in two places at t = {rows[clash.argmax(), 0]:.15g}. "
            "Give each person their own id, and save t with all its decimals."
        )
    return rows[np.r_[True, ~repeated]]
