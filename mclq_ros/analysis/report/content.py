"""What the report shows, thinned so that its size has a bound however long the flight.

Times are seconds from the start of the scenario; positions are whole centimetres, or null where unseen.
"""

from __future__ import annotations

import itertools
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.evaluation import INTRUSION_METRES, Score
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.room import OBSTACLE_PARAMETERS
from mclq_core.flight.settings import PILOT
from mclq_ros.analysis.commanded import calibration_advice, model_following
from mclq_ros.analysis.drone_fit import GOOD_ERROR
from mclq_ros.analysis.report.events import cornered_spans, episodes, events, stretches
from mclq_ros.analysis.scoring import NOTICEABLE_SECONDS, cautions

if TYPE_CHECKING:
    from mclq_ros.analysis.scenario import Outcome, Scenario
    from mclq_ros.analysis.sweep import Sweep

_MAX_POSITIONS = 200_000
_MIN_STRIDE = 5  # ticks between frames of the top view
_MAX_BUCKETS = 1200  # along a chart
DRAWN = ("fence.min", "fence.max", "task.kind", "task.center", "task.radius", "task.waypoints",
         *OBSTACLE_PARAMETERS)  # fmt: skip


def plain(value: Any) -> Any:
    """`value` for strict JSON, in which infinity has to be text."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def spelt(value: Any) -> str:
    """A parameter's value as a user would type it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(spelt, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def content(scenario: Scenario, outcomes: list[Outcome], sweep: Sweep | None) -> dict[str, Any]:
    ticks = len(scenario.people)
    limbs = {name: worn.swapaxes(0, 1) for name, worn in scenario.limbs.items()}
    tracks = len(scenario.names) + sum(map(len, limbs.values())) + len(outcomes)
    stride = max(_MIN_STRIDE, math.ceil(ticks * tracks / _MAX_POSITIONS))
    bucket = max(_MIN_STRIDE, math.ceil(ticks / _MAX_BUCKETS))
    return {
        "title": scenario.title,
        "duration": ticks * TICK_SECONDS,
        "frameSeconds": stride * TICK_SECONDS,
        "bucketSeconds": bucket * TICK_SECONDS,
        "intrusionMetres": INTRUSION_METRES,
        "noticeableSeconds": NOTICEABLE_SECONDS,
        "people": [
            {
                "name": name,
                "track": _numbers(scenario.people[::stride, index] * 100),
                "limbs": [_numbers(limb[::stride] * 100) for limb in limbs.get(name, ())],
            }
            for index, name in enumerate(scenario.names)
        ],
        "flights": [_flight(scenario, outcome, stride, bucket) for outcome in outcomes],
        "sweep": sweep
        and {
            "parameter": sweep.parameter,
            "runs": [run | {"value": spelt(run["value"])} for run in sweep.runs()],
        },
        "sources": [
            [name, "drone" if name == scenario.drone_name else "person", count]
            for name, count in scenario.samples.items()
        ],
        "notes": scenario.notes,
        "nodes": [
            [f"{node}.{name}", spelt(value)]
            for node, values in sorted(scenario.log.nodes.items())
            for name, value in values.items()
        ],
    }


def _flight(scenario: Scenario, outcome: Outcome, stride: int, bucket: int) -> dict[str, Any]:
    gaps = np.linalg.norm(scenario.people - outcome.path[:, None], axis=2)
    nearest = np.fmin.reduce(gaps, axis=1, initial=np.nan)
    starts = np.arange(0, len(nearest), bucket)
    changes = _changes(scenario, outcome)
    turns = np.zeros(len(starts))
    for (first, last, values), ticks in itertools.product(stretches(outcome, changes), scenario.flights):
        first, last, score = max(first, ticks.start), min(last, ticks.stop), Score(values)
        for start in range(first - first % bucket, last, bucket) if first < last else ():
            before = score.laps
            score.add(outcome.path[max(start, first - 1) : min(start + bucket, last)])
            turns[start // bucket] += score.laps - before

    def worst(times: ArrayLike, values: ArrayLike, of: np.ufunc = np.fmax) -> list[float | None]:
        buckets = ((np.asarray(times) - scenario.origin) // (bucket * TICK_SECONDS)).astype(int)
        shown, extreme = (buckets >= 0) & (buckets < len(starts)), np.full(len(starts), np.nan)
        of.at(extreme, buckets[shown], np.asarray(values)[shown])
        return _numbers(extreme, 3)

    plans, used = outcome.plans, np.reshape(outcome.plans.used, (-1, 3))
    used = used[: 0 if outcome.summary["used_lambda"] is None else None]
    followed = model_following(scenario.recording) if outcome.name == "recorded" else None
    return {
        "name": outcome.name,
        "summary": outcome.summary,
        "cautions": cautions(outcome.summary),
        "settings": plain(outcome.parameters),
        "changes": plain(changes),
        "cornered": cornered_spans(outcome, scenario.origin),
        "episodes": episodes(outcome, scenario.origin),
        "parameters": [[p.name, spelt(outcome.parameters[p.name]), p.unit, p.help] for p in PILOT],
        "track": _numbers(outcome.path[::stride] * 100),
        "closestAt": 0 if np.isnan(nearest).all() else int(np.nanargmin(nearest)) * TICK_SECONDS,
        # Each bucket keeps its worst value, so thinning hides no close call and no slow tick.
        "clearance": _numbers(np.fmin.reduceat(nearest, starts), 3),
        "height": _numbers(np.fmin.reduceat(outcome.heights, starts), 2),
        "solveMs": worst(plans.times, np.array(plans.solve_seconds) * 1e3),
        "usedLambda": worst(used[:, 0], used[:, 1], np.fmin),
        # Each error stands twice, as its samples are a bucket apart and rounding would leave holes.
        "model": followed
        and {
            "rms": round(followed.rms, 3),
            "advice": calibration_advice(scenario.recording) if followed.rms > GOOD_ERROR else "",
            "errors": worst(
                np.r_[followed.times, followed.times + TICK_SECONDS], np.tile(followed.errors, 2)
            ),
        },
        "laps": _numbers(np.cumsum(turns), 2),
        "sketchSeconds": plans.interval,
        "sketches": [
            [round(t - scenario.origin, 2), len(who), numbers.tolist()] for t, who, numbers in plans.sketches
        ],
        "events": events(scenario, outcome, gaps, changes),
    }


def _changes(scenario: Scenario, outcome: Outcome) -> list[tuple[float, dict[str, Any]]]:
    """Each change of the room or the task, with its time, so that the top view can follow."""
    found, before = [], outcome.parameters
    for when, changed in scenario.log.changes:
        t = max(when - scenario.origin, 0.0)
        if outcome.name == "replayed":  # the user's own settings outrank the recording's
            changed = scenario.parameters(math.ceil(t / TICK_SECONDS) + 1)
        drawn = {name: PILOT[name].check(value) for name, value in changed.items() if name in DRAWN}
        if drawn := {name: value for name, value in drawn.items() if value != before[name]}:
            found.append((round(t, 2), drawn))
            before = before | drawn
    return found


def _numbers(values: np.ndarray, decimals: int | None = None) -> list[float | None]:
    return [round(value, decimals) if math.isfinite(value) else None for value in values.ravel().tolist()]
