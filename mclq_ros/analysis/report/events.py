"""The moments of a flight that are worth a look."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.flight.command import TICK_SECONDS

if TYPE_CHECKING:
    from mclq_ros.analysis.scenario import Outcome, Scenario

Event = tuple[float, str, str]  # seconds from the start, kind, text

_MAX_OF_A_KIND = 200
_MAX_CHARACTERS = 300
_SAME_ESCAPE = 1.0  # s


def events(scenario: Scenario, outcome: Outcome, gaps: np.ndarray) -> list[Event]:
    """In order of time. `gaps` is the distance to each person at each tick."""
    found = _approaches(scenario.names, gaps) + _escapes(outcome, scenario.origin)
    if outcome.name == "recorded":
        found += [
            (t - scenario.origin, kind, text) for t, kind, text in scenario.log.events if t >= scenario.origin
        ]
    kept = []
    for kind in sorted({event[1] for event in found}):
        alike = sorted(event for event in found if event[1] == kind)
        kept += alike[:_MAX_OF_A_KIND]
        if left := alike[_MAX_OF_A_KIND:]:
            kept.append((left[0][0], kind, f"{len(left):,} more of this kind from here on are not listed"))
    return sorted((round(t, 2), kind, text[:_MAX_CHARACTERS]) for t, kind, text in kept)


def _approaches(names: list[str], gaps: np.ndarray) -> list[Event]:
    found = []
    for name, column in zip(names, gaps.T, strict=True):
        ticks = np.flatnonzero(np.isfinite(column))
        edges = np.flatnonzero(np.diff(np.r_[False, column[ticks] < INTRUSION_METRES, False]))
        for first, last in edges.reshape(-1, 2):
            what = "Intrusion on" if first else "Began too close to"
            text = f"{what} {name}, down to {column[ticks[first:last]].min():.2f} m"
            found.append((float(ticks[first]) * TICK_SECONDS, "intrusion", text))
    if np.isfinite(gaps).any():
        tick, person = divmod(int(np.nanargmin(gaps)), len(names))
        text = f"Closest approach: {gaps[tick, person]:.2f} m from {names[person]}"
        found.append((tick * TICK_SECONDS, "closest", text))
    return found


def _escapes(outcome: Outcome, origin: float) -> list[Event]:
    times = np.array(outcome.plans.times)[np.array(outcome.plans.escapes, dtype=bool)] - origin
    episodes = np.split(times, np.flatnonzero(np.diff(times) > _SAME_ESCAPE) + 1) if len(times) else []
    return [
        (
            max(0.0, float(run[0])),
            "escape",
            f"No plan passed the check: escaping for {len(run) * TICK_SECONDS:.2f} s",
        )
        for run in episodes
    ]
