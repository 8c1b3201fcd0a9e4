"""Which columns of a table are a position, among the velocities and quaternions that look like one."""

from __future__ import annotations

import math
import re

from mclq_ros.recordings.bags.files import listing
from mclq_ros.recordings.layout import LENGTH_UNITS, Point
from mclq_ros.recordings.text.headings import Heading
from mclq_ros.recordings.text.sheet import number

_Groups = dict[tuple[str, ...], dict[str, int]]  # the columns of x, y, z and w, by the rest of their heading

_POSITION = {"p", "t", "pos", "position", "translation", "trans", "location", "loc", "point", "coord"}
_FILLER = {*_POSITION, "field", "pose", "transform", "rs", "r"}
_OTHER = re.compile(
    r"[qvawbf]|(quat|orient|rot|euler|ang|vel|speed|acc|twist|lin|gyr|mag|force|torque|bias|cov|std|var|err"
    r"|scale|size|dir|target)(ernion|ation|le|ular|ocity|el|eleration|ear|o|iance|or)?"
)
_WISHED = re.compile(r"goal|cmd|command|setpoint|desired")


def has_position(headings: list[Heading]) -> bool:
    return bool(_candidates(headings))


def find_points(headings: list[Heading], firsts: list[list[str]], notes: list[str]) -> list[Point]:
    """The positions, by their headings and the `firsts` of the rows. Raises ValueError rather than guess.

    A plain x and y, or else those named as a position, are taken before others, which get a note.
    """
    groups = _candidates(headings)
    if () in groups and _is_quaternion(groups[()], firsts, len(groups) > 1):
        del groups[()]
        if not groups:
            raise ValueError("its x, y, z and w are a quaternion. Name the position with --columns.")
    if () in groups and len(groups) > 1 and not _is_length(headings[groups[()]["x"]]):
        del groups[()]
    placed = {rest: axes for rest, axes in groups.items() if _POSITION & set(map(str.lower, rest))}
    if () in groups and (rivals := [axes for rest, axes in placed.items() if not _body_name(rest)]):
        choices = " or ".join(_as_option(headings, axes) for axes in (*rivals, groups[()]))
        raise ValueError(f"more than one set of columns could be the position. Choose with {choices}.")
    chosen = {(): groups[()]} if () in groups else placed or groups
    if others := [headings[axes["x"]].text for rest, axes in groups.items() if rest not in chosen]:
        taken = listing((headings[axes["x"]].text for axes in chosen.values()), 5)
        notes.append(f"Positions were read from {taken}, not {listing(others, 5)}. --columns overrides this.")
    return [
        Point(
            _body_name(rest),
            tuple(axes[axis] for axis in "xyz" if axis in axes),
            is_marker=len(chosen) > 1,
            id_column=_own_id(headings, rest),
        )
        for rest, axes in chosen.items()
    ]


def _candidates(headings: list[Heading]) -> _Groups:
    """The plain x and y, and those others whose heading does not rule them out."""
    return {
        rest: axes
        for rest, axes in _axis_groups(headings).items()
        if "x" in axes and "y" in axes
        if not rest or ("w" not in axes and _is_length(headings[axes["x"]]) and not _is_other_vector(rest))
    }


def _axis_groups(headings: list[Heading]) -> _Groups:
    """The columns of x, y, z and w, by the rest of their heading."""
    groups: _Groups = {}
    for at, (_, words, _) in enumerate(headings):
        for axis, rest in ((words[-1:], words[:-1]), (words[:1], words[1:])):
            if (letter := "".join(axis).lower()) in ("x", "y", "z", "w"):
                if groups.setdefault(rest, {}).setdefault(letter, at) != at:
                    raise ValueError(
                        f"more than one column could be '{letter}'. Keep the whole header of an export, "
                        "or choose with --columns."
                    )
                break
    return groups


def _is_length(heading: Heading) -> bool:
    return heading.unit in ("", *LENGTH_UNITS)


def _is_other_vector(rest: tuple[str, ...]) -> bool:
    words = [word.lower() for word in rest]
    if any(map(_WISHED.fullmatch, words)):
        return True
    # In /vicon/a/pose/position/x, 'a' is a body and no acceleration.
    is_ros_pose = words[-2:] in (["pose", "position"], ["transform", "translation"])
    return not is_ros_pose and any(map(_OTHER.fullmatch, words))


def _is_quaternion(axes: dict[str, int], firsts: list[list[str]], if_unseen: bool) -> bool:
    """Whether x, y, z and w have a length of 1. A w may also be a width or a heading."""
    if len(axes) < 4:
        return False
    full = (row for row in firsts if len(row) > max(axes.values()))
    lengths = [math.hypot(*(number(row[at]) or 0.0 for at in axes.values())) for row in full]
    misses = [abs(length - 1) for length in lengths if length > 0]
    return sum(miss < 0.02 for miss in misses) > 0.9 * len(misses) if misses else if_unseen


def _body_name(rest: tuple[str, ...]) -> str:
    return "_".join(word for word in rest if word.lower() not in _FILLER)


def _as_option(headings: list[Heading], axes: dict[str, int]) -> str:
    return "--columns " + ",".join(f"{axis}={headings[axes[axis]].text}" for axis in "xyz" if axis in axes)


def _own_id(headings: list[Heading], rest: tuple[str, ...]) -> int | None:
    """`rostopic echo -p` names each entry of a list, as in field.transforms0.child_frame_id."""
    entry = "".join(rest[:2]).lower()
    named = (at for at, each in enumerate(headings) if each.key in (f"{entry}childframeid", f"{entry}name"))
    return next(named, None) if entry.startswith("field") else None
