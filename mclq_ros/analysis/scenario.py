"""A recording laid out on the pilot's ticks, to be scored as it was flown or to be flown again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mclq_core.evaluation import Flight, Score, fly, on_ticks, resample
from mclq_core.evaluation.resample import seconds_seen
from mclq_core.flight.command import TICK_SECONDS, Command
from mclq_core.flight.concerns import concerns
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.recordings.bags.flight_log import AIRBORNE, ON_TASK
from mclq_ros.recordings.bags.plans import PlanLog
from mclq_ros.recordings.recording import Recording
from mclq_ros.recordings.repair_warning import repair_warning

NO_REACTION = "Recorded people do not react: they walk as they did, wherever the replayed drone flies."
_PROGRESS_TICKS = 250
_ROUNDING = 1e-6  # s: a change that falls on a tick must be in force at that tick
_HARDLY_SEEN = 0.5  # of the time
_GROUND_SECONDS = 2.0  # kept before the first take-off and after the last landing


@dataclass
class Outcome:
    """One flight through a scenario. Its plans are timed by the log's clock."""

    name: str  # "recorded" or "replayed"
    parameters: dict[str, Any]  # at its start
    path: np.ndarray  # (ticks, 2), NaN where the drone was not in the air or not seen
    summary: dict[str, Any]
    plans: PlanLog
    heights: np.ndarray  # (ticks,) m, NaN where not known


class Scenario:
    """The pilot's parameters are `defaults`, then those in the recording, then `overrides`."""

    def __init__(
        self, recording: Recording, defaults: Values | None = None, overrides: Values | None = None
    ) -> None:
        self.recording, self.log = recording, recording.log
        self.origin, end = _window(recording)
        self.title = recording.path.resolve().name
        self.names, self.drone_name = list(recording.people), recording.drone_name
        self.samples, self.notes = recording.samples, list(recording.notes)
        self._defaults, self._overrides = dict(defaults or {}), dict(overrides or {})
        tracks = on_ticks(recording.tracks.values(), (self.origin, end))
        self.people = tracks[:, : len(self.names)]  # (ticks, people, 2)
        edges = self.origin + np.arange(len(tracks) + 1) * TICK_SECONDS
        self._seen_seconds = {  # in each tick
            name: np.diff(np.interp(edges, rows[:, 0], seconds_seen(rows[:, 0]))).astype(np.float32)
            for name, rows in recording.people.items()
        }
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
        return PILOT.resolve({**self._defaults, **self._logged(tick), **self._overrides, **(overrides or {})})

    def recorded(self) -> Outcome | None:
        """The flight as it was recorded; None where there is none."""
        if self._drone is None or np.isnan(self._drone).all():
            return None
        summary = self._score(self._as_recorded, self._drone, self.log.plans)
        summary["landings"] = len(self.log.landings) if self.log.states else None
        return Outcome(
            "recorded", self._as_recorded(0), self._drone, summary, self.log.plans, self._heights()
        )

    def replayed(self, overrides: Values | None = None, progress: Callable[[int], object] = id) -> Outcome:
        """Fly the simulated drone against the recorded people. `progress` is given counts of ticks."""
        path, heights = np.full((len(self.people), 2), np.nan), np.full(len(self.people), np.nan)
        plans, landings = PlanLog(), 0
        for leg in self._legs:
            flight = self._fly(leg, overrides, plans, progress)
            aloft, landings = ~flight.landed, landings + flight.landings
            ticks = np.array(leg)[aloft]
            path[ticks], heights[leg.start : leg.stop] = flight.path[aloft], flight.heights
            plans.extend(
                self.origin + ticks * TICK_SECONDS, flight.step_seconds[aloft], flight.escapes[aloft].tolist()
            )
        summary = self._score(lambda tick: self.parameters(tick, overrides), path, plans)
        return Outcome(
            "replayed", self.parameters(0, overrides), path, summary | {"landings": landings}, plans, heights
        )

    def _heights(self) -> np.ndarray:
        """The recorded drone's, at each tick."""
        times = self.origin + np.arange(len(self.people)) * TICK_SECONDS
        for body in self.recording.bodies:
            if body.name == self.drone_name and body.rows.shape[1] > 3:
                return resample(body.rows[:, [0, 3, 3]], times)[:, 0]
        return np.full(len(times), np.nan)

    def _logged(self, tick: int) -> dict[str, Any]:
        t = self.origin + max(tick, self._legs[0].start) * TICK_SECONDS
        return self.log.parameters_at(t + _ROUNDING)

    def _as_recorded(self, tick: int) -> dict[str, Any]:
        return PILOT.resolve(self._defaults | self._overrides | self._logged(tick))

    def _fly(
        self, leg: range, overrides: Values | None, plans: PlanLog, progress: Callable[[int], object]
    ) -> Flight:
        from mclq_core import Pilot  # loads the compiler, which scoring and reporting do without

        pilot = Pilot.from_parameters(self.parameters(leg.start, overrides))
        changes = sorted((self._tick(t) for t, _ in self.log.changes), reverse=True)
        reported = 0

        def watch(count: int, command: Command) -> None:  # it is not called on the floor, so it catches up
            nonlocal reported
            tick = leg.start + count
            plans.sketch(self.origin + tick * TICK_SECONDS, command)
            while changes and changes[-1] <= tick + 1:
                changes.pop()
                wanted = self.parameters(tick + 1, overrides)
                if new := {name: value for name, value in wanted.items() if value != pilot.parameters[name]}:
                    pilot.update(new)
            if count >= reported:
                before, reported = reported, min(count + _PROGRESS_TICKS, len(leg))
                progress(reported - before)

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

    def _score(self, in_force: Callable[[int], Values], path: np.ndarray, plans: PlanLog) -> dict[str, Any]:
        """Each stretch of `path` is judged by the orbit, fence and obstacles `in_force` at its first tick."""
        whole, stretches = Score(in_force(0)), []
        whole.add(path, self.people)
        for first, last in pairwise(sorted({0, len(path), *(self._tick(t) for t, _ in self.log.changes)})):
            stretches.append(Score(in_force(first)))
            stretches[-1].add(path[first : last + 1])  # one more, or the turn between stretches is lost
        flown, planned = np.isfinite(path[:, 0]), len(plans.times) > 0
        return whole.summary() | {
            "laps": sum(score.laps for score in stretches),
            "outside_fence_m": max(score.outside_fence_m for score in stretches),
            "in_obstacle_m": max(score.in_obstacle_m for score in stretches),
            "duration_s": round(int(flown.sum()) * TICK_SECONDS, 2),
            "seen_s": {name: round(float(seen[flown].sum()), 2) for name, seen in self._seen_seconds.items()},
            "repair_warning": repair_warning(self.recording, self.origin, path, path is self._drone),
            "escape_share": float(np.mean(plans.escapes)) if planned else None,
            "cornered_s": round(len(plans.cornered) * TICK_SECONDS, 2) if planned else None,
            "blocked_s": round(plans.ticks_in("blocked") * TICK_SECONDS, 2) if planned else None,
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
        for name, seen in self._seen_seconds.items():
            if (seconds := float(seen.sum())) < _HARDLY_SEEN * len(seen) * TICK_SECONDS:
                self.notes.append(
                    f"'{name}' was seen for only {seconds:.2f} s of {len(seen) * TICK_SECONDS:.1f} s. "
                    "The scores say nothing about them for the rest."
                )
        parameters = self.parameters()
        self.notes += concerns(parameters)
        inside = (self.people >= parameters["fence.min"][:2]) & (self.people <= parameters["fence.max"][:2])
        if self.names and not inside.all(axis=2).any():
            self.notes.append(
                "Nobody ever comes inside the fence, so the replay shows little. `mclq inspect` gives the "
                "task and the fence that suit the room."
            )


def _window(recording: Recording) -> tuple[float, float]:
    """The part worth looking at: our own bags may begin with a long wait on the floor."""
    if flights := recording.log.spans(*AIRBORNE):
        start = max(recording.start, flights[0][0] - _GROUND_SECONDS)
        end = min(recording.end, flights[-1][1] + _GROUND_SECONDS)
        if start < end:
            return start, end
    return recording.start, recording.end
