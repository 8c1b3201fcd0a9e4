"""The moments of a flight that are worth a look."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.evaluation import INTRUSION_METRES
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.room import Room
from mclq_ros.analysis.scoring import seconds, unknown_runs

if TYPE_CHECKING:
    from mclq_ros.analysis.scenario import Outcome, Scenario

Event = tuple[float, str, str]  # seconds from the start, kind, text
Changes = Sequence[tuple[float, dict[str, Any]]]  # seconds from the start, and the new values

_MAX_OF_A_KIND = 200
_MAX_CHARACTERS = 300
_SAME_EPISODE = 1.0  # s
_TOLD = {
    "sinking": "Sinking for {seconds:.2f} s: {person} was closing in",
    "setting_down": "Set down: {person} was about to reach the drone",
    "blocked": "The task was blocked by {person} for {seconds:.1f} s",
}


def events(scenario: Scenario, outcome: Outcome, gaps: np.ndarray, changes: Changes) -> list[Event]:
    """In order of time. `gaps` is the distance to each person at each tick."""
    found = _approaches(scenario.names, gaps) + _escapes(outcome, scenario.origin)
    found += _collisions(outcome, changes) + _nearest_limb(scenario, outcome)
    found += [
        (start, "cornered", f"Cornered for {end - start:.2f} s: someone was about to reach the drone")
        for start, end in cornered_spans(outcome, scenario.origin)
    ]
    found += [
        (start, state, _TOLD[state].format(person=person, seconds=end - start))
        for start, end, state, person in episodes(outcome, scenario.origin)
    ]
    if outcome.name == "recorded":
        found += [
            (
                run.start * TICK_SECONDS,
                "unscored",
                f"The drone's place is unknown for {seconds(len(run)):.1f} s",
            )
            for ticks in scenario.flights
            for run in unknown_runs(outcome.path, ticks)
        ]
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


def stretches(outcome: Outcome, changes: Changes) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """The flight, cut at each change: a first tick, the tick after the last, and the values in force."""
    values, ticks = outcome.parameters, len(outcome.path)
    edges = [0, *(min(round(t / TICK_SECONDS), ticks) for t, _ in changes), ticks]
    for (first, last), (_, changed) in zip(pairwise(edges), [(0.0, {}), *changes], strict=True):
        values = values | changed
        if first < last:
            yield first, last, values


def cornered_spans(outcome: Outcome, origin: float) -> list[tuple[float, float]]:
    """From when to when the pilot was cornered, in seconds from `origin`."""
    return _spans(outcome.plans.times_in("cornered"), origin)


def episodes(outcome: Outcome, origin: float) -> list[tuple[float, float, str, str]]:
    """The same for sinking, setting down and being blocked, each with that state and whom it was due to."""
    return sorted(
        (start, end, state, person)
        for (state, person), times in outcome.plans.episodes.items()
        for start, end in _spans(times, origin)
        if state in _TOLD
    )


def _spans(times: ArrayLike, origin: float) -> list[tuple[float, float]]:
    runs = _runs(np.array(times) - origin)
    return [(round(max(0.0, float(run[0])), 2), round(float(run[-1]) + TICK_SECONDS, 2)) for run in runs]


def _runs(times: np.ndarray) -> list[np.ndarray]:
    times = times[times >= -TICK_SECONDS]
    return np.split(times, np.flatnonzero(np.diff(times) > _SAME_EPISODE) + 1) if len(times) else []


def _collisions(outcome: Outcome, changes: Changes) -> list[Event]:
    found = []
    for first, last, values in stretches(outcome, changes):
        room, path = Room.of(values), outcome.path[first:last]
        for name, gaps in zip(room.names, room.obstacle_gaps(path).T, strict=True):
            for run in _runs(np.flatnonzero(gaps < 0) * TICK_SECONDS):
                depth = -gaps[np.round(run / TICK_SECONDS).astype(int)].min()
                text = f"Inside the obstacle {name}, by {depth:.2f} m"
                found.append((first * TICK_SECONDS + float(run[0]), "obstacle", text))
    return found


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


def _nearest_limb(scenario: Scenario, outcome: Outcome) -> list[Event]:
    found = []
    for name, limbs in scenario.limbs.items():
        gaps = np.fmin.reduce(np.linalg.norm(limbs - outcome.path[:, None], axis=2), axis=1)
        if np.isfinite(gaps).any():
            found.append((float(np.nanmin(gaps)), int(np.nanargmin(gaps)) * TICK_SECONDS, name))
    return [
        (t, "closest", f"Closest limb: {gap:.2f} m, one of {name}'s") for gap, t, name in sorted(found)[:1]
    ]


def _escapes(outcome: Outcome, origin: float) -> list[Event]:
    times = np.array(outcome.plans.times)[np.array(outcome.plans.escapes, dtype=bool)] - origin
    return [
        (
            max(0.0, float(run[0])),
            "escape",
            f"No plan passed the check: escaping for {len(run) * TICK_SECONDS:.2f} s",
        )
        for run in _runs(times)
    ]
