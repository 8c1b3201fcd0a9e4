"""The TSV of Qualisys Track Manager: 3D markers, 6D bodies or a skeleton, in millimetres."""

from __future__ import annotations

import re
from itertools import chain, islice

from mclq_ros.recordings.layout import Layout, Point
from mclq_ros.recordings.text.sheet import Sheet, number, trimmed, triples

_KEY = re.compile(r"[A-Z][A-Z_0-9]{3,}")
_PER_BODY = 16  # cells: position, three angles, a residual and a rotation matrix


def recognise(sheet: Sheet) -> Layout | None:
    found = sheet.find("NO_OF_FRAMES|FILE_VERSION|NO_OF_CAMERAS")
    if not found:
        return None
    rows = sheet.rows(found[1], found[0])
    facts: dict[str, list[str]] = {}
    labels: list[str] = []
    data = []
    for line, cells in rows:
        first = cells[0].strip()
        is_key = _KEY.fullmatch(first.upper()) and not _is_value(first)
        if not is_key and _is_data(trimmed(cells)):
            data = [(line, cells), *islice(rows, 1)]
            break
        if triples([cell.strip()[-1:] for cell in cells]) and not first.upper().endswith("_NAMES"):
            labels = [cell.strip() for cell in cells]
        elif is_key:
            facts[first.upper()] = trimmed(cells[1:])
    included = "".join(facts.get("DATA_INCLUDED", ["skeleton"])).upper()
    names = facts.get("BODY_NAMES") or facts.get("MARKER_NAMES") or []
    if not data or not (names or labels) or included == "2D":
        raise ValueError("this Qualisys file has no positions. Export it with 3D or 6D data and the header.")
    rate, frames = (number("".join(facts.get(key, [])[:1])) for key in ("FREQUENCY", "NO_OF_FRAMES"))
    is_6d, cells = "BODY_NAMES" in facts, data[0][1]
    timed = labels[0].lower() == "frame" if labels else _counts_frames([row for _, row in data], rate)
    starts = triples([label[-1:] for label in labels])
    if names and len(starts) != len(names):
        starts, width = _unlabelled(cells, 2 * timed, len(names), is_6d)
    else:
        width = len(trimmed(labels))
    if names:
        points = [Point(n, (at, at + 1, at + 2), not is_6d) for n, at in zip(names, starts, strict=True)]
    else:  # a skeleton, which has each segment's name before its columns
        points = [Point(labels[at - 1], (at, at + 1, at + 2), True, sheet.name) for at in starts]
    return Layout(
        f"Qualisys {'6D' if is_6d else '3D' if names else 'skeleton'} TSV",
        chain(data, rows),
        width,
        points,
        time=1 if timed else None,
        seconds=1.0,
        rate=rate,
        unit="mm",
        frames=int(frames) if frames else None,
    )


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 2 and sum(map(_is_value, filled)) > len(filled) / 2


def _is_value(cell: str) -> bool:
    return cell.upper() in ("", "NULL") or number(cell) is not None


def _counts_frames(rows: list[list[str]], rate: float | None) -> bool:
    """Whether two rows without labels begin with a frame's number and its time."""
    values = [number(cell) for row in rows for cell in row[:2]]
    if len(values) < 4 or None in values:
        return False
    frame, t, next_frame, next_t = (value or 0.0 for value in values)
    return frame % 1 == 0 and next_frame - frame == 1 and (not rate or abs((next_t - t) * rate - 1) < 0.1)


def _unlabelled(cells: list[str], first: int, count: int, is_6d: bool) -> tuple[list[int], int]:
    """Where each position starts, and the width of a row, going by one row of data."""
    size = _PER_BODY if is_6d else 3
    after = "".join(cells[first + size : first + size + 1]).strip()
    # An empty cell follows each body, and a word such as 'Measured' may follow each marker.
    is_spaced = not after and len(cells) >= first + (size + 1) * count - 1 if is_6d else not _is_value(after)
    stride = size + is_spaced
    return list(range(first, first + stride * count, stride)), first + stride * count - (is_6d and is_spaced)
