"""The scores of a path, of the plans that flew it, and of several flights together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mclq_core.evaluation import Score
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.parameters import Values
from mclq_ros.recordings.bags.plans import PlanLog, in_play

Spans = Sequence[Any]  # each a start and an end, in seconds on the log's clock

NOTICEABLE_SECONDS = 0.25  # unseen; tracks begin and end a few ticks apart
_ADDED = ("intrusions", "landings", "laps", "duration_s", "unscored_s")


def path_scores(
    path: np.ndarray,
    people: np.ndarray,
    ticks: range,
    changes: Iterable[int],
    in_force: Callable[[int], Values],
) -> dict[str, Any]:
    """Of one flight. From each tick in `changes` on, it is judged by the room then `in_force`."""
    whole, stretches = Score(in_force(ticks.start)), []
    whole.add(path[ticks.start : ticks.stop], people[ticks.start : ticks.stop])
    for first, last in pairwise(sorted({ticks.start, ticks.stop, *(t for t in changes if t in ticks)})):
        stretches.append(Score(in_force(first)))
        stretches[-1].add(path[first : min(last + 1, ticks.stop)])  # one more, or the turn between is lost
    return whole.summary() | {
        "laps": sum(score.laps for score in stretches),
        "outside_fence_m": max(score.outside_fence_m for score in stretches),
        "in_obstacle_m": max(score.in_obstacle_m for score in stretches),
        "duration_s": seconds(np.isfinite(path[ticks.start : ticks.stop, 0]).sum()),
    }


def limb_scores(path: np.ndarray, people: list[tuple[np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """Of the ticks in `path`. Each of the `people` is a head as (tick, xy) and limbs as (tick, limb, xy)."""
    nearest, hidden = np.nan, np.zeros(len(path), dtype=bool)
    for head, limbs in people:
        gaps = np.linalg.norm(limbs - path[:, None], axis=2)
        nearest = np.fmin.reduce(gaps, axis=None, initial=nearest)
        # The time for which all of a person was unseen is told by `seen_s`.
        hidden |= np.isnan(gaps).any(axis=1) & (np.isfinite(head[:, 0]) | np.isfinite(gaps).any(axis=1))
    return {
        "closest_limb_m": None if np.isnan(nearest) else float(nearest),
        "limb_hidden_s": seconds(hidden.sum()),
    }


def unknown_runs(path: np.ndarray, ticks: range) -> list[range]:
    """The noticeable runs of `ticks` at which `path` has no position."""
    unknown = np.isnan(path[ticks.start : ticks.stop, 0])
    edges = ticks.start + np.flatnonzero(np.diff(np.r_[False, unknown, False])).reshape(-1, 2)
    return [range(first, last) for first, last in edges if seconds(last - first) > NOTICEABLE_SECONDS]


def plan_scores(plans: PlanLog, spans: Spans, controllers: Iterable[str | None]) -> dict[str, Any]:
    """Of the plans within `spans`, which `controllers` made."""
    chosen = within(plans.times, spans)
    scores = {
        "escape_share": _mean(np.array(plans.escapes)[chosen]),
        "cornered_s": seconds(within(plans.times_in("cornered"), spans).sum()),
        "blocked_s": seconds(within(plans.times_in("blocked"), spans).sum()),
        "step_p99_ms": chosen.any() and float(np.percentile(np.array(plans.solve_seconds)[chosen], 99)) * 1e3,
        "late_ticks": int(np.array(plans.late_counts)[within(plans.late_times, spans)].sum()),
    }
    used = np.reshape(plans.used, (-1, 3))
    used = used[within(used[:, 0], spans)]
    played = [in_play(controller) for controller in controllers]
    for column, (key, name) in enumerate((("used_lambda", "lambda"), ("used_clearance_m", "clearance")), 1):
        scores[key] = _mean(used[:, column]) if all(name in each for each in played) else None
    return scores if chosen.any() else dict.fromkeys(scores)


def combined(flights: list[dict[str, Any]]) -> dict[str, Any]:
    """The totals and the worst of the flights' own scores."""

    def each(key: str) -> list[Any]:
        return [flight[key] for flight in flights if flight[key] is not None]

    totals = {key: sum(each(key)) if each(key) else None for key in _ADDED}
    return totals | {
        "duration_s": round(sum(each("duration_s")), 2),
        "unscored_s": round(sum(each("unscored_s")), 2),
        "closest_m": min(each("closest_m"), default=None),
        "closest_limb_m": min(each("closest_limb_m"), default=None),
        "limb_hidden_s": round(sum(each("limb_hidden_s")), 2),
        "outside_fence_m": max(each("outside_fence_m")),
        "in_obstacle_m": max(each("in_obstacle_m")),
        "seen_s": {name: round(sum(seen[name] for seen in each("seen_s")), 2) for name in each("seen_s")[0]},
        "controller": ", ".join(dict.fromkeys(each("controller"))) or None,
    }


def unseen_people(summary: dict[str, Any]) -> dict[str, float]:
    """The seconds of the scored time for which each person was not seen, where that is noticeable."""
    missed = {name: round(summary["duration_s"] - seen, 2) for name, seen in summary["seen_s"].items()}
    return {name: time for name, time in missed.items() if time > NOTICEABLE_SECONDS}


def cautions(summary: dict[str, Any]) -> list[str]:
    """What has to be read before the scores in `summary` are believed."""
    found = []
    if unscored := summary["unscored_s"]:
        found.append(
            f"The drone's place is unknown for {unscored:.1f} s of {summary['duration_s'] + unscored:.1f} s "
            "in the air. It may then have met someone, left the fence or entered an obstacle."
        )
    if unseen := unseen_people(summary):
        whom = ", ".join(f"{name} for {time:.1f} s" for name, time in unseen.items())
        found.append(f"Not seen while the drone flew: {whom}. It may then have come closer to them.")
    if (hidden := summary["limb_hidden_s"]) > NOTICEABLE_SECONDS:
        found.append(
            f"A limb was hidden for {hidden:.1f} s while the drone flew. It may then have come closer."
        )
    if late := summary["late_ticks"]:
        found.append(f"{late:,} of the planner's ticks overran or were skipped, so commands came late.")
    return [*found, *filter(None, [summary.get("repair_warning")])]


def within(times: Any, spans: Spans) -> np.ndarray:
    """Which of `times` lie in one of `spans`, which are in order and apart."""
    return np.asarray(np.searchsorted(np.ravel(spans), np.asarray(times), side="right") % 2 == 1)


def seconds(ticks: Any) -> float:
    return round(int(ticks) * TICK_SECONDS, 2)


def _mean(values: np.ndarray) -> float | None:
    values = values[np.isfinite(values)]
    return float(values.mean()) if len(values) else None
