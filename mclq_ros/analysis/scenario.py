"""A recording laid out on the pilot's ticks, to be scored as it was flown or to be flown again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mclq_core.evaluation import Flight, Score, fly, on_ticks
from mclq_core.flight.command import TICK_SECONDS, Command
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.recordings.bags.flight_log import AIRBORNE, ON_TASK
from mclq_ros.recordings.bags.plans import PlanLog
from mclq_ros.recordings.recording import Recording

NO_REACTION = "Recorded people do not react: they walk as they did, wherever the replayed drone flies."
_PROGRESS_TICKS = 250
_GROUND_SECONDS = 2.0  # kept before the first take-off and after the last landing


@dataclass
class Outcome:
    """One flight through a scenario. Its plans are timed by the log's clock."""

    name: str  # "recorded" or "replayed"
    parameters: dict[str, Any]  # at its start
    path: np.ndarray  # (ticks, 2), NaN where the drone was not in the air or not seen
    summary: dict[str, Any]
    plans: PlanLog


class Scenario:
    """The pilot's parameters are `defaults`, then those in the recording, then `overrides`."""

    def __init__(
        self, recording: Recording, defaults: Values | None = None, overrides: Values | None = None
    ) -> None:
        self.log = recording.log
        self.origin, end = _window(recording)
        self.title = recording.path.resolve().name
        self.names, self.drone_name = list(recording.people), recording.drone_name
        self.samples, self.notes = recording.samples, list(recording.notes)
        self._defaults, self._overrides = dict(defaults or {}), dict(overrides or {})
        self._as_recorded = self._defaults | self._overrides | recording.parameters
        tracks = on_ticks(recording.tracks.values(), (self.origin, end))
        self.people = tracks[:, : len(self.names)]  # (ticks, people, 2)
        self._drone = None if recording.drone is None else tracks[:, -1].copy()
        # Our own bags say when the drone flew: someone who walks past it on the floor is no intrusion.
        self._legs = self._ticks_in(ON_TASK) or [range(len(tracks))]
        if self._drone is not None and self.log.states:
            airborne = np.zeros(len(tracks), dtype=bool)
            for ticks in self._ticks_in(AIRBORNE):
                airborne[ticks.start : ticks.stop] = True
            self._drone[~airborne] = np.nan
        self.ticks = sum(map(len, self._legs))  # that a replay flies
        self._note_surprises()

    def parameters(self, tick: int = 0, overrides: Values | None = None) -> dict[str, Any]:
        """What the replayed pilot is set to at `tick`, or when it first flies if that is later."""
        recorded = self.log.parameters_at(self.origin + max(tick, self._legs[0].start) * TICK_SECONDS)
        return PILOT.resolve({**self._defaults, **recorded, **self._overrides, **(overrides or {})})

    def recorded(self) -> Outcome | None:
        """The flight as it was recorded; None where there is none."""
        if self._drone is None or np.isnan(self._drone).all():
            return None
        parameters = PILOT.resolve(self._as_recorded)
        summary = self._score(parameters, self._drone, self.log.plans)
        return Outcome("recorded", parameters, self._drone, summary, self.log.plans)

    def replayed(self, overrides: Values | None = None, progress: Callable[[int], object] = id) -> Outcome:
        """Fly the simulated drone against the recorded people. `progress` is given counts of ticks."""
        path, plans = np.full((len(self.people), 2), np.nan), PlanLog()
        for leg in self._legs:
            flight = self._fly(leg, overrides, plans, progress)
            path[leg.start : leg.stop] = flight.path
            plans.extend(
                self.origin + np.array(leg) * TICK_SECONDS, flight.step_seconds, flight.escapes.tolist()
            )
        parameters = self.parameters(0, overrides)
        return Outcome("replayed", parameters, path, self._score(parameters, path, plans), plans)

    def _fly(
        self, leg: range, overrides: Values | None, plans: PlanLog, progress: Callable[[int], object]
    ) -> Flight:
        from mclq_core import Pilot  # loads the compiler, which scoring and reporting do without

        pilot = Pilot.from_parameters(self.parameters(leg.start, overrides))
        change_ticks = {self._tick(t) for t, _ in self.log.changes}

        def watch(count: int, command: Command) -> None:
            tick = leg.start + count
            plans.sketch(self.origin + tick * TICK_SECONDS, command)
            if tick + 1 in change_ticks:
                wanted = self.parameters(tick + 1, overrides)
                pilot.update(
                    {name: value for name, value in wanted.items() if value != pilot.parameters[name]}
                )
            if count % _PROGRESS_TICKS == 0:
                progress(min(_PROGRESS_TICKS, len(leg) - count))

        start = self._drone[leg.start] if self._drone is not None and self.log.states else None
        return fly(
            pilot,
            self.people[leg.start : leg.stop],
            start=start if start is not None and np.isfinite(start).all() else None,
            names=self.names,
            desired=self._desired(leg),
            watch=watch,
        )

    def _desired(self, leg: range) -> np.ndarray | None:
        if not self.log.desired:
            return None
        changes = np.array([(-math.inf, 0.0, 0.0), *self.log.desired])
        latest = np.searchsorted(changes[:, 0], self.origin + np.array(leg) * TICK_SECONDS, side="right") - 1
        return np.c_[changes[latest, 1:], np.zeros(len(leg))]

    def _score(self, parameters: Values, path: np.ndarray, plans: PlanLog) -> dict[str, Any]:
        score = Score(parameters)
        score.add(path, self.people)
        planned = len(plans.times) > 0
        return score.summary() | {
            "duration_s": round(int(np.isfinite(path[:, 0]).sum()) * TICK_SECONDS, 2),
            "escape_share": float(np.mean(plans.escapes)) if planned else None,
            "step_p99_ms": float(np.percentile(plans.solve_seconds, 99)) * 1e3 if planned else None,
        }

    def _tick(self, t: float) -> int:
        return math.ceil(min(max((t - self.origin) / TICK_SECONDS, 0), len(self.people)))

    def _ticks_in(self, states: tuple[str, ...]) -> list[range]:
        spans = (range(self._tick(start), self._tick(end)) for start, end in self.log.spans(*states))
        return [ticks for ticks in spans if ticks]

    def _note_surprises(self) -> None:
        if stops := [text for _, kind, text in self.log.events if kind == "stop"]:
            self.notes.insert(0, f"The motors were cut in this recording. {stops[0].rstrip('.')}.")
        if self._drone is not None and np.isnan(self._drone).all():
            self.notes.append("The drone never took off, so there is no recorded flight to score.")
        parameters = self.parameters()
        inside = (self.people >= parameters["fence.min"][:2]) & (self.people <= parameters["fence.max"][:2])
        if self.names and not inside.all(axis=2).any():
            self.notes.append(
                "Nobody ever comes inside the fence, so the replay shows little. Check that positions are in "
                "metres, and set task.center, fence.min and fence.max to suit the room."
            )


def _window(recording: Recording) -> tuple[float, float]:
    """The part worth looking at: our own bags may begin with a long wait on the floor."""
    if flights := recording.log.spans(*AIRBORNE):
        start = max(recording.start, flights[0][0] - _GROUND_SECONDS)
        end = min(recording.end, flights[-1][1] + _GROUND_SECONDS)
        if start < end:
            return start, end
    return recording.start, recording.end
