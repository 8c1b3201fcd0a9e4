"""A bag or a CSV as the walks of people and the path of a drone."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mclq_core.evaluation.resample import longest_bridged
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.files import is_bag, listing
from mclq_ros.recordings.bags.flight_log import ON_TASK, FlightLog, read_flight_log
from mclq_ros.recordings.bags.frames import compose, find_chains
from mclq_ros.recordings.bags.poses import Body, Survey
from mclq_ros.recordings.bags.sources import choose
from mclq_ros.recordings.bags.stamps import Clock
from mclq_ros.recordings.tables import read_walks

MAX_HOURS = 6.0
MAX_PERSON_HOURS = 24.0
_SLOWEST_PERIOD = 2.0  # s


@dataclass
class Recording:
    """Tracks are rows of t, x, y with t increasing, in seconds on the clock of the log."""

    path: Path
    people: dict[str, np.ndarray]
    drone: np.ndarray | None
    drone_name: str | None
    samples: dict[str, int]  # poses read, by source
    notes: list[str] = field(default_factory=list)  # what was wrong with it, and what was done about that
    log: FlightLog = field(default_factory=FlightLog)
    doubts: list[str] = field(default_factory=list)  # the notes that say it may be misread, and the fix

    @property
    def tracks(self) -> dict[str, np.ndarray]:
        return self.people if self.drone is None else {**self.people, str(self.drone_name): self.drone}

    @property
    def start(self) -> float:
        return min(float(rows[0, 0]) for rows in self.tracks.values())

    @property
    def end(self) -> float:
        return max(float(rows[-1, 0]) for rows in self.tracks.values())

    @property
    def parameters(self) -> dict[str, Any]:
        """The pilot's parameters when it first flew; none unless the bag is ours."""
        flying = self.log.spans(*ON_TASK)
        return self.log.parameters_at(flying[0][0] if flying else self.start)


def read_recording(
    path: str | os.PathLike[str],
    people: Sequence[str] = (),
    drone: str | None = None,
    *,
    y_up: bool = False,
    progress: bool = False,
) -> Recording:
    """Read any bag or `t,id,x,y` table. `people` and `drone` are topics, frames, bodies or ids.

    `y_up` is for a bag from motion capture whose y axis points up. Raises ValueError with the cause
    rather than return an empty or ambiguous recording.
    """
    path = Path(path)
    if is_bag(path):
        with Bag(path, progress=progress) as bag:
            recording = _from_bag(bag, people, drone, y_up)
    elif path.is_dir():
        inside = [
            entry for entry in sorted(path.iterdir()) if entry.suffix.lower() == ".csv" or is_bag(entry)
        ]
        hint = f"Name one recording in it: {listing(map(str, inside), 10)}." if inside else "It holds none."
        raise ValueError(f"{path} is not a bag. {hint}")
    elif y_up:
        raise ValueError("--y-up is for bags: a table's x and y are already those of the floor.")
    else:
        recording = _from_table(path, people, drone)
    _check_times(recording)
    return recording


def recordings_in(path: Path) -> list[Path]:
    """`path` if it is one recording, or else the recordings in that folder."""
    if is_bag(path) or not path.is_dir():
        return [path]
    visible = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith("."))
    found = [entry for entry in visible if entry.suffix.lower() == ".csv" or is_bag(entry)]
    if not found:
        raise ValueError(f"{path} holds no bag and no table of positions.")
    return found


def _from_table(path: Path, people: Sequence[str], drone: str | None) -> Recording:
    walks = read_walks(path)
    drone = drone or next((name for name in walks if name.lower() == "drone" and name not in people), None)
    chosen = list(dict.fromkeys(people)) or [name for name in walks if name != drone]
    sources = [*chosen, drone] if drone else chosen
    if unknown := [name for name in sources if name not in walks]:
        raise ValueError(f"{path} has no id '{unknown[0]}'. It has: {listing(walks)}.")
    if drone in chosen or not chosen:
        raise ValueError(f"'{drone}' is the drone, and a person with another id is needed.")
    samples = {name: len(walks[name]) for name in sources}
    return Recording(path, {name: walks[name] for name in chosen}, walks.get(drone or ""), drone, samples)


def _from_bag(bag: Bag, people: Sequence[str], drone: str | None, y_up: bool) -> Recording:
    survey, clock = Survey(bag), Clock(bag.notes)
    persons, flown = choose(survey, people, drone)
    bodies = [*persons, flown] if flown else persons
    if not bodies:
        raise ValueError(f"Nobody was ever tracked in {bag.path}, and it has no pose of the drone.")
    chains = find_chains(survey, bodies)
    survey.keep_only({link for chain in chains for link in chain})
    names = _names(bodies, [*people, drone or ""])
    timed: dict[Body, np.ndarray] = {}
    tracks = {}
    for number, (name, chain) in enumerate(zip(names, chains, strict=True)):
        if all(link.static for link in chain):
            raise ValueError(
                f"{chain[0].label} is a static frame, which has no times. Choose one that moves."
            )
        for link in chain:
            if link not in timed:
                timed[link] = link.rows()[-1:, 1:].copy() if link.static else clock.timed(link)
                link.values = None
        tracks[name] = _on_floor(name, compose([timed[link] for link in chain]), y_up, bag.notes)
        timed = {link: rows for link, rows in timed.items() if any(link in c for c in chains[number + 1 :])}
    samples = {
        name: max(link.count for link in chain) if chain[0].static else chain[0].count
        for name, chain in zip(names, chains, strict=True)
    }
    path, drone_name = (tracks.pop(names[-1]), names[-1]) if flown else (None, None)
    return Recording(bag.path, tracks, path, drone_name, samples, bag.notes, read_flight_log(bag))


def _names(bodies: list[Body], asked: list[str]) -> list[str]:
    """The shortest names that tell the bodies apart, and as the user gave them where that is clear."""
    typed = {source.lstrip("/") for source in asked}
    names = []
    for body in bodies:
        by_topic = body.topic[1:] in typed and body.type in ("Odometry", "TransformStamped")
        names.append(body.topic if by_topic or not body.name else body.name)
    return [name if names.count(name) == 1 else body.label for name, body in zip(names, bodies, strict=True)]


def _on_floor(name: str, rows: np.ndarray, y_up: bool, notes: list[str]) -> np.ndarray:
    if not len(rows):
        raise ValueError(f"The transforms that lead to {name} were never published at the same time.")
    if y_up:
        return rows[:, [0, 1, 3]] * [1, 1, -1]
    if rows[:, 2].min() > 0 and np.percentile(rows[:, 3], 2) < -0.05:
        notes.append(f"{name} goes below z = 0 and never below y = 0. If y points up there, give --y-up.")
    return rows[:, :3].copy()


def _check_times(recording: Recording) -> None:
    hours = (recording.end - recording.start) / 3600
    if hours == 0:
        raise ValueError(f"{recording.path} holds a single instant. Record for longer.")
    periods = [np.median(np.diff(rows[:, 0])) for rows in recording.tracks.values() if len(rows) > 1]
    if periods and min(periods) > _SLOWEST_PERIOD:
        raise ValueError(
            f"The poses in {recording.path} are {min(periods):g} s apart, and {_SLOWEST_PERIOD:g} s is the "
            "most that can be followed. Are its times in seconds?"
        )
    if hours > MAX_HOURS or hours * len(recording.people) > MAX_PERSON_HOURS:
        raise ValueError(
            f"{recording.path} spans {hours:,.1f} hours with {len(recording.people)} people. The limits are "
            f"{MAX_HOURS:g} hours and {MAX_PERSON_HOURS:g} person-hours: split it, or look for a stray time."
        )
    for name, rows in recording.tracks.items():
        if len(rows) == 1:
            recording.notes.append(f"'{name}' has a single pose, and so no track. Is the name misspelt?")
        waits = np.diff(rows[:, 0])
        if len(gaps := waits[waits > longest_bridged(rows[:, 0])]):
            recording.notes.append(
                f"'{name}' drops out {len(gaps):,}×, for up to {gaps.max():.1f} s. Those times are left out."
            )
