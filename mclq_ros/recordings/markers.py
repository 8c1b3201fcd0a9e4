"""Telling the people from the markers that they wear."""

from __future__ import annotations

import numpy as np

from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import Contents, Trajectory

_WELL_SEEN = 0.8  # of the poses of the best seen
_HEAD, _REACH = 0.35, 1.0  # m in the plane between two markers on one head, and on one person
_LOWER = 0.15  # m
_COMPARED = 300  # poses


def by_merit(markers: list[Trajectory], up: int = 2) -> list[Trajectory]:
    """The well seen first, and among those the highest: a head sways least. `up` is the height's axis."""
    enough = _WELL_SEEN * max(marker.samples for marker in markers)
    return sorted(markers, key=lambda each: (-min(each.samples, enough), -_height(each, up)))


def one_marker_each(contents: Contents) -> None:
    """Of markers, in metres with z up, that stay together as on one person, keep only the best."""
    markers = [body for body in contents.people if body.is_marker]
    worn: dict[Trajectory, list[Trajectory]] = {}
    for marker in by_merit(markers) if markers else ():
        wearer = next((best for best in worn if _on_one_person(best, marker)), marker)
        worn.setdefault(wearer, []).append(marker)
    contents.people = [body for body in contents.people if not body.is_marker or body in worn]
    for best, group in worn.items():
        if len(group) > 1:
            contents.notes.append(
                f"{listing((marker.name for marker in group), 4)} stay together, and were taken as one "
                f"person at '{best.name}'. --person overrides this."
            )


def _on_one_person(best: Trajectory, other: Trajectory) -> bool:
    rows = other.rows[:: max(1, len(other.rows) // _COMPARED)]
    at = np.minimum(np.searchsorted(best.times, rows[:, 0]), len(best.rows) - 1)
    offsets = (rows - best.rows[at])[best.times[at] == rows[:, 0]]
    if not len(offsets):
        return False
    is_lower = _height(other) < _height(best) - _LOWER
    return bool(np.percentile(np.hypot(offsets[:, 1], offsets[:, 2]), 90) < (_REACH if is_lower else _HEAD))


def _height(body: Trajectory, up: int = 2) -> float:
    return float(np.median(body.positions[:, up])) if body.positions[:, up:].size else 0.0
