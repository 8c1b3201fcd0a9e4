"""C3D, the binary file that most motion capture systems write, as the bodies that were asked for."""

from __future__ import annotations

import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import c3d
import numpy as np
from tqdm import tqdm

from mclq_ros.recordings.bodies import check_size, contents_of, named_apart, points_to_read
from mclq_ros.recordings.contents import Contents, Request
from mclq_ros.recordings.layout import Layout, Point, length_unit

_BLOCK = 512  # bytes
_KEY = b"\x50"  # the second byte of every C3D file
_PROCESSORS = (b"\x54", b"\x55", b"\x56")  # Intel, DEC and MIPS
_GROUPS = ("POINT", "ANALOG", "TRIAL")  # of parameters, that say where the positions are
_MODEL_OUTPUTS = ("ANGLES", "FORCES", "MOMENTS", "POWERS", "SCALARS", "REACTIONS")  # stored as points


def is_c3d(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.read(_BLOCK)
        if header[1:2] != _KEY or header[0] < 2 or b"\0\0" not in header:
            return False
        file.seek((header[0] - 1) * _BLOCK + 3)
        return file.read(1) in _PROCESSORS


class _Reader(c3d.Reader):
    def add_group(self, group_id: int, name: str, *more: Any, **options: Any) -> Any:
        group = super().add_group(group_id, name, *more, **options)
        if name not in _GROUPS:  # Vicon Nexus repeats names in its own groups, which the library refuses
            group.add_param = lambda *_, **__: None
        return group

    # The library wants the quotient of these to be whole to the last bit, which it is not at 59.94 Hz.
    @property
    def point_rate(self) -> float:
        return float(super().point_rate)

    @property
    def analog_rate(self) -> float:
        return int(self.header.analog_per_frame) * self.point_rate

    def words(self, name: str) -> list[str]:
        """A parameter's texts. Past 255, they go on in NAME2, NAME3 and so on."""
        parts = takewhile(bool, (self.get(f"{name}{part if part > 1 else ''}") for part in count(1)))
        return [text.strip("\0 ") for part in parts for text in np.ravel(part.string_array)]


def read_c3d(path: Path, request: Request, progress: bool) -> Contents:
    try:
        with path.open("rb") as file:
            with _library():
                reader = _Reader(file)
                labels, units = reader.words("POINT:LABELS"), " ".join(reader.words("POINT:UNITS")).split()
                outputs = {label for kind in _MODEL_OUTPUTS for label in reader.words(f"POINT:{kind}")}
                used, rate, frames = int(reader.point_used), reader.point_rate, int(reader.frame_count)
                up = "y" if reader.words("POINT:Y_SCREEN") == ["+Y"] else "z"
            labels = [*labels, *[""] * used][:used]
            points = [Point.marker(label or f"*{at + 1}", 3 * at) for at, label in enumerate(labels)]
            points = named_apart([point for point in points if point.name not in outputs], path.stem)
            if not points or not 0 < rate < np.inf:
                raise ValueError("this C3D file has no markers, or no rate. Export it with trajectories.")
            layout = Layout("C3D", iter(()), 3 * used, points, seconds=1.0, rate=rate, frames=frames, up=up)
            layout.unit, layout.is_up_unknown = length_unit(units[0]) if units else None, True
            for option, value in ("--rate", request.rate), ("--columns", request.columns):
                if value:
                    layout.notes.append(f"{option} does not apply to a C3D file.")
            bodies, points = points_to_read(layout, request)
            check_size(layout, frames, len(points))
            poses, seconds = _read_poses(reader, layout, points, progress)
        return contents_of(layout, bodies, poses, seconds, request)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


@contextmanager
def _library() -> Iterator[None]:
    """It warns of what does not concern us, such as a file without analog data."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # a damaged file fails in many ways
        raise ValueError(
            f"this C3D file is damaged or breaks the standard ({error}). Export it again, or as TRC."
        ) from None


def _read_poses(
    reader: _Reader, layout: Layout, points: list[Point], progress: bool
) -> tuple[dict[str, np.ndarray], float]:
    """Rows of t, x, y, z by name, without dropouts, and the file's length in s."""
    chosen, values = np.array([point.columns[0] // 3 for point in points]), array("f")
    hidden = None if progress else True
    with _library():
        frames = reader.read_frames(copy=False)
        for _, markers, _ in tqdm(frames, "Reading", layout.frames, False, unit=" frames", disable=hidden):
            values.frombytes(markers[chosen, :4].tobytes())
    table = np.frombuffer(values, np.float32).reshape(-1, len(points), 4)
    if len(table) != layout.frames:
        layout.notes.append(f"The header declares {layout.frames:,} frames, and the file has {len(table):,}.")
    times = np.arange(len(table)) / (layout.rate or 1.0)
    seen = table[:, :, 3] >= 0  # a negative residual marks a hidden marker
    poses = {point.name: np.c_[times, table[:, at, :3]][seen[:, at]] for at, point in enumerate(points)}
    return poses, float(times.max(initial=0.0))
