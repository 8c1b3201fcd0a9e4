"""Recordings as the walks of people, for the tools that fly among them."""

from __future__ import annotations

import csv
import os
from pathlib import Path

import numpy as np

from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import Recording, read_request


def read_walks(path: str | os.PathLike[str]) -> dict[str, np.ndarray]:
    """Each person's rows of t, x, y, from key frames or any recording that needs no option."""
    return believed_walks(read_request(Path(path), Request(scripted=True)))


def believed_walks(recording: Recording) -> dict[str, np.ndarray]:
    """The recording's people. Raises ValueError if it has none, or if they move as no person does."""
    if recording.doubts:
        raise ValueError(f"{recording.path} cannot be taken as it is. {' '.join(recording.doubts)}")
    if not recording.people:
        raise ValueError(f"Nobody was tracked in {recording.path}. Record people walking.")
    return recording.people


def write_walks(path: Path, walks: dict[str, np.ndarray]) -> None:
    """Write rows of t, x, y by name as a `t,id,x,y` table, which needs no option to be read."""
    with path.open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file)
        table.writerow(["t (s)", "id", "x (m)", "y (m)"])
        for name, rows in walks.items():
            table.writerows((t, name, x, y) for t, x, y in rows.tolist())
