"""A text file, recognised by its content, as the bodies that were asked for."""

from __future__ import annotations

from itertools import chain
from pathlib import Path

from tqdm import tqdm

from mclq_core.text import open_text
from mclq_ros.recordings.contents import MAX_HOURS, Contents, Request, Trajectory
from mclq_ros.recordings.text import motive, qualisys, table, vicon
from mclq_ros.recordings.text.bodies import as_one, named_apart, printable, wanted, who_is_who
from mclq_ros.recordings.text.columns import read_poses
from mclq_ros.recordings.text.sheet import Layout, Sheet

MAX_BYTES = 2 * 2**30
MAX_POSES = 20_000_000

_EXPORTS = (motive.recognise, qualisys.recognise, vicon.recognise)
_PIECE = 2**22  # bytes


def is_text_recording(path: Path) -> bool:
    """Whether a file in a folder is meant as one. A table that is at fault counts, so that it is refused."""
    if not path.is_file() or path.suffix.lower() not in (".csv", ".tsv", ".tum", ".txt"):
        return False
    try:
        with open_text(path, MAX_BYTES) as stream:
            _recognise(Sheet(path.stem, stream), None)
    except ValueError:
        return path.suffix.lower() != ".txt"
    return True


def read_text_file(path: Path, request: Request, progress: bool) -> Contents:
    with open_text(path, MAX_BYTES) as stream:
        count = _count_lines(path)
        hidden = None if progress else True
        try:
            with tqdm(
                stream, "Reading", count, False, unit=" lines", unit_scale=True, disable=hidden
            ) as lines:
                return _read(Sheet(path.stem, iter(lines)), count, request)
        except UnicodeError:
            raise ValueError(f"{path} is damaged {stream.encoding.upper()} text. Save it as UTF-8.") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def _count_lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(piece.count(b"\n") for piece in iter(lambda: file.read(_PIECE), b""))


def _recognise(sheet: Sheet, columns: str | None) -> Layout:
    for recognise in _EXPORTS:
        if layout := recognise(sheet):
            if columns:
                layout.notes.append(f"--columns does not apply to a {layout.format}.")
            return layout
    return table.recognise(sheet, columns)


def _read(sheet: Sheet, lines: int, request: Request) -> Contents:
    layout = _recognise(sheet, request.columns)
    if not layout.points:
        raise ValueError(f"this {layout.format} has no column of positions. Export it again with them.")
    layout.points = named_apart(layout.points, sheet.name)
    by_id = any(point.id_column is not None for point in layout.points)
    bodies = {} if by_id else wanted(layout, request)
    points = layout.points if by_id else list(dict.fromkeys(p for parts in bodies.values() for p in parts))
    _check_size(layout, lines, len(points))
    poses, seconds = read_poses(layout, points, request.rate)
    if not any(len(rows) for rows in poses.values()) and not request.people:
        raise ValueError("there is no position below the header.")
    if not any(rows[:, 3:].any() for rows in poses.values()) and layout.is_table:
        poses = {name: rows[:, :3] for name, rows in poses.items()}  # a z of nothing but zeros is no height
    found = {name: Trajectory(name, name, rows, len(rows), layout.unit) for name, rows in poses.items()}
    if not by_id:
        up = "xyz".index(request.up or layout.up)
        found = {name: as_one(name, parts, found, up) for name, parts in bodies.items()}
        for body in found.values():
            if sum(point.wearer == body.name for point in layout.points) > 1 and body.marker:
                layout.notes.append(
                    f"'{body.name}' is taken at {body.marker}. --person can name any other part."
                )
    people, drone = who_is_who(found, request)
    if len(people) > 1 and not (layout.is_table or request.people or drone or request.every_body):
        layout.notes.append("Every body was taken as a person. Choose with --person and --drone.")
    has_seconds = layout.seconds is not None
    return Contents(printable(layout.format), people, drone, layout.up, seconds, has_seconds, layout.notes)


def _check_size(layout: Layout, lines: int, points: int) -> None:
    first = next(layout.rows, None)
    layout.rows = chain([first] if first else [], layout.rows)
    rows = lines - first[0] if first else 0
    if layout.rate and rows / layout.rate > 3600 * MAX_HOURS:
        hours = rows / layout.rate / 3600
        raise ValueError(f"it spans {hours:,.1f} hours, and the limit is {MAX_HOURS:g}. Split it.")
    if rows * points > MAX_POSES:
        raise ValueError(
            f"it has {rows * points:,} poses, and the limit is {MAX_POSES:,}. "
            "Split it, or choose fewer bodies with --person."
        )
