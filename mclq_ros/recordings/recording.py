"""A bag, an export or a table as the walks of people and the path of a drone."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation.resample import interpolate, longest_bridged
from mclq_ros.recordings.bags.files import is_bag, listing
from mclq_ros.recordings.bags.flight_log import ON_TASK, FlightLog
from mclq_ros.recordings.bags.reader import read_bag
from mclq_ros.recordings.c3d_file import is_c3d, read_c3d
from mclq_ros.recordings.checks import (
    check_times,
    doubt_limbs,
    doubt_people,
    note_defects,
    note_frames,
    note_ghosts,
)
from mclq_ros.recordings.contents import Contents, Request, Trajectory
from mclq_ros.recordings.markers import one_marker_each
from mclq_ros.recordings.placing import to_metres, to_z_up
from mclq_ros.recordings.repairs import repair
from mclq_ros.recordings.text.reader import is_text_recording, read_text_file

_KEY_FRAMES = 100  # rows of a body that someone may have typed


@dataclass
class Recording:
    """Tracks are rows of t, x, y with t increasing, in seconds on the clock of the log."""

    path: Path
    people: dict[str, np.ndarray]
    drone: np.ndarray | None
    drone_name: str | None
    samples: dict[str, int]  # poses read, less those of a lost body, by name
    notes: list[str] = field(default_factory=list)  # what was wrong with it, and what was done about that
    log: FlightLog = field(default_factory=FlightLog)
    doubts: list[str] = field(default_factory=list)  # the notes that say it may be misread, and the fix
    format: str = ""
    seconds: float = 0.0  # from the file's first frame to its last
    bodies: list[Trajectory] = field(default_factory=list)  # the same tracks, with heights and defects
    inferred: dict[str, str] = field(default_factory=dict)  # the "unit" and "up" that the bodies showed
    limbs: dict[str, list[Trajectory]] = field(default_factory=dict)  # of the people who have any

    def limbs_at(self, times: np.ndarray) -> dict[str, np.ndarray]:
        """For each person who has limbs, (time, limb, xy) with NaN where one is hidden."""
        found = {}
        for name in filter(self.limbs.get, self.people):
            # By the head's rate: a hand that is only ever glimpsed would pass for a slow track.
            longest = longest_bridged(self.people[name][:, 0])
            found[name] = np.stack([interpolate(limb.rows, times, longest) for limb in self.limbs[name]], 1)
        return found

    @property
    def tracks(self) -> dict[str, np.ndarray]:
        return self.people if self.drone is None else {**self.people, str(self.drone_name): self.drone}

    @property
    def drone_heights(self) -> np.ndarray:
        """Rows of t and z; none where the recording has no drone, or no heights."""
        drones = (
            body.rows for body in self.bodies if body.name == self.drone_name and body.rows.shape[1] > 3
        )
        return next(drones, np.zeros((0, 4)))[:, [0, 3]]

    @property
    def start(self) -> float:
        return min(float(rows[0, 0]) for rows in self._every_track)

    @property
    def end(self) -> float:
        return max(float(rows[-1, 0]) for rows in self._every_track)

    @property
    def _every_track(self) -> list[np.ndarray]:
        limbs = (limb.rows for name in self.people for limb in self.limbs.get(name, ()))
        return [*self.tracks.values(), *limbs]

    @property
    def parameters(self) -> dict[str, Any]:
        """The pilot's parameters when it first flew; none unless the bag is ours."""
        flying = self.log.spans(*ON_TASK)
        return self.log.parameters_at(flying[0][0] if flying else self.start)


def read_recording(
    path: str | os.PathLike[str],
    people: Sequence[str] | None = (),
    drone: str | None = None,
    *,
    y_up: bool = False,
    progress: bool = False,
) -> Recording:
    """Read any bag, export or table. `people` and `drone` are topics, frames, bodies or ids.

    With `people` None only the drone is read. Raises ValueError with the cause rather than return an empty
    or ambiguous recording. `read_request` takes the other options.
    """
    return read_request(Path(path), Request(people, drone, "y" if y_up else None), progress=progress)


def read_request(path: Path, request: Request, *, progress: bool = False) -> Recording:
    """The recording at `path` in seconds and metres with z up, repaired where that is unambiguous."""
    if is_bag(path):
        contents, log = read_bag(path, request, progress)
    elif path.is_dir():
        names = listing(map(str, recordings_in(path)), 10)
        raise ValueError(f"{path} is not a bag. Name one recording in it: {names}.")
    else:
        read = read_c3d if is_c3d(path) else read_text_file
        contents, log = read(path, request, progress), FlightLog()
    _drop_untracked(path, contents, request)
    is_short = all(len(body.rows) <= _KEY_FRAMES for body in contents.bodies)
    if request.scripted and is_short and contents.format.startswith("table"):
        _place_key_frames(contents, request)
    else:
        _judge(path, contents, request)
    defects = [f"{body.name}: {defect}." for body in contents.bodies for defect in body.defects]
    return Recording(
        path,
        {body.name: body.rows[:, :3] for body in contents.people},
        contents.drone.rows[:, :3] if contents.drone else None,
        contents.drone.name if contents.drone else None,
        {body.name: body.samples for body in filter(None, [*contents.people, contents.drone])},
        [*contents.doubts, *contents.notes, *defects],
        log,
        contents.doubts,
        contents.format,
        contents.seconds,
        contents.bodies,
        contents.inferred,
        {body.name: body.limbs for body in contents.people if body.limbs},
    )


def recordings_in(path: Path) -> list[Path]:
    """`path` if it is one recording, or else the recordings in that folder."""
    if is_bag(path) or not path.is_dir():
        return [path]
    visible = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith("."))
    found = [entry for entry in visible if is_bag(entry) or is_c3d(entry) or is_text_recording(entry)]
    if not found:
        raise ValueError(f"{path} is not a bag, and has no .csv file, export or bag in it.")
    return found


def _judge(path: Path, contents: Contents, request: Request) -> None:
    check_times(path, contents)
    to_metres(contents, request)
    for body in contents.bodies:
        repair(body)
    _drop_untracked(path, contents, request)
    note_ghosts(contents)
    to_z_up(contents, request)
    if not request.people and not request.every_body:
        one_marker_each(contents)
    for body in contents.bodies:
        note_defects(body)
    note_frames(contents, request)
    doubt_people(contents)
    doubt_limbs(contents)


def _place_key_frames(contents: Contents, request: Request) -> None:
    """No driver wrote them, so they may be as sparse, slow or sudden as their author likes."""
    to_metres(contents, request)
    to_z_up(contents, request)
    for body in contents.bodies:
        body.rows = body.rows[np.unique(body.times, return_index=True)[1]]


def _drop_untracked(path: Path, contents: Contents, request: Request) -> None:
    untracked = [body for body in contents.bodies if not len(body.rows)]
    asked = [body for body in untracked if (request.drone if body is contents.drone else request.people)]
    if untracked and (asked or len(untracked) == len(contents.bodies)):
        names = listing((f"'{body.name}'" for body in asked or untracked), 5)
        raise ValueError(
            f"{path} has no position of {names}, which was never tracked: every pose is blank, zero or not "
            "finite. Choose another source."
        )
    if untracked:
        contents.notes.append(f"Never tracked, and left out: {listing((b.name for b in untracked), 5)}.")
        contents.people = [body for body in contents.people if len(body.rows)]
        for person in contents.people:
            person.limbs = [limb for limb in person.limbs if len(limb.rows)]
        contents.drone = None if contents.drone in untracked else contents.drone
