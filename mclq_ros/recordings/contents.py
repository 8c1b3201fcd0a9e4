"""What every reader is asked, and what it hands over before anything is judged."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from mclq_ros.tracking.plausible import UNITS

MAX_HOURS = 6.0
MAX_PERSON_HOURS = 24.0
MAX_METRES = 1000.0  # from the origin
MAX_POSES = 20_000_000  # of the bodies that are read from an export or a table


@dataclass(frozen=True)
class Request:
    """Who is who in a recording, and what the file may leave unsaid."""

    people: Sequence[str] | None = ()  # none named: whoever is plainly there. None: nobody.
    drone: str | None = None
    up: str | None = None  # "y" or "z"
    unit: str | None = None
    rate: float | None = None  # Hz
    columns: str | None = None
    scripted: bool = False  # a short table may be key frames for simulated people to walk between
    every_body: bool = False  # with nobody named, take every body and do not ask who is who

    def __post_init__(self) -> None:
        if self.unit is not None and self.unit not in UNITS:
            raise ValueError(f"The unit must be one of {', '.join(UNITS)}, not '{self.unit}'.")
        if self.rate is not None and not 0 < self.rate < math.inf:
            raise ValueError(f"The rate must be a number of frames a second above 0, not {self.rate:g}.")

    def wearers(self, exists: Callable[[str], bool]) -> list[tuple[str, list[str]]]:
        """Each of `people` as a name, which may be empty, and their sources: ann=head+left_hand+right_hand.

        A source that `exists` with a = or a + in its own name is taken as it stands.
        """
        found = []
        for text in dict.fromkeys(self.people or ()):
            if ("=" not in text and "+" not in text) or exists(text):
                found.append(("", [text]))
                continue
            name, equals, worn = text.partition("=") if "=" in text else ("", "", text)
            sources = [worn] if exists(worn) else [source.strip() for source in worn.split("+")]
            if not all(sources) or (equals and not name.strip()):
                raise ValueError(f"--person {text} has an empty part. Write it as ann=head+left+right.")
            found.append((name.strip(), sources))
        return found


@dataclass(eq=False)
class Trajectory:
    """One body's poses. They are in the file's unit and axes until they are placed in the room."""

    name: str
    source: str  # what --person takes to choose it
    rows: np.ndarray  # t, x, y, and z if the file has heights. t does not decrease.
    samples: int  # poses read, less those of a lost body
    unit: str | None = None  # where the file says
    topic: str = ""  # the bodies of one topic have one unit
    is_marker: bool = False  # and so perhaps one of several on one person
    marker: str = ""  # the one of its markers or bones that stands for it
    is_gated: bool = False  # by our own tracker, so that it is just what the pilot saw
    is_ghost: bool = False  # its one pose is what a driver sends for a body that it never sees
    defects: list[str] = field(default_factory=list)  # each reads on from the body's name
    unrepaired: np.ndarray | None = None  # its rows before the repairs, if those changed any
    thinned: int = 0  # poses that came too fast to be kept
    frames: tuple[str, ...] = ()  # the tf frame that it was published in, and each that it was carried to
    problem: str = ""  # why it can be shown but not replayed
    limbs: list[Trajectory] = field(default_factory=list)  # a person's further trackers, such as the wrists
    hands: list[str] = field(default_factory=list)  # a subject's markers that could be given as its limbs

    @property
    def times(self) -> np.ndarray:
        return self.rows[:, 0]

    @property
    def positions(self) -> np.ndarray:
        return self.rows[:, 1:]

    @property
    def frame(self) -> str:
        """The tf frame of its rows. Empty where the file names none."""
        return self.frames[-1] if self.frames else ""

    @property
    def has_one_pose(self) -> bool:
        """Whether it is at one position, bit for bit, at every one of several times."""
        return len(self.rows) > 1 and not np.ptp(self.positions, axis=0).any()


@dataclass
class Contents:
    format: str
    people: list[Trajectory]
    drone: Trajectory | None = None
    up: str = "z"  # the format's usual axis
    seconds: float = 0.0  # from its first frame to its last, even if nobody is tracked in those
    is_upright: bool = False  # the shape of its markers has shown that `up` is right
    has_seconds: bool = True  # False where nothing says that its times are seconds
    inferred: dict[str, str] = field(default_factory=dict)  # the "unit" and "up" that the bodies showed
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # notes that say that it may be misread, and the fix

    @property
    def bodies(self) -> list[Trajectory]:
        """The people, then their limbs, then the drone."""
        limbs = (limb for person in self.people for limb in person.limbs)
        return [*self.people, *limbs, *filter(None, [self.drone])]


def as_people(wearers: list[tuple[str, list[Trajectory]]], drone: Trajectory | None) -> list[Trajectory]:
    """The first body of each, under their name if they have one, and with the others as its limbs."""
    bodies = [body for _, worn in wearers for body in worn]
    if twice := [body.source for body in bodies if bodies.count(body) > 1 or body is drone]:
        raise ValueError(f"'{twice[0]}' is given twice. It can be only one part of one person, or the drone.")
    for name, (head, *limbs) in wearers:
        head.name, head.limbs = name or head.name, limbs
    taken = [body.name for body in filter(None, [*bodies, drone])]
    if twice := [name for name, _ in wearers if name and taken.count(name) > 1]:
        raise ValueError(f"Two bodies would be called '{twice[0]}'. Give --person another name before the =.")
    return [worn[0] for _, worn in wearers]
