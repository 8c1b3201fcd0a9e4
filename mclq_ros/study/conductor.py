"""Flies a study's trials one after another: set the condition, take off, keep the time, land."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from mclq_core.parameters import Values
from mclq_ros.recordings.bags.flight_log import AIRBORNE, ON_TASK
from mclq_ros.study.order import Trial
from mclq_ros.study.panel import Panel
from mclq_ros.study.study_file import Study
from mclq_ros.study.takes import Take, bags_folder, differing, next_take_number

CHECK_SECONDS = 0.5  # between looks at the planner's parameters
LANDING_SECONDS = 60.0
READY_SECONDS = 120.0  # for which a rehearsal waits for a take-off
REHEARSED_TAKES = 5  # of one trial, after which a rehearsal goes on to the next
_BEFORE_LANDING = ("taking_off", *ON_TASK)
_AFTER_TOUCHDOWN = 0.5  # s more that are recorded


class Lab(Protocol):
    """The running flight. What cannot be done raises ValueError or OSError."""

    def now(self) -> float:
        """Seconds on a steady clock."""

    def log_time(self) -> float:
        """Seconds on the bags' clock."""

    def wait(self) -> None:
        """Lets a moment pass."""

    def status(self) -> Any:
        """The bridge's FlightStatus; None while it is silent."""

    def parameters(self) -> dict[str, Any] | None:
        """The pilot's; None while the planner is silent."""

    def apply(self, changes: Values) -> None: ...
    def order(self, command: str) -> object: ...
    def record(self, folder: Path, take: Take) -> None:
        """Writes `take` into its bag, which the first call begins."""

    def recording_problem(self) -> str: ...
    def end_recording(self) -> None: ...
    def say(self, text: str) -> None: ...


class Conductor:
    """With `rehearsing`, it gives the order to take off itself. KeyboardInterrupt lands the drone first."""

    def __init__(
        self, study: Study, lab: Lab, panel: Panel, results: Path, baseline: Values, *, rehearsing: bool
    ) -> None:
        self._study, self._lab, self._panel = study, lab, panel
        self._results, self._baseline, self._rehearsing = results, baseline, rehearsing
        self._last_cut = ""

    def fly(self, trial: Trial) -> bool:
        """Until a take has run its time, which gives True, or the trial is skipped."""
        panel, self._last_cut, cuts = self._panel, "", 0
        while not self._rehearsing or cuts < REHEARSED_TAKES:
            panel.trial, panel.take, panel.elapsed = trial, next_take_number(self._results, trial), 0.0
            self._lab.say(f"Next: {panel.describe(trial)}")
            take = self._await_takeoff(trial)
            if take is None:
                break
            if not (reason := self._fly_take(take)):
                self._lab.say(f"{panel.describe(trial)} is complete")
                return True
            self._last_cut, cuts = f"Take {take.take} was cut short, and is kept: {reason}", cuts + 1
            self._lab.say(self._last_cut)
        return False

    def _await_takeoff(self, trial: Trial) -> Take | None:
        """A take-off by any means begins the take, provided that all was ready. None if it is skipped."""
        lab, panel, take = self._lab, self._panel, None
        checked, checks = -math.inf, 0
        while panel.skipped != trial:
            status = lab.status()
            if status and status.state in AIRBORNE:
                if take:  # the participant may have been chosen since it was prepared
                    return replace(take, person=panel.person or take.person)
                panel.show("This flight is not a trial. Land first.")
            elif lab.now() - checked >= CHECK_SECONDS:
                take, checked, checks = self._prepare(trial), lab.now(), checks + 1
                if take and self._rehearsing and status and not status.blockers:
                    with contextlib.suppress(ValueError, OSError):  # someone may just have come near
                        lab.order("takeoff")
                elif self._rehearsing and checks * CHECK_SECONDS > READY_SECONDS:
                    causes = "; ".join(status.blockers if status else ()) or panel.panel()["step"]
                    raise OSError(f"The simulated drone cannot take off: {causes}")
            lab.wait()
        return None

    def _prepare(self, trial: Trial) -> Take | None:
        """The take that a take-off would begin; None if something has to happen first."""
        study, lab, panel = self._study, self._lab, self._panel
        in_force = lab.parameters()
        if in_force is None:
            panel.show("Waiting for the planner.", may_choose=True)
            return None
        wanted = study.values(
            trial.condition, in_force | {name: self._baseline[name] for name in study.varied}
        )
        if names := differing(wanted, in_force):
            panel.show("Setting the condition.")
            try:
                lab.apply({name: wanted[name] for name in names})
            except ValueError as refusal:
                raise ValueError(f"{panel.describe(trial)} cannot be set up. {refusal}") from None
            except OSError as error:
                panel.show(str(error), may_choose=True)
            return None  # it counts only once it has been read back
        drifted = [name for name in differing(wanted, self._baseline) if name not in study.varied]
        notes = [self._last_cut, drifted and f"Not as when the study began: {', '.join(drifted)}"]
        panel.warnings = [str(note) for note in notes if note]
        if not (person := panel.person):
            panel.show("Choose which tracked person is the participant.", may_choose=True)
            return None
        panel.show("Take off when the participant is ready. The clock starts at full height.", ready=True)
        simulated = self._results == study.results(simulated=True)
        settings = study.conditions[trial.condition]
        return Take(*trial, panel.take, person, simulated, study.trial_seconds, settings, wanted)

    def _fly_take(self, take: Take) -> str:
        """Returns why it was cut short, if it was."""
        lab, folder = self._lab, bags_folder(self._results) / take.name
        self._panel.warnings, reason = [], "the study was interrupted"
        try:
            self._panel.show("Taking off.")
            lab.record(folder, take)
            while not (trouble := self._trouble(_BEFORE_LANDING)) and self._state() not in ON_TASK:
                lab.wait()
            if not trouble:
                take, began = replace(take, began=lab.log_time()), lab.now()
                lab.record(folder, take)
                trouble = self._keep_time(take, began)
            reason = trouble
        finally:
            try:
                self._order_landing()
                lab.record(folder, replace(take, cut_short=reason))
                self._await_touchdown(reason)
            finally:
                problem = lab.recording_problem()
                lab.end_recording()
        if problem:
            raise OSError(f"{problem} The study goes on from here when you run it again.")
        return reason

    def _keep_time(self, take: Take, began: float) -> str:
        lab, panel, checked = self._lab, self._panel, began
        panel.show("The trial is running. The drone lands by itself when the time is up.")
        while (elapsed := lab.now() - began) < take.trial_seconds:
            panel.elapsed = elapsed
            if trouble := self._trouble(ON_TASK):
                return trouble
            if lab.now() - checked >= CHECK_SECONDS:
                in_force, checked = lab.parameters(), lab.now()
                if in_force and (names := differing(in_force, take.parameters)):
                    return f"{', '.join(names)} changed in mid-trial"
            lab.wait()
        panel.elapsed = take.trial_seconds
        return self._trouble(ON_TASK)

    def _trouble(self, expected: tuple[str, ...]) -> str:
        status = self._lab.status()
        if status is None:
            return "the bridge fell silent"
        if status.state not in expected:
            return str(status.reason or f"the drone is {status.state}")
        return self._lab.recording_problem()

    def _state(self) -> str:
        status = self._lab.status()
        return str(status.state) if status else ""

    def _order_landing(self) -> None:
        if self._state() in _BEFORE_LANDING:
            with contextlib.suppress(ValueError, OSError):  # it is asked again until it is down
                self._lab.order("land")

    def _await_touchdown(self, reason: str) -> None:
        lab = self._lab
        self._panel.show(f"Cut short: {reason}." if reason else "The trial is complete. Landing.")
        asked = down = began = lab.now()
        while lab.now() - down < _AFTER_TOUCHDOWN and lab.now() - began < LANDING_SECONDS:
            if self._state() in AIRBORNE:
                down = lab.now()
            if lab.now() - asked >= CHECK_SECONDS:
                asked = lab.now()
                self._order_landing()
            lab.wait()
