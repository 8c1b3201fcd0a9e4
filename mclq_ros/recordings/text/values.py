"""The numbers, dates and names in a file's cells, read a block of rows at a time."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import date

import numpy as np

from mclq_core.text import UNDECODED, not_utf8

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_CLOCK = re.compile(
    r"(?:(?P<iso>\d{4}[-/]\d\d?[-/]\d\d?)[T /_]|(?P<day>.*\S) )?(?P<h>\d\d?):(?P<m>[0-5]\d):"
    r"(?P<s>[0-6]\d(?:[.,]\d+)?) ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_m>\d\d)?)?",
    re.IGNORECASE,
)
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_LARGE = re.compile(r"[-+−]?([3-9]|[1-9]\d)\d")  # 30 to 999
_DAY = 86400.0


class Numbers:
    """A file's numbers, which may use a decimal point or a decimal comma but not both."""

    def __init__(self) -> None:
        self._marks: set[str] = set()
        self._has_decimals = self._has_large_wholes = False
        self._grouped = ""  # the first cell whose mark may be a thousands separator

    def read(self, label: str, cells: list[str], lines: list[int]) -> np.ndarray:
        """One column's cells, with NaN for what is missing."""
        numbers = self._read_all(label, cells, lines)
        if not self._has_decimals:
            marked = [(line, c) for line, c in zip(lines, cells, strict=True) if "." in c or "," in c]
            self._has_decimals = not all(_GROUPED.fullmatch(cell.strip()) for _, cell in marked)
            self._has_large_wholes |= label != "t" and any(_LARGE.fullmatch(cell.strip()) for cell in cells)
            if marked and not self._grouped:
                self._grouped = f"line {marked[0][0]}: {label} is {marked[0][1]!r}"
        return numbers

    def check_marks(self) -> None:
        """After the last cell: 2,200 among whole numbers such as 980 is unlikely to be 2.2."""
        if self._grouped and self._has_large_wholes and not self._has_decimals:
            raise ValueError(f"{self._grouped}, which looks like a thousands separator. Save it without any.")

    def _read_all(self, label: str, cells: list[str], lines: list[int]) -> np.ndarray:
        text = "".join(cells)
        marks = self._marks | {mark for mark in ",." if mark in text}
        if len(marks) < 2:
            try:
                plain = [cell.replace(",", ".") for cell in cells] if "," in marks else cells
                numbers = np.array([float(cell) if cell else math.nan for cell in plain])
                if not np.isinf(numbers).any():
                    self._marks = marks
                    return numbers
            except ValueError:
                pass
        return np.array([self._read_one(label, cell, line) for cell, line in zip(cells, lines, strict=True)])

    def _read_one(self, label: str, cell: str, line: int) -> float:
        self._marks |= {mark for mark in ",." if mark in cell}
        try:
            number = float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            number = math.nan if cell.strip().lower() in _MISSING else math.inf
        if len(self._marks) > 1 and not re.search(r"[^\d\s,.+−-]", cell):
            raise ValueError(
                f"line {line}: {label} is {cell!r}, and the file has both commas and points in its numbers. "
                "Use one decimal mark and no thousands separator."
            )
        if math.isinf(number):
            raise ValueError(f"line {line}: {label} is {cell!r}. Write a plain number.")
        return number


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell.strip()))


class Dates:
    """Dates and times of day, as seconds."""

    def __init__(self) -> None:
        self._first: tuple[str | None, bool, float] | None = None

    def read(self, cell: str, line: int) -> float:
        match = _CLOCK.fullmatch(cell.strip())
        try:
            if not match:
                raise ValueError
            hour = (
                int(match["h"]) % 12 + 12 * (match["half"].upper() == "PM") if match["half"] else match["h"]
            )
            seconds = 3600 * int(hour) + 60 * int(match["m"]) + float(match["s"].replace(",", "."))
            if zone := match["zone"]:
                seconds -= 3600 * int(zone) + 60 * int(zone[0] + (match["zone_m"] or "0"))
            self._first = self._first or (match["day"], bool(match["iso"]), seconds)
            # Which of 01/02 is the month cannot be told, but does not matter while the date stays the same.
            if (match["day"], bool(match["iso"])) != self._first[:2]:
                raise ValueError
            if match["iso"]:
                day = date(*map(int, re.split("[-/]", match["iso"])))
                return (day - date(1970, 1, 1)).days * _DAY + seconds
        except ValueError:
            raise ValueError(
                f"line {line}: t is {cell!r}. Write every time as 2024-01-31 12:00:00.000, or in seconds."
            ) from None
        return seconds + _DAY * (seconds < self._first[2] - _DAY / 2)  # past midnight


class Names:
    """Numbers the ids of a file. A misspelt one would split a walk between two people."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._cells: dict[str, int] = {}
        self._spellings: dict[str, str] = {}

    def read(self, cells: list[str], lines: list[int]) -> np.ndarray:
        """Each cell's number, or -1 where it is empty."""
        for cell in dict.fromkeys(cells):
            if cell not in self._cells:
                try:
                    self._cells[cell] = self._number(unicodedata.normalize("NFC", cell.strip()))
                except ValueError as error:
                    raise ValueError(f"line {lines[cells.index(cell)]}: {error}") from None
        return np.array([self._cells[cell] for cell in cells], dtype=np.int32)

    def _number(self, name: str) -> int:
        if found := UNDECODED.search(name):
            raise ValueError(not_utf8(found[0]))
        if any(unicodedata.category(letter) == "Cc" for letter in name):
            raise ValueError(f"id {name!r} holds a control character. Remove it.")
        look = re.sub(r"[\u200b\ufeff]|(\.0+)?[. ]*$", "", unicodedata.normalize("NFKC", name).casefold())
        first = self._spellings.setdefault(look, name)
        if first != name:
            raise ValueError(f"ids {first!r} and {name!r} look alike. Spell them the same, or clearly apart.")
        return self.numbers.setdefault(name, len(self.numbers)) if name else -1
