"""What the pilot decided over a flight, recorded or replayed, in bounded memory."""

from __future__ import annotations

from array import array
from collections import defaultdict
from typing import Any

import numpy as np

from mclq_core.flight.command import STEPS

_MAX_NUMBERS = 400_000  # in all sketches together
_EVERY_OTHER = slice(None, None, 2)  # of a path's points


def state_of(plan: Any) -> str:
    """What to mark the drone with, for a Command or a Plan message: a descent, or else being blocked."""
    return getattr(plan, "descent", "") or ("blocked" if plan.status == "blocked" else "")


def in_play(controller: str | None) -> tuple[str, ...]:
    """Which of `lambda` and `clearance` this controller's game gets, as far as the room allows."""
    return {"mclq": ("lambda", "clearance"), "ilq": ("clearance",), "mppi": ("clearance",)}.get(
        controller or "", ()
    )


def _times() -> array[float]:
    return array("d")


class PlanLog:
    """Every tick's solve time and status, and evenly spaced sketches of the plans for the report."""

    def __init__(self) -> None:
        self.times, self.solve_seconds, self.escapes = array("d"), array("d"), array("b")
        self.late_times, self.late_counts = array("d"), array("q")  # each rise in the count of late ticks
        self.used = array("d")  # for each tick that says: its time, and the game's λ and clearance
        # The time of each tick in a state worth telling, by that and whom it was due to: ("sinking", "ann").
        self.episodes: dict[tuple[str, str], array[float]] = defaultdict(_times)
        self.sketches: list[tuple[float, tuple[str, ...], np.ndarray]] = []
        self.interval = 0.1  # s between sketches; doubles whenever there are too many
        self._numbers = 0

    def extend(self, times: Any, solve_seconds: Any, escapes: Any) -> None:
        self.times.extend(times)
        self.solve_seconds.extend(solve_seconds)
        self.escapes.extend(escapes)

    def times_in(self, state: str) -> np.ndarray:
        """In order, whomever it was due to."""
        return np.sort(np.concatenate([[], *(t for (each, _), t in self.episodes.items() if each == state)]))

    def sketch(self, t: float, plan: Any) -> None:
        """Keep `plan` (a Command or a Plan message) if one is due. Call it at every tick.

        A sketch is centimetres: the drone's x, y pairs, then for each person the predicted pairs, the
        worst pairs and the margins.
        """
        for state in filter(None, ["cornered" * (plan.status == "cornered"), state_of(plan)]):
            self.episodes[state, getattr(plan, "person", "")].append(t)  # older bags name nobody
        if getattr(plan, "used_clearance", 0.0) > 0:
            self.used.extend((t, plan.used_lambda, plan.used_clearance))
        if self.sketches and t - self.sketches[-1][0] < 0.95 * self.interval:
            return
        names, points = tuple(plan.names), STEPS + 1
        sizes = [np.size(part) for part in (plan.path, plan.predicted, plan.worst, plan.margin)]
        if sizes != [2 * points, *(len(names) * points * axes for axes in (2, 2, 1))]:
            return  # planned with another horizon, which the report cannot draw
        parts = [np.reshape(plan.path, (points, 2))]
        for person in range(len(names)):
            for part in (plan.predicted, plan.worst, plan.margin):
                parts.append(np.reshape(part, (len(names), points, -1))[person])
        metres = np.nan_to_num(np.concatenate([part[_EVERY_OTHER].ravel() for part in parts]))
        self.sketches.append((t, names, np.round(np.clip(metres, -1e4, 1e4) * 100).astype(np.int32)))
        self._numbers += len(metres)
        if self._numbers > _MAX_NUMBERS:
            self.sketches, self.interval = self.sketches[::2], 2 * self.interval
            self._numbers = sum(len(numbers) for *_, numbers in self.sketches)
