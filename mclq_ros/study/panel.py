"""The study's card in the console: what the conductor tells the operator, and what the operator chooses."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from mclq_ros.study.order import Trial, labels
from mclq_ros.study.study_file import Study


class Panel:
    """The conductor's thread writes the attributes, and the console's threads call `panel` and `request`."""

    def __init__(self, study: Study, people: Callable[[], list[str]]) -> None:
        self.blind, self._study, self._people, self._labels = study.blind, study, people, labels(study)
        self.trial: Trial | None = None
        self.take, self.flown, self.elapsed = 1, 0, 0.0
        self.warnings: list[str] = []
        self.chosen = study.person
        self.skipped: Trial | None = None
        self._step = self._waiting_for = ""
        self._may_choose = False
        self.show("Waiting for the planner and the bridge. Start the launch.")

    @property
    def person(self) -> str:
        """The participant's name among the tracked people; empty while that is not clear."""
        people = self._people()
        if self.chosen:
            return self.chosen if self.chosen in people else ""
        return people[0] if len(people) == 1 else ""

    def show(self, step: str, *, ready: bool = False, may_choose: bool = False) -> None:
        """`step` is what is going on or what to do. Only when `ready` may the drone take off."""
        self._step, self._may_choose = step, may_choose or ready
        self._waiting_for = "" if ready else "the study is not ready for a take-off"

    def describe(self, trial: Trial) -> str:
        return f"Participant {trial.participant}, trial {trial.order} ({self._labels[trial.condition]})"

    def panel(self) -> dict[str, Any]:
        study, trial = self._study, self.trial
        title = trial and f"Participant {trial.participant} · trial {trial.order} of {len(study.conditions)}"
        return {
            "title": f"{title} · take {self.take}" if title and self.take > 1 else title or "Study",
            "progress": f"{self.flown} of {study.participants * len(study.conditions)} flown",
            "condition": f"Condition {self._labels[trial.condition]}" if trial else "",
            "seconds": study.trial_seconds if trial else 0,
            "elapsed": min(math.floor(self.elapsed * 5) / 5, study.trial_seconds),
            "step": self._step,
            "waiting_for": self._waiting_for,
            "warnings": self.warnings,
            "trial": list(trial[:2]) if trial and self._may_choose else None,
            "people": self._people(),
            "person": self.person,
        }

    def request(self, request: dict[str, Any]) -> str:
        trial = self.trial
        if not trial or not self._may_choose:
            raise ValueError("Refused: that can be changed only before a trial's take-off.")
        if request.get("person") in self._people():
            self.chosen = request["person"]
            return f"The participant is {self.chosen}"
        if request.get("skip") == list(trial[:2]):  # named, so that a double click skips only one
            self.skipped = trial
            return f"{self.describe(trial)} is left for later"
        raise ValueError("Refused: the page was out of date.")
