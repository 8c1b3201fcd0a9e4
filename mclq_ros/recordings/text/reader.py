"""A text file, recognised by its content, as the bodies that were asked for."""

from __future__ import annotations

from itertools import chain
from pathlib import Path

from tqdm import tqdm

from mclq_core.text import open_text
from mclq_ros.recordings.bodies import check_size, contents_of, named_apart, points_to_read
from mclq_ros.recordings.contents import Contents, Request
from mclq_ros.recordings.layout import Layout
from mclq_ros.recordings.other_files import refuse_binary
from mclq_ros.recordings.text import motive, plotjuggler, qualisys, ros2_echo, table, trc, vicon
from mclq_ros.recordings.text.columns import read_poses
from mclq_ros.recordings.text.sheet import Sheet

MAX_BYTES = 2 * 2**30

_EXPORTS = (motive.recognise, qualisys.recognise, vicon.recognise, trc.recognise)
_TOPIC_DUMPS = (plotjuggler.recognise, ros2_echo.recognise)  # tables, so that --columns applies to them
_PIECE = 2**22  # bytes


def is_text_recording(path: Path) -> bool:
    """Whether a file in a folder is meant as one. A table that is at fault counts, so that it is refused."""
    if not path.is_file() or path.suffix.lower() not in (".csv", ".tsv", ".trc", ".tum", ".txt"):
        return False
    try:
        with open_text(path, MAX_BYTES) as stream:
            _recognise(Sheet(path.stem, stream), None)
    except ValueError:
        return path.suffix.lower() != ".txt"
    return True


def read_text_file(path: Path, request: Request, progress: bool) -> Contents:
    refuse_binary(path)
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
    dumps = (recognise(sheet) for recognise in _TOPIC_DUMPS if not columns)
    return next(filter(None, dumps), None) or table.recognise(sheet, columns)


def _read(sheet: Sheet, lines: int, request: Request) -> Contents:
    layout = _recognise(sheet, request.columns)
    if not layout.points:
        raise ValueError(f"this {layout.format} has no column of positions. Export it again with them.")
    layout.points = named_apart(layout.points, sheet.name)
    bodies, points = points_to_read(layout, request)
    first = next(layout.rows, None)
    layout.rows = chain([first] if first else [], layout.rows)
    check_size(layout, lines - first[0] if first else 0, len(points))
    return contents_of(layout, bodies, *read_poses(layout, points, request.rate), request)
