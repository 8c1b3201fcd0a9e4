"""A recording laid out on the pilot's ticks, to be scored as it was flown or to be flown again."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mclq_core.evaluation import Flight, fly, on_ticks, resample
from mclq_core.evaluation.resample import seconds_seen
from mclq_core.flight.command import TICK_SECONDS, Command
from mclq_core.flight.plugins.loading import notes_on_plugins, without_plugins
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.analysis.airtime import airborne_spans
from mclq_ros.analysis.scoring import (
    Spans,
    combined,
    limb_scores,
    path_scores,
    plan_scores,
    seconds,
    unknown_runs,
    within,
)
from mclq_ros.analysis.surprises import notes_on_recording, notes_on_scene
from mclq_ros.recordings.bags.flight_log import ON_TASK
from mclq_ros.recordings.bags.plans import PlanLog
from mclq_ros.recordings.recording import Recording
from mclq_ros.recordings.repair_warning import Unrepaired

NO_REACTION = "Recorded people do not react: they walk as they did, wherever the replayed drone flies."
_PROGRESS_TICKS = 250
_ROUNDING = 1e-6  # s: a change that falls on a tick must be in force at that tick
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
        in_air = airborne_spans(recording)
        self.origin, end = _window(recording, in_air)
        self.title = recording.path.resolve().name
        self.names, self.drone_name = list(recording.people), recording.drone_name
        self.samples = recording.samples
        self._defaults, self._overrides = dict(defaults or {}), dict(overrides or {})
        tracks = on_ticks(recording.tracks.values(), (self.origin, end))
        self.people = tracks[:, : len(self.names)]  # (ticks, people, 2)
        edges = self.origin + np.arange(len(tracks) + 1) * TICK_SECONDS
        self.limbs = recording.limbs_at(edges[:-1])  # by name: (ticks, limbs, 2)
        self._seen_seconds = {  # in each tick
            name: np.diff(np.interp(edges, rows[:, 0], seconds_seen(rows[:, 0]))).astype(np.float32)
            for name, rows in recording.people.items()
        }
        self._unrepaired = Unrepaired(recording, edges[:-1])
        # Our own bags say when the drone flew: someone who walks past it on the floor is no intrusion.
        self.flights = self._ticks_in(in_air) or [range(len(tracks))]
        self._legs = self._ticks_in(self.log.spans(*ON_TASK)) or self.flights
        self._drone = np.full((len(tracks), 2), np.nan)
        if recording.drone is not None and (in_air or not self.log.states):
            for ticks in self.flights:
                self._drone[ticks.start : ticks.stop] = tracks[ticks.start : ticks.stop, -1]
        self._has_flight = not np.isnan(self._drone).all()
        self.ticks = sum(map(len, self._legs))  # that a replay flies
        self.notes = notes_on_recording(recording, self._has_flight)
        self.notes += notes_on_scene(self.people, self._seen_seconds, self.parameters())

    def notes_on_plugins(self) -> list[str]:
        """What a replay flies in place of the bag's plug-ins, where the overrides do not say."""
        every = (notes_on_plugins(changes, self._overrides) for _, changes in self.log.changes)
        return list(dict.fromkeys(note for notes in every for note in notes))

    def parameters(self, tick: int = 0, overrides: Values | None = None) -> dict[str, Any]:
        """What the replayed pilot is set to at `tick`, or when it first flies if that is later."""
        logged = without_plugins(self._logged(tick))
        return PILOT.resolve({**self._defaults, **logged, **self._overrides, **(overrides or {})})

    def recorded(self, during: Spans | None = None) -> Outcome | None:
        """The flight as it was recorded, whole or only `during` these log times; None where there is none."""
        flights = self.flights if during is None else self._ticks_in(during)
        if not self._has_flight or not flights:
            return None
        landings = self.log.landings if self.log.states else None
        summary = self._score(self._as_recorded, self._drone, self.log.plans, flights, landings)
        if during is None and summary["escape_share"] is not None:  # with the plans made on the floor
            always = plan_scores(self.log.plans, [(-math.inf, math.inf)], ())
            summary |= {key: always[key] for key in ("escape_share", "step_p99_ms")}
        times = self.origin + np.arange(len(self.people)) * TICK_SECONDS
        heights = resample(self.recording.drone_heights[:, [0, 1, 1]], times)[:, 0]
        return Outcome("recorded", self._as_recorded(0), self._drone, summary, self.log.plans, heights)

    def replayed(self, overrides: Values | None = None, progress: Callable[[int], object] = id) -> Outcome:
        """Fly the simulated drone against the recorded people. `progress` is given counts of ticks."""
        path, heights = np.full((len(self.people), 2), np.nan), np.full(len(self.people), np.nan)
        plans, landings = PlanLog(), []
        for leg in self._legs:
            flight = self._fly(leg, overrides, plans, progress)
            aloft = ~flight.landed
            ticks = np.array(leg)[aloft]
            landings += [self.origin + leg.start * TICK_SECONDS] * flight.landings
            path[ticks], heights[leg.start : leg.stop] = flight.path[aloft], flight.heights
            plans.extend(
                self.origin + ticks * TICK_SECONDS, flight.step_seconds[aloft], flight.escapes[aloft].tolist()
            )
        summary = self._score(
            lambda tick: self.parameters(tick, overrides), path, plans, self.flights, landings
        )
        return Outcome("replayed", self.parameters(0, overrides), path, summary, plans, heights)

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
            if changes and changes[-1] <= tick + 1:
                changes[:] = [later for later in changes if later > tick + 1]
                wanted = self.parameters(tick + 1, overrides)
                if new := {name: value for name, value in wanted.items() if value != pilot.parameters[name]}:
                    pilot.update(new)
            if count >= reported:
                before, reported = reported, min(count + _PROGRESS_TICKS, len(leg))
                progress(reported - before)

        start = self._drone[leg.start]
        return fly(
            pilot,
            self.people[leg.start : leg.stop],
            start=start if self.log.states and np.isfinite(start).all() else None,
            names=self.names,
            desired=self._desired(leg),
            watch=watch,
            limbs={name: worn[leg.start : leg.stop] for name, worn in self.limbs.items()},
        )

    def _desired(self, leg: range) -> np.ndarray | None:
        if not self.log.desired:
            return None
        changes = np.array([(-math.inf, 0.0, 0.0), *self.log.desired])
        latest = np.searchsorted(changes[:, 0], self.origin + np.array(leg) * TICK_SECONDS, side="right") - 1
        return np.c_[changes[latest, 1:], np.zeros(len(leg))]

    def _score(
        self,
        in_force: Callable[[int], Values],
        path: np.ndarray,
        plans: PlanLog,
        flights: list[range],
        landings: list[float] | None,
    ) -> dict[str, Any]:
        """Each flight is scored by itself: between two, the drone may have been carried anywhere."""
        is_recorded, changes = path is self._drone, [self._tick(t) for t, _ in self.log.changes]
        # Half a tick early, so that no rounding decides on which side of an edge a tick falls.
        spans = [self.origin + (np.array([t.start, t.stop]) - 0.5) * TICK_SECONDS for t in flights]
        scores = []
        for ticks, span in zip(flights, spans, strict=True):
            flown = ticks.start + np.flatnonzero(np.isfinite(path[ticks.start : ticks.stop, 0]))
            controller = in_force(ticks[len(ticks) // 2])["controller"]
            if is_recorded and not self.log.changes:
                controller = None
            own = {
                "controller": controller,
                "start_s": seconds(ticks.start),
                "landings": None if landings is None else int(within(landings, [span]).sum()),
                "unscored_s": seconds(sum(map(len, unknown_runs(path, ticks))) * is_recorded),
                "seen_s": {
                    name: round(float(seen[flown].sum()), 2) for name, seen in self._seen_seconds.items()
                },
            }
            on_path = path_scores(path, self.people, ticks, changes, in_force)
            worn = [(self.people[flown, self.names.index(n)], each[flown]) for n, each in self.limbs.items()]
            scores.append(
                own | on_path | limb_scores(path[flown], worn) | plan_scores(plans, [span], [controller])
            )
        total = combined(scores) | plan_scores(plans, spans, [score["controller"] for score in scores])
        return total | {
            "repair_warning": self._unrepaired.warning(path, total, is_recorded),
            "flights": scores,
        }

    def _tick(self, t: float) -> int:
        return math.ceil(min(max((t - self.origin) / TICK_SECONDS, 0), len(self.people)))

    def _ticks_in(self, spans: Spans) -> list[range]:
        found = (range(self._tick(start), self._tick(end)) for start, end in spans)
        return [ticks for ticks in found if ticks]


def _window(recording: Recording, in_air: Spans) -> tuple[float, float]:
    """The part worth looking at: our own bags may begin with a long wait on the floor."""
    if in_air:
        start = min(max(recording.start, in_air[0][0] - _GROUND_SECONDS), in_air[0][0])
        end = max(min(recording.end, in_air[-1][1] + _GROUND_SECONDS), in_air[-1][1])
        if start < end:
            return start, end
    return recording.start, recording.end
