"""The simulated room: where its people are, and how the flight among them really went."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.evaluation import Score, on_ticks
from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.parameters import Values
from mclq_ros.parameters.tracker import MAX_PEOPLE
from mclq_ros.recordings.tables import read_walks
from mclq_ros.sim.crazyflie import Crazyflie

START_CLEARANCE = 1.5  # m


def person_name(index: int) -> str:
    return f"p{index}"


def read_walkers(path: str) -> list[np.ndarray]:
    walks = list(read_walks(path).values())
    if len(walks) > MAX_PEOPLE:
        raise ValueError(f"{path} has {len(walks)} people. Keep at most {MAX_PEOPLE}.")
    return walks


def _tracks(settings: Values) -> np.ndarray:
    """Positions as (tick, person, xy). People stand before and after their recording, and cross its gaps."""
    duration = settings["walkers.duration"]
    if settings["walkers.file"]:
        walks = read_walkers(settings["walkers.file"])
    else:
        seeds = settings["walkers.seed"] + np.arange(settings["walkers.count"])
        walks = [study_walk(settings["walkers.pattern"], duration, int(seed)) for seed in seeds]
    if not walks:
        return np.zeros((1, 0, 2))
    start = min(rows[0, 0] for rows in walks)
    end = min(start + duration, max(rows[-1, 0] for rows in walks))
    tracks = on_ticks(walks, (start, end + TICK_SECONDS))
    for person, rows in enumerate(walks):
        missing = np.flatnonzero(np.isnan(tracks[:, person, 0]))
        for axis in (0, 1):
            times = start + missing * TICK_SECONDS
            tracks[missing, person, axis] = np.interp(times, rows[:, 0], rows[:, axis + 1])
    return tracks


class Scene:
    """People wait until the drone first reaches its height. From then on they ignore it, landings too."""

    def __init__(self, settings: Values) -> None:
        self._settings = settings
        self._tracks = _tracks(settings)
        self._began = math.inf
        self._scores: list[Score] = []
        self._has_flown = False
        self.rescore(settings)

    def rescore(self, settings: Values) -> None:
        """Scores from now on against another orbit or fence, and keeps the totals."""
        floorless = (*settings["fence.min"][:2], -math.inf)  # every flight starts below a raised fence
        self._scores.append(Score({**settings, "fence.min": floorless}))

    def start(self) -> tuple[float, float]:
        """The first place on the orbit, from +x round, that is clear of everyone; else the clearest."""
        angles = np.linspace(0.0, math.tau, 16, endpoint=False)
        spots = self._settings["task.radius"] * np.c_[np.cos(angles), np.sin(angles)]
        low, high = np.array(self._settings["fence.min"][:2]), np.array(self._settings["fence.max"][:2])
        spots = np.clip(spots + self._settings["task.center"], low + 0.2, high - 0.2)
        room = np.linalg.norm(spots[:, None] - self._tracks[0], axis=-1).min(axis=1, initial=START_CLEARANCE)
        x, y = spots[room.argmax()]
        return float(x), float(y)

    def people(self, now: float) -> np.ndarray:
        ticks = min(max(now - self._began, 0.0) / TICK_SECONDS, len(self._tracks) - 1)
        before, after = self._tracks[math.floor(ticks)], self._tracks[math.ceil(ticks)]
        return np.asarray(before + ticks % 1 * (after - before))

    def observe(self, drone: Crazyflie) -> None:
        if drone.body.position[2] > self._settings["task.height"] - 0.12:
            self._began = min(self._began, drone.time)
        if drone.body.airborne:
            self._has_flown = True
            self._scores[-1].add(drone.body.position, self.people(drone.time))

    def summary(self, drone: Crazyflie) -> dict[str, Any]:
        closest = min(score.closest_m for score in self._scores)
        down = not drone.body.airborne and not drone.motors_on
        return {
            "intrusions": sum(score.intrusions for score in self._scores),
            "closest_m": closest if math.isfinite(closest) else None,
            "laps": sum(score.laps for score in self._scores),
            "outside_fence_m": max(score.outside_fence_m for score in self._scores),
            "down": down,
            "landed": self._has_flown and down and not drone.body.fell,
            "fell": drone.body.fell,
        }
