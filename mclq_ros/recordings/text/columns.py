"""From the rows of a text file to each chosen point's poses, with their times in seconds."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain, islice, pairwise

import numpy as np

from mclq_ros.recordings.layout import Layout, Point, Row
from mclq_ros.recordings.text.sheet import trimmed
from mclq_ros.recordings.text.values import Dates, Names, Numbers, is_clock

_BLOCK_CELLS = 200_000
# A time since 1970 gives its unit away by its size.
_EPOCHS = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3), (1e8, 1.0))
_CLASHES = 0.1  # of a body's poses: more are no slips of a logger


def read_poses(
    layout: Layout, points: list[Point], rate: float | None
) -> tuple[dict[str, np.ndarray], float]:
    """Rows of t, x, y and any z by name, in order and without dropouts, and the file's length in s."""
    if layout.time is None and not (layout.rate or rate):
        what = "counts frames" if layout.frame is not None else "has no column t, time or frame"
        raise ValueError(f"it {what}, and does not say how many come in a second. Give --rate HZ.")
    numbers, dates, names = Numbers(), Dates(), Names()
    clock = layout.frame if layout.time is None else layout.time
    columns = {at: axis for point in points for at, axis in zip(point.columns, "xyz", strict=False)}
    ids = {point.id_column for point in points if point.id_column is not None}
    needed = max(clock or 0, layout.nanoseconds or 0, *columns, *ids) + 1
    blocks: dict[int, list[np.ndarray]] = {at: [] for at in (-1, *columns, *ids)}  # the times are at -1
    count, is_dated = 0, None
    rows = _whole(layout, needed)
    while block := list(islice(rows, max(1, _BLOCK_CELLS // layout.width))):
        lines, cells = [line for line, _ in block], [row for _, row in block]
        if clock is None:
            times = np.arange(count, count + len(block), dtype=float)
        elif is_dated := (is_clock(cells[0][clock]) if is_dated is None else is_dated):
            times = np.array([dates.read(row[clock], line) for line, row in block])
        else:
            times = numbers.read("t", [row[clock] for row in cells], lines)
        if layout.nanoseconds is not None:
            times += 1e-9 * numbers.read("t", [row[layout.nanoseconds] for row in cells], lines)
        blocks[-1].append(times)
        for at, axis in columns.items():
            blocks[at].append(numbers.read(axis, [row[at] for row in cells], lines))
        # A row of another topic has neither our time nor a position.
        has_position = np.isfinite([blocks[point.columns[0]][-1] for point in points]).any(axis=0)
        _require(np.isnan(times) & has_position, lines, "t")
        for at, x in ((point.id_column, point.columns[0]) for point in points if point.id_column is not None):
            blocks[at].append(names.read([row[at] for row in cells], lines))
            _require((blocks[at][-1] < 0) & np.isfinite(blocks[x][-1]), lines, "id")
        count += len(block)
    times = np.concatenate(blocks.pop(-1)) if count else np.zeros(0)
    if np.isnan(times).all():
        raise ValueError("there is no position below the header.")
    numbers.check_marks()
    if layout.frames not in (None, count):
        layout.notes.append(f"The header declares {layout.frames:,} frames, and the file has {count:,}.")
    layout.seconds = 1.0 if is_dated else _seconds_in_a_step(layout, times, rate)
    times *= layout.seconds or 1.0
    return _by_name(times, points, blocks, list(names.numbers)), float(np.nanmax(times) - np.nanmin(times))


def _whole(layout: Layout, needed: int) -> Iterator[Row]:
    """Rows that have the `needed` cells. The last is left out if it was cut off."""
    width = shortest = layout.width
    for (line, cells), following in pairwise(chain(layout.rows, [(0, [])])):
        if len(cells) > width and len(trimmed(cells)) > width:
            raise _miscounted(line, len(trimmed(cells)), width)
        if len(cells) < shortest:
            if not following[0]:
                layout.notes.append(f"Line {line}, the last, is cut short and was left out.")
                return
            shortest = len(cells)
        if len(cells) < needed and layout.is_table:
            raise _miscounted(line, len(cells), width)
        # Vicon leaves the last markers off while they are unseen.
        yield line, cells if len(cells) >= needed else cells + [""] * (needed - len(cells))


def _miscounted(line: int, count: int, width: int) -> ValueError:
    return ValueError(
        f"line {line}: {count} values where the header has {width}. Complete or remove the row; with "
        "decimal commas, separate the columns by semicolons."
    )


def _require(missing: np.ndarray, lines: list[int], what: str) -> None:
    if missing.any():
        raise ValueError(
            f"line {lines[missing.argmax()]}: {what} is missing. Fill it in, remove the row, or choose "
            f"another column with --columns {what}=NAME."
        )


def _seconds_in_a_step(layout: Layout, times: np.ndarray, rate: float | None) -> float | None:
    """None where neither the file nor the user says."""
    if layout.time is None:
        told = 1 / layout.rate if layout.rate else None
    else:
        size = np.nanmedian(times)
        told = layout.seconds or next((seconds for least, seconds in _EPOCHS if size > least), None)
    if rate and not told and (layout.time is None or not (times % 1 > 0).any()):
        return 1 / rate
    if rate and rate != layout.rate:
        layout.notes.append("--rate does not apply: the file has times or a rate of its own.")
    return told


def _by_name(
    times: np.ndarray, points: list[Point], blocks: dict[int, list[np.ndarray]], names: list[str]
) -> dict[str, np.ndarray]:
    parts: dict[str, list[np.ndarray]] = {}
    for point in points:
        rows = np.column_stack([times, *(np.concatenate(blocks.pop(at)) for at in point.columns)])
        seen = np.isfinite(rows[:, :3]).all(axis=1)
        if point.id_column is None:
            parts.setdefault(point.name, []).append(rows[seen])
            continue
        who = np.concatenate(blocks[point.id_column])[seen]
        order = np.argsort(who, kind="stable")
        groups = np.split(rows[seen][order], np.searchsorted(who[order], np.arange(1, len(names))))
        for name, group in zip(names, groups, strict=False):
            parts.setdefault(name, []).append(group)
    return {name: _in_order(name, np.concatenate(parts.pop(name))) for name in list(parts)}


def _in_order(name: str, rows: np.ndarray) -> np.ndarray:
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    if rows.shape[1] > 3 and not (known := np.isfinite(rows[:, 3])).all():  # a height can be done without
        rows[:, 3] = np.interp(rows[:, 0], rows[known, 0], rows[known, 3]) if known.any() else 0.0
    repeated = np.diff(rows[:, 0], prepend=-np.inf) == 0
    moved = np.r_[True, np.diff(rows[:, 1:], axis=0).any(axis=1)][: len(rows)]
    if (clash := repeated & moved).sum() > _CLASHES * len(rows):
        raise ValueError(
            f"{name!r} is in two places at t = {rows[clash.argmax(), 0]:.15g}. Give each person their own id "
            "(--columns id=NAME names its column), and save t with all its decimals "
            "(--columns nanosec=NAME adds them from another column)."
        )
    return rows[moved | ~repeated]
