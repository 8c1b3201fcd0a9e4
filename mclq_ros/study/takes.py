"""A take is one attempt at a trial. Each has a bag, which says whose it is and how it ended."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.study.order import Trial, schedule
from mclq_ros.study.study_file import Study

TOPIC = "study/trial"
UNFINISHED = "the study's program ended in mid-trial"
_FOLDER = re.compile(r"p(\d+)_trial(\d+)_take(\d+)")


@dataclass(frozen=True)
class Take:
    participant: int
    order: int
    condition: str
    take: int  # from 1
    person: str  # the participant's name on the `people` topic
    simulated: bool
    trial_seconds: float
    settings: dict[str, Any]  # the condition, as the study's file gave it
    parameters: dict[str, Any]  # all of the pilot's that were to be in force
    began: float | None = None  # the trial's clock, in the bag's log time
    cut_short: str = UNFINISHED  # why; empty once the trial has run its time

    @property
    def trial(self) -> Trial:
        return Trial(self.participant, self.order, self.condition)

    @property
    def name(self) -> str:
        """Of its bag. It does not give the condition away."""
        return f"p{self.participant:02}_trial{self.order}_take{self.take}"

    def as_json(self) -> str:
        return json.dumps(asdict(self))


def bags_folder(results: Path) -> Path:
    return results / "trials"


def next_take_number(results: Path, trial: Trial) -> int:
    """One more than any folder has, readable or not, so that nothing is ever overwritten."""
    used = (number for _, (*place, number) in _folders(results) if place == [trial.participant, trial.order])
    return max(used, default=0) + 1


def read_takes(results: Path) -> tuple[dict[Path, Take], dict[Path, str]]:
    """The takes in order, by their bags; and why each other bag cannot be read."""
    takes, unreadable = {}, {}
    for folder, _ in _folders(results):
        try:
            takes[folder] = _read_take(folder)
        except (ValueError, OSError) as error:
            unreadable[folder] = str(error)
    return takes, unreadable


def misfits(study: Study, takes: Iterable[Take]) -> dict[str, str]:
    """By the name of each take that was flown to another version of the study's file, what differs."""
    planned, found = set(schedule(study)), {}
    for take in takes:
        if take.trial not in planned:
            found[take.name] = "the study's file now gives this participant another order, or none"
        elif names := differing(take.settings, study.conditions[take.condition]):
            found[take.name] = f"the study's file now sets {', '.join(names)} otherwise in its condition"
        elif take.trial_seconds != study.trial_seconds:
            found[take.name] = (
                f"it was to last {take.trial_seconds:g} s, and the study's file now says otherwise"
            )
    return found


def still_to_fly(study: Study, takes: list[Take]) -> list[Trial]:
    """From the last trial that was tried on. Any that were skipped before it come at the end."""
    done = {take.trial for take in takes if not take.cut_short}
    reached = max((take.trial for take in takes), default=Trial(0, 0, ""))
    return sorted(
        (trial for trial in schedule(study) if trial not in done), key=lambda trial: trial < reached
    )


def differing(one: Values, other: Values) -> list[str]:
    """The names of the pilot's parameters on which the two disagree, or that only one has."""
    one, other = (
        {n: tuple(v) if isinstance(v, list) else v for n, v in each.items()} for each in (one, other)
    )
    return [parameter.name for parameter in PILOT if one.get(parameter.name) != other.get(parameter.name)]


def _folders(results: Path) -> list[tuple[Path, list[int]]]:
    matches = ((folder, _FOLDER.fullmatch(folder.name)) for folder in bags_folder(results).glob("p*"))
    found = [(folder, [int(number) for number in match.groups()]) for folder, match in matches if match]
    return sorted(found, key=lambda entry: entry[1])


def _read_take(folder: Path) -> Take:
    with Bag(folder) as bag:
        topics = [topic for topic in bag.of_type("String") if topic.endswith(f"/{TOPIC}")]
        texts = [message.data for _, _, message in bag.messages(topics)]
    try:
        record = json.loads(texts[-1])
        return Take(**{field.name: record[field.name] for field in fields(Take)})
    except (LookupError, TypeError, ValueError):
        raise ValueError("its bag does not say which trial it is") from None
