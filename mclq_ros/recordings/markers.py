"""Telling the people from the markers that they wear."""

from __future__ import annotations

import numpy as np

from mclq_ros.recordings import names
from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.contents import Contents, Trajectory

ONE_HEAD, ONE_PERSON = 0.35, 1.0  # m in the plane between two markers on either
_WELL_SEEN = 0.8  # of the poses of the best seen
_OUTLYING = 2.0  # times as far from the middle of the markers as is usual among them
_LOWER = 0.15  # m
_COMPARED = 300  # poses
_FLOOR, _HIP, _CEILING = -0.15, 0.6, 2.6  # m
_MARKER_SET = 6  # markers: fewer may be one for each person
_SHOULDERS, _RIGID = 0.6, 0.06  # m between two markers on one trunk, and by which that varies


def best_marker(markers: list[Trajectory], up: int = 2) -> Trajectory:
    """The one of a person's markers that stands for them, in any unit. `up` is the height's axis.

    Of the well seen, it is on the head, or else on the trunk. Where the names do not say, it is the
    highest that stays near the middle of the others, which a raised hand does not.
    """
    ranked = _by_merit(markers, up)
    enough, part = _WELL_SEEN * max(each.samples for each in markers), names.body_part(ranked[0].name)
    rivals = [each for each in ranked if each.samples >= enough and names.body_part(each.name) == part]
    if part < names.UNKNOWN or len(markers) < 3 or not ranked[0].samples:
        return ranked[0]
    reach = _reach_from_the_middle([each for each in markers if each.samples >= enough], up)
    usual = np.median(list(reach.values()))
    return next((each for each in rivals if reach[each] <= _OUTLYING * usual), ranked[0])


def wearers(markers: list[Trajectory]) -> dict[Trajectory, list[Trajectory]]:
    """Markers, in metres with z up, that stay together as on one person, by the best of them."""
    worn: dict[Trajectory, list[Trajectory]] = {}
    for marker in _by_merit(markers) if markers else ():
        found = (first for first in worn if _on_one_person(first, marker, len(markers) >= _MARKER_SET))
        wearer = next(found, marker)
        worn.setdefault(wearer, []).append(marker)
    return {best_marker(group): group for group in worn.values()}


def one_for_each_hand(markers: list[Trajectory]) -> list[Trajectory]:
    """Of one person's markers, the best seen on either hand. A bone's name is shorter than its fingers'."""
    best: dict[str, Trajectory] = {}
    for marker in sorted(markers, key=lambda each: (-each.samples, len(each.name))):
        if marker.samples and (hand := names.which_hand(marker.name)):
            best.setdefault(hand, marker)
    return [best[hand] for hand in sorted(best)]


def one_marker_each(contents: Contents) -> None:
    """Of the markers on one person, keep only the best."""
    worn = wearers([body for body in contents.people if body.is_marker])
    contents.people = [body for body in contents.people if not body.is_marker or body in worn]
    for best, group in worn.items():
        if len(group) > 1:
            hands = [hand.source for hand in one_for_each_hand(group) if hand is not best]
            contents.notes.append(
                f"{listing((marker.name for marker in group), 4)} stay together, and were taken as one "
                f"person at '{best.name}'. --person overrides this."
                + f" --person {'+'.join([best.source, *hands])} adds the hands."
                * bool(hands)
            )


def upright_axis(markers: list[np.ndarray]) -> str | None:
    """'y' or 'z', where markers' positions in metres stand on the floor along that axis alone."""
    seen = [rows for rows in (each[each.any(axis=1)] for each in markers) if len(rows)]
    if not seen:
        return None
    ranges = np.array([np.percentile(rows, [10, 50, 90], axis=0) for rows in seen])  # marker, share, axis
    # Not the very lowest and highest, which may be reflections.
    low, high = np.percentile(ranges[:, 0], 5, axis=0), np.percentile(ranges[:, 2], 95, axis=0)
    fits = [axis for axis in (1, 2) if low[axis] > _FLOOR and _HIP < high[axis] < _CEILING]
    travel = np.median(ranges[:, 2] - ranges[:, 0], axis=0)
    fits = [axis for axis in fits if travel[axis] < _HIP]
    if columns := [axis for axis in (1, 2) if _is_a_column(ranges[:, 1, axis])]:
        fits = [axis for axis in fits if axis in columns]
    if len(fits) == len(columns) == 2:  # the arms are spread, but only feet are at 0
        fits = [axis for axis in fits if low[axis] < -_FLOOR]
    return "xyz"[fits[0]] if len(fits) == 1 else None


def _is_a_column(levels: np.ndarray) -> bool:
    """Whether markers at these places along an axis fill the length of a body, with no wide gap."""
    return bool(np.ptp(levels) > _HIP and np.diff(np.sort(levels)).max() < _HIP)


def _by_merit(markers: list[Trajectory], up: int = 2) -> list[Trajectory]:
    enough = _WELL_SEEN * max(marker.samples for marker in markers)
    return sorted(
        markers, key=lambda each: (-min(each.samples, enough), names.body_part(each.name), -_height(each, up))
    )


def _reach_from_the_middle(markers: list[Trajectory], up: int) -> dict[Trajectory, float]:
    """How far each marker goes from the middle of them all, in the plane, but for a tenth of the time."""
    times = markers[0].times[:: max(1, len(markers[0].rows) // _COMPARED)]
    floor = [axis for axis in range(markers[0].positions.shape[1]) if axis != up][:2]
    places = np.array([[np.interp(times, m.times, m.positions[:, axis]) for axis in floor] for m in markers])
    offsets = np.linalg.norm(places - np.median(places, axis=0), axis=1)
    return dict(zip(markers, np.percentile(offsets, 90, axis=1).tolist(), strict=True))


def _on_one_person(best: Trajectory, other: Trajectory, is_marker_set: bool) -> bool:
    rows = other.rows[:: max(1, len(other.rows) // _COMPARED)]
    at = np.minimum(np.searchsorted(best.times, rows[:, 0]), len(best.rows) - 1)
    width = min(rows.shape[1], best.rows.shape[1])  # a table may give only some a height
    offsets = (rows[:, :width] - best.rows[at, :width])[best.times[at] == rows[:, 0]]
    if not len(offsets):
        return False
    least, most = np.percentile(np.linalg.norm(offsets[:, 1:], axis=1), [10, 90])
    are_heads = names.body_part(best.name) == names.body_part(other.name) == names.HEAD
    if is_marker_set and not are_heads and most < _SHOULDERS and most - least < _RIGID:
        return True
    is_hand = names.which_hand(other.name) and not names.which_hand(best.name)
    may_reach = (
        is_hand or _height(other) < _height(best) - _LOWER or names.body_part(other.name) == names.LIMB
    )
    distance = np.percentile(np.hypot(offsets[:, 1], offsets[:, 2]), 90)
    return bool(distance < (ONE_PERSON if may_reach else ONE_HEAD))


def _height(body: Trajectory, up: int = 2) -> float:
    return float(np.median(body.positions[:, up])) if body.positions[:, up:].size else 0.0
