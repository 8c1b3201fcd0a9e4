"""One sitting of `mclq study run`: from where the study stopped, for as long as the operator goes on."""

from __future__ import annotations

import contextlib
import fcntl
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mclq_core.parameters import Values
from mclq_ros.recordings.bags.flight_log import AIRBORNE
from mclq_ros.study.baseline import drop_unused_baseline, keep_baseline
from mclq_ros.study.conductor import Conductor, Lab
from mclq_ros.study.order import Trial, schedule
from mclq_ros.study.panel import Panel
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import differing, misfits, read_takes, still_to_fly


@dataclass(frozen=True)
class Choice:
    """Which trials the operator asked for; by default all that are left."""

    participant: int | None = None
    again: int | None = None  # that participant's trial, though it is complete

    def trials(self, study: Study, left: list[Trial]) -> list[Trial]:
        if self.again is not None:
            return [trial for trial in schedule(study) if trial[:2] == (self.participant, self.again)]
        return [trial for trial in left if self.participant in (None, trial.participant)]


def trials_left(study: Study, results: Path) -> list[Trial]:
    """Raises ValueError if the study's file no longer describes what has been flown."""
    takes = list(read_takes(results)[0].values())
    for name, change in misfits(study, takes).items():
        raise ValueError(
            f"{study.path} has changed since {name} was flown: {change}. Undo that, or move {results} away "
            "to begin again."
        )
    return still_to_fly(study, takes)


@contextlib.contextmanager
def claimed(results: Path) -> Iterator[None]:
    """Makes the folder, and keeps a second run of the study out of it."""
    results.mkdir(exist_ok=True)
    with (results / ".lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(f"Another `mclq study run` is writing to {results}. End that one first.") from None
        yield


def sit(study: Study, lab: Lab, panel: Panel, results: Path, choice: Choice, *, rehearsing: bool) -> int:
    """Flies the chosen trials, and returns how many of the study's are still not complete."""
    left, total = trials_left(study, results), len(schedule(study))
    panel.flown = total - len(left)
    while (in_force := lab.parameters()) is None:
        lab.wait()
    baseline = keep_baseline(results, in_force)
    try:
        for condition in study.conditions:  # one that does not fit this room fails before any flight
            study.values(condition, baseline)
        conductor = Conductor(study, lab, panel, results, baseline, rehearsing=rehearsing)
        for trial in choice.trials(study, left):
            if conductor.fly(trial) and trial in left:
                left.remove(trial)
                panel.flown += 1
    finally:
        panel.trial, panel.warnings = None, []
        panel.show(
            f"{len(left)} trials are left for another time." if left else "Every trial has been flown."
        )
        if rehearsing or _restore(study, lab, baseline):
            drop_unused_baseline(results)
    return len(left)


def _restore(study: Study, lab: Lab, baseline: Values) -> bool:
    """Leaves the planner as it was launched, or the next flight would be in the last condition."""
    status, in_force = lab.status(), lab.parameters()
    with contextlib.suppress(ValueError, OSError):
        if in_force and not (status and status.state in AIRBORNE):
            if names := [name for name in differing(in_force, baseline) if name in study.varied]:
                lab.apply({name: baseline[name] for name in names})
            return True
    lab.say("The planner may still be in one of the study's conditions. Start it afresh for other flights.")
    return False
