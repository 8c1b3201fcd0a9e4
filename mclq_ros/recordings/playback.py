"""A recording, one tick at a time, as the planner's inputs. Imports no ROS."""

from __future__ import annotations

import bisect
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mclq_core.evaluation import on_ticks
from mclq_core.evaluation.closed_loop import clear_start
from mclq_core.evaluation.simulated_drone import SimulatedDrone
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.parameters import ParameterError, Values
from mclq_ros.recordings.contents import Request
from mclq_ros.recordings.recording import Recording, read_request


class Frame(NamedTuple):
    people: list[tuple[str, list[list[float]], float]]  # name; x, y of the head and each limb, or NaN; age
    drone: tuple[float, float, float] | None
    desired: tuple[float, float] | None
    state: str | None  # the recorded bridge's, or the simulated drone's once it has set down


def open_recording(settings: Values) -> Recording:
    """The recording that the player's parameters name."""
    if not settings["bag"]:
        raise ParameterError("Name the recording to play: bag:=PATH.")
    if settings["source.y_up"] and settings["source.z_up"]:
        raise ParameterError("Only one of 'source.y_up' and 'source.z_up' can be true.")
    request = Request(
        settings["source.people"],
        settings["source.drone"] or None,
        "y" if settings["source.y_up"] else "z" if settings["source.z_up"] else None,
        None if settings["source.unit"] == "auto" else settings["source.unit"],
        settings["source.rate"] or None,
        settings["source.columns"] or None,
    )
    return read_request(Path(settings["bag"]), request)


class Playback:
    def __init__(self, recording: Recording, settings: Values) -> None:
        self._settings, self._log = settings, recording.log
        self._start = recording.start
        span = (recording.start, recording.end)
        self._people = on_ticks(recording.people.values(), span)
        self._drone = None if recording.drone is None else on_ticks([recording.drone], span)[:, 0]
        self._closed_loop = settings["closed_loop"] or self._drone is None
        limbs = recording.limbs_at(self._start + np.arange(len(self._people)) * TICK_SECONDS)
        self._points = {name: self._people[:, [person]] for person, name in enumerate(recording.people)}
        self._points |= {name: np.hstack([self._points[name], worn]) for name, worn in limbs.items()}
        self._seen = [np.flatnonzero(np.isfinite(each).any(axis=(1, 2))) for each in self._points.values()]
        self._state: str | None = None
        self.duration = len(self._people) * TICK_SECONDS
        self.seek(settings["seek"])

    @property
    def finished(self) -> bool:
        return self._tick >= len(self._people)

    @property
    def elapsed(self) -> float:
        return self._tick * TICK_SECONDS

    @property
    def nanoseconds(self) -> int:
        """The recording's own time, except that it starts at 1 s or later: to ROS, 0 means no clock."""
        return round(max(self._start, 1.0) * 1e9) + self._tick * round(TICK_SECONDS * 1e9)

    def seek(self, seconds: float) -> None:
        tick = round(seconds / TICK_SECONDS)
        if tick >= len(self._people):
            raise ParameterError(f"'seek' must be less than the recording's {self.duration:.1f} s.")
        self._tick = tick
        start = self._recorded_drone() or clear_start(self._settings, self._people[tick:])
        self._body, self.command = SimulatedDrone(start, self._settings["task.height"]), (0.0, 0.0, 0.0)
        self._state = self._state and "flying"

    def advance(self) -> None:
        """One tick on, with the simulated drone following `command`."""
        body, (vx, vy, climb) = self._body, self.command
        if body.landed:  # the planner resets its pilot on hearing of a take-off, and then commands a climb
            self._state = "taking_off" if body.wait(self._people[self._tick]) else "grounded"
        elif self._state != "taking_off" or body.height > 0.0 or climb > 0.0:
            body.fly(complex(vx, vy), climb, math.inf)
            self._state = self._state and "flying"
        self._tick += 1

    def frame(self) -> Frame:
        """A person is listed from their first fix to their last, and ages while all of them is hidden.

        Someone who was last seen outside the fence has left, and is not listed until they are back.
        """
        people = []
        for (name, points), seen in zip(self._points.items(), self._seen, strict=True):
            if len(seen) and seen[0] <= self._tick <= seen[-1]:
                last = int(seen[seen.searchsorted(self._tick, side="right") - 1])
                if last == self._tick or self._any_inside(points[last]):
                    people.append((name, points[last].tolist(), (self._tick - last) * TICK_SECONDS))
        now = self._start + self.elapsed
        wishes = bisect.bisect(self._log.desired, now, key=lambda change: change[0])
        desired = self._log.desired[wishes - 1][1:] if wishes else None
        if self._closed_loop:
            body = self._body
            return Frame(people, (body.position.real, body.position.imag, body.height), desired, self._state)
        states = bisect.bisect(self._log.states, now, key=lambda change: change[0])
        state = self._log.states[max(states - 1, 0)][1] if self._log.states else None
        place = self._recorded_drone()
        return Frame(people, place and (*place, self._settings["task.height"]), desired, state)

    def _any_inside(self, points: np.ndarray) -> bool:
        low, high = self._settings["fence.min"][:2], self._settings["fence.max"][:2]
        return bool(((points >= low) & (points <= high)).all(axis=1).any())

    def _recorded_drone(self) -> tuple[float, float] | None:
        x, y = (math.nan, math.nan) if self._drone is None else self._drone[self._tick].tolist()
        return None if math.isnan(x) else (x, y)
