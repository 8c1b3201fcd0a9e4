"""What every reader is asked, and what it hands over before anything is judged."""

from __future__ import annotations

import math
from collections.abc import Sequence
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
        return [*self.people, self.drone] if self.drone else self.people
