"""A text file as rows of cells, read once from top to bottom."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from mclq_ros.recordings.layout import Row

DELIMITERS = ";\t|, "  # a comma may be a decimal mark, and a space a part of a name
_HEAD_LINES = 100


class Sheet:
    def __init__(self, name: str, lines: Iterator[str]) -> None:
        self.name = name
        self.head = [line.lstrip("\ufeff") for line in islice(lines, _HEAD_LINES)]
        self._rest = lines

    def find(self, cell: str) -> tuple[int, str] | None:
        """The index of the first line that begins with the pattern `cell`, and the delimiter after it."""
        pattern = re.compile(rf'[\s",;]*(?:{cell})[" ]*([,;\t|])', re.IGNORECASE)
        found = ((index, pattern.match(line)) for index, line in enumerate(self.head))
        return next(((index, match[1]) for index, match in found if match), None)

    def rows(self, delimiter: str, start: int = 0) -> Iterator[Row]:
        """The rows that hold anything, from the line with the index `start` on."""
        lines = chain(self.head[start:], self._rest)
        reader = csv.reader(
            map(_single_spaced, lines) if delimiter == " " else lines,
            delimiter=delimiter,
            skipinitialspace=True,
        )
        last = 0
        try:
            for cells in reader:
                if reader.line_num > last + 1 and any(cell.count(delimiter) > len(cells) for cell in cells):
                    raise csv.Error("a quotation mark is not closed")
                if cells and (cells[0].strip(" \t\x1a") or "".join(cells).strip(" \t\x1a")):
                    yield start + reader.line_num, cells
                last = reader.line_num
        except csv.Error as error:
            raise ValueError(f"line {start + last + 1}: {error}. Check its quotation marks.") from None


def split(line: str, delimiter: str) -> list[str]:
    """One line's cells, trimmed."""
    text = _single_spaced(line) if delimiter == " " else line
    cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Without the spaces round each cell, and the empty cells that a spreadsheet adds at the end."""
    cells = [cell.strip() for cell in cells]
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def number(cell: str) -> float | None:
    """The number in a cell of a header, with either decimal mark."""
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def triples(labels: list[str], prefix: str = "") -> list[int]:
    """The first column of each run of the labels X, Y, Z, each with `prefix`."""
    wanted, upper = [prefix + axis for axis in "XYZ"], [label.upper() for label in labels]
    return [first for first in range(len(labels)) if upper[first : first + 3] == wanted]


def _single_spaced(line: str) -> str:
    return " ".join(line.split())
