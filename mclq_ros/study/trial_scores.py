"""Scoring each take against its participant, and deciding which of them count."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mclq_ros.analysis.airtime import airborne_spans
from mclq_ros.analysis.scenario import Scenario
from mclq_ros.analysis.scoring import unseen_people
from mclq_ros.recordings.bags.flight_log import FlightLog
from mclq_ros.recordings.recording import read_recording
from mclq_ros.study.order import schedule
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import Take, differing, misfits, read_takes

Row = dict[str, Any]

SCORES = ("duration_s", "intrusions", "closest_m", "laps", "landings", "outside_fence_m", "in_obstacle_m",
          "other_intrusions", "unscored_s", "participant_unseen_s", "cornered_s", "blocked_s", "late_ticks",
          "controller", "used_lambda", "used_clearance_m", "closest_limb_m", "limb_hidden_s")  # fmt: skip
LEAST_SEEN = 0.95  # of a trial, for both the drone and the participant


def score_takes(study: Study, results: Path) -> tuple[list[Row], list[Row], list[Take]]:
    """The trials that count, all that is left out with its `reason`, and the takes that count."""
    takes, unreadable = read_takes(results)
    changed = misfits(study, takes.values())
    rows = {}
    for folder, take in tqdm(takes.items(), "Scoring", unit=" takes", leave=False, disable=None):
        scores, problem = _score(folder, take)
        reason = changed.get(take.name) or (take.cut_short and f"cut short: {take.cut_short}") or problem
        bag = str(folder.relative_to(results))
        about = {"take": take.take, "person": take.person, "simulated": take.simulated, "bag": bag}
        rows[folder] = {**take.trial._asdict(), **scores, **about, "reason": reason}
    counted = {takes[folder].trial: folder for folder, row in rows.items() if not row["reason"]}  # the latest
    trials, left_out = [], []
    for folder, row in rows.items():
        trial = takes[folder].trial
        if counted.get(trial) == folder:
            # A protective landing ends its take, so the takes that count could never show one.
            tries = [rows[f] for f, take in takes.items() if take.trial == trial and take.name not in changed]
            landings = sum(each["landings"] or 0 for each in tries)
            trials.append(
                {key: value for key, value in row.items() if key != "reason"} | {"landings": landings}
            )
        else:
            left_out.append(
                row
                | {
                    "reason": row["reason"] or "flown again",
                    "of_this_study": takes[folder].name not in changed,
                }
            )
    blank = dict.fromkeys(("participant", "order", "condition", "take", "bag", *SCORES)) | {
        "of_this_study": False
    }
    tried = {take.trial for take in takes.values()}
    left_out += [blank | {"bag": str(f.relative_to(results)), "reason": why} for f, why in unreadable.items()]
    left_out += [blank | t._asdict() | {"reason": "not flown"} for t in schedule(study) if t not in tried]
    return trials, left_out, [takes[folder] for folder in counted.values()]


def _score(folder: Path, take: Take) -> tuple[Row, str]:
    """A complete take is scored while its clock ran, and any other from take-off to touchdown.

    What matters only to safety always covers the whole flight, and everyone.
    """
    nothing = dict.fromkeys(SCORES)
    try:
        recording = read_recording(folder)
    except (ValueError, OSError) as error:
        return nothing, f"its bag cannot be read: {error}"
    people = {name: rows for name, rows in recording.people.items() if name == take.person}
    if not people:
        return nothing, f"the participant, {take.person}, was never seen"
    during = flight = airborne_spans(recording)[-1:]
    if take.began is not None and not take.cut_short:
        during = [(take.began, take.began + take.trial_seconds)]
    own = Scenario(replace(recording, people=people)).recorded(during)
    whole = Scenario(recording).recorded(flight)
    if own is None or whole is None:
        return nothing, "its bag holds no flight"
    summary = own.summary | {
        "participant_unseen_s": unseen_people(own.summary).get(take.person, 0.0),
        "other_intrusions": max(whole.summary["intrusions"] - own.summary["intrusions"], 0),
        **{key: whole.summary[key] for key in ("outside_fence_m", "in_obstacle_m")},
    }
    scores = {key: summary[key] for key in SCORES}
    if names := _not_as_planned(recording.log, take, *during[0]):
        return scores, f"not flown as its condition says: {', '.join(names)} differed"
    if (seen := summary["seen_s"][take.person]) < LEAST_SEEN * take.trial_seconds - 0.1:
        return scores, f"the drone and the participant were both seen for only {seen:.1f} s"
    return scores, ""


def _not_as_planned(log: FlightLog, take: Take, start: float, end: float) -> list[str]:
    """From the planner's own account in the bag, at the start and at every change."""
    names = differing(log.parameters_at(start), take.parameters)
    for changed in (changed for when, changed in log.changes if start < when < end):
        names += differing(take.parameters | changed, take.parameters)
    return list(dict.fromkeys(names))
