"""A study's results as one object: its trials, each condition's summary, the comparisons and the cautions."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mclq_ros.study.order import Trial, labels
from mclq_ros.study.ratings import Ratings
from mclq_ros.study.statistics import ALPHA, FEWEST_FOR_SIGNIFICANCE, compare, holm
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import Take, differing
from mclq_ros.study.trial_scores import Row, score_takes

SIMULATED = (
    "This is a rehearsal: the drone and the people were simulated. It says nothing about real participants."
)


class Measure(NamedTuple):
    key: str
    label: str
    is_count: bool = False


FLOWN = (
    Measure("intrusions", "Intrusions", is_count=True),
    Measure("closest_m", "Closest approach (m)"),
    Measure("laps", "Laps"),
    Measure("landings", "Protective landings", is_count=True),
)


def results_of(study: Study, folder: Path, ratings: Ratings) -> dict[str, Any]:
    trials, left_out, takes = score_takes(study, folder)
    if not trials and not any(row["bag"] for row in left_out):
        raise ValueError(f"No trial of {study.path} has been flown. Begin with `mclq study run`.")
    for row in trials:
        answers = ratings.answers.get(_trial_of(row), {})
        row.update({f"rating_{name}": answers.get(name) for name in (*ratings.scales, *ratings.texts)})
    measures = [
        *FLOWN,
        *(Measure(f"rating_{name}", f"Rating: {name.replace('_', ' ')}") for name in ratings.scales),
    ]
    values = {measure.key: _by_participant(measure.key, trials, left_out) for measure in measures}
    simulated = any(row.get("simulated") for row in (*trials, *left_out))
    return {
        "study": study.path.name,
        "simulated": simulated,
        "participants": study.participants,
        "trial_seconds": study.trial_seconds,
        "seed": study.seed,
        "blind": study.blind,
        "conditions": {
            name: {
                "parameters": settings,
                "code": labels(study)[name] if study.blind else None,
                "trials": sum(row["condition"] == name for row in trials),
                "scores": {key: _summary(list(each[name].values())) for key, each in values.items()},
            }
            for name, settings in study.conditions.items()
        },
        "measures": [measure._asdict() | {"values": dict(values[measure.key])} for measure in measures],
        "trials": trials,
        "left_out": left_out,
        "comparisons": [row for m in measures for row in _comparisons(study, m, values[m.key])],
        "cautions": [SIMULATED] * simulated + _cautions(study, trials, left_out, takes),
        "notes": ratings.notes + _unmatched(ratings, trials),
    }


def _trial_of(row: Row) -> Trial:
    return Trial(row["participant"], row["order"], row["condition"])


def _by_participant(key: str, trials: list[Row], left_out: list[Row]) -> dict[str, dict[int, float]]:
    """For each condition. Landings are also known for a trial of which every take was cut short."""
    values: dict[str, dict[int, float]] = defaultdict(dict)
    for row in trials:
        if row[key] is not None:
            values[row["condition"]][row["participant"]] = row[key]
    counted = set(map(_trial_of, trials))
    for row in left_out if key == "landings" else ():
        if row["of_this_study"] and row[key] and _trial_of(row) not in counted:
            own = values[row["condition"]]
            own[row["participant"]] = own.get(row["participant"], 0) + row[key]
    return values


def _summary(values: list[float]) -> dict[str, Any]:
    return {
        "n": len(values),
        "mean": float(np.mean(values)) if values else None,
        "sd": float(np.std(values, ddof=1)) if len(values) > 1 else None,
        "median": float(np.median(values)) if values else None,
        "min": min(values, default=None),
        "max": max(values, default=None),
    }


def _comparisons(study: Study, measure: Measure, values: dict[str, dict[int, float]]) -> list[Row]:
    rows = []
    for first, second in itertools.combinations(study.conditions, 2):
        both = sorted(values[first].keys() & values[second].keys())
        pair = ([values[name][participant] for participant in both] for name in (first, second))
        rows.append(
            {"measure": measure.key, "first": first, "second": second}
            | compare(*pair, counts=measure.is_count)
        )
    adjusted = holm([row["p"] for row in rows])
    return [
        row | {"p_holm": p, "significant": p is not None and p < ALPHA}
        for row, p in zip(rows, adjusted, strict=True)
    ]


def _cautions(study: Study, trials: list[Row], left_out: list[Row], takes: list[Take]) -> list[str]:
    found, planned = [], study.participants * len(study.conditions)
    flown = Counter(row["participant"] for row in trials)
    if len(trials) < planned:
        found.append(f"Only {len(trials)} of {planned} trials count, so the order may not be balanced.")
    if partial := [str(number) for number, count in flown.items() if count < len(study.conditions)]:
        found.append(
            f"Left out of each comparison for which they lack a trial: participant {', '.join(partial)}."
        )
    if len(study.conditions) > 1 and len(flown) - len(partial) < FEWEST_FOR_SIGNIFICANCE:
        found.append(f"With fewer than {FEWEST_FOR_SIGNIFICANCE} pairs, no difference can be significant.")
    for name in study.conditions:
        dropped = [row for row in left_out if row["condition"] == name and row["take"]]
        if dropped:
            found.append(
                f"Condition {name}: takes left out, {len(dropped)}; intrusions in them, "
                f"{sum(row['intrusions'] or 0 for row in dropped)}. Those are in no test, "
                "which may flatter it."
            )
    for key, what in (
        ("unscored_s", "the drone's place was unknown for a time, so an intrusion may be missing"),
        ("participant_unseen_s", "the participant was not seen for a time, so an intrusion may be missing"),
        ("other_intrusions", "the drone intruded on someone else, or during take-off or landing"),
        ("outside_fence_m", "the drone left the fence"),
        ("in_obstacle_m", "the drone entered an obstacle"),
        ("late_ticks", "some of the planner's ticks overran"),
    ):
        if count := sum(bool(row[key]) for row in trials):
            found.append(f"In {count} of {len(trials)} trials {what}. See {key} in trials.csv.")
    if drifted := _drifted(study, takes):
        found.append(f"Not the same in every trial, though no condition says so: {', '.join(drifted)}.")
    return found


def _drifted(study: Study, takes: list[Take]) -> list[str]:
    found = set()
    for one, other in itertools.combinations({repr(t.parameters): t for t in takes}.values(), 2):
        meant = study.conditions[one.condition].keys() | study.conditions[other.condition].keys()
        found |= set(differing(one.parameters, other.parameters)) - meant
    return sorted(found)


def _unmatched(ratings: Ratings, trials: list[Row]) -> list[str]:
    if not ratings.answers:
        return []
    counted, found = set(map(_trial_of, trials)), []
    for what, which in (
        ("Ratings left out, as their trial does not count", ratings.answers.keys() - counted),
        ("Not rated", counted - ratings.answers.keys()),
    ):
        if which:
            named = (f"participant {trial.participant} in {trial.condition}" for trial in sorted(which))
            found.append(f"{what}: {', '.join(named)}.")
    return found
