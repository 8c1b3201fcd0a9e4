"""The simulated room: where its people are, and how the flight among them really went."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.evaluation import Score, on_ticks
from mclq_core.evaluation.simulated_people import PATTERNS, Figure, study_walk
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.room import OBSTACLE_PARAMETERS, Room
from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.parameters import Values
from mclq_ros.parameters.tracker import MAX_PEOPLE
from mclq_ros.recordings.walks import read_walks
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.steered import SteeredPerson
from mclq_ros.sim.unattended import Unattended

START_CLEARANCE = 1.5  # m from people
START_SPACE = 0.2  # m from the fence
START_GAP = 0.4  # m from obstacles
REACH = 2.0  # m beyond the fence to which a person can be dragged
WORK_STATION = (0.0, 0.0, 0.15)  # x, y, radius; the study's people stand 0.35 m from its middle


def person_name(index: int) -> str:
    return f"p{index}"


def read_walkers(path: str) -> list[np.ndarray]:
    return list(at_most_ten(read_walks(path), path).values())


def at_most_ten(walks: dict[str, np.ndarray], path: str) -> dict[str, np.ndarray]:
    """`walks`, read from `path`, if the simulated trackers are enough for them."""
    if len(walks) > MAX_PEOPLE:
        raise ValueError(f"{path} has {len(walks)} people. Keep at most {MAX_PEOPLE}.")
    return walks


def work_station(world: Values, planner: Values) -> dict[str, Any]:
    """The parameters that put a column at the study's central station, or none where it does not belong.

    It belongs where the study's people walk, unless `planner` sets obstacles itself or has its task there.
    """
    study = world["walkers.count"] and world["walkers.pattern"] in PATTERNS and not world["walkers.file"]
    if not study or any(name in planner for name in OBSTACLE_PARAMETERS):
        return {}
    bare, station = PILOT.resolve(base=planner), {"obstacles.circles": WORK_STATION}
    return station if settings_warnings(bare | station) == settings_warnings(bare) else {}


def _tracks(settings: Values) -> np.ndarray:
    """Positions as (tick, person, xy). People stand before and after their recording, and cross its gaps."""
    duration = settings["walkers.duration"]
    if settings["walkers.file"]:
        walks = read_walkers(settings["walkers.file"])
    else:
        seeds = settings["walkers.seed"] + np.arange(settings["walkers.count"])
        pattern = settings["walkers.pattern"]
        if pattern == "chase":  # they wait where a walk would begin
            return np.reshape([study_walk("random", 1.0, int(seed))[0, 1:] for seed in seeds], (1, -1, 2))
        walks = [study_walk(pattern, duration, int(seed)) for seed in seeds]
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
    """People wait until the drone first reaches its height. From then on they ignore it, landings too.

    Only chasers heed it: they walk at it while it is on its task or setting down, and otherwise stand back.
    """

    def __init__(self, settings: Values) -> None:
        self._settings = settings
        self._tracks = _tracks(settings)
        self._names = [person_name(index) for index in range(self._tracks.shape[1])]
        self._figures = [Figure(phase=0.4 * index) for index in range(len(self._names))]
        self._began = math.inf
        self._scores: list[Score] = []
        self._unattended = Unattended()
        self._has_flown = self._on_task = False
        self._chasing = settings["walkers.pattern"] == "chase" and not settings["walkers.file"]
        chasers = enumerate(self._tracks[0]) if self._chasing else ()
        self._steered = {index: SteeredPerson(place, np.zeros(2)) for index, place in chasers}
        self._dragged_to: dict[int, np.ndarray] = {}
        self._time: float | None = None  # of the last observation
        self.rescore(settings)

    def rescore(self, settings: Values) -> None:
        """Scores from now on against another orbit, fence or obstacles, and keeps the totals."""
        floorless = (*settings["fence.min"][:2], -math.inf)  # every flight starts below a raised fence
        self._scores.append(Score({**settings, "fence.min": floorless}))
        self._room = Room.of(settings)

    def start(self) -> tuple[float, float]:
        """The first place on the orbit, from +x round, that is clear of everyone; else the clearest.

        It is never in or beside an obstacle: where the whole orbit is, it is the nearest free floor.
        """
        room, centre = self._room, np.array(self._settings["task.center"])
        low, high = room.low + START_SPACE, room.high - START_SPACE
        angles = np.linspace(0.0, math.tau, 16, endpoint=False)
        orbit = centre + self._settings["task.radius"] * np.c_[np.cos(angles), np.sin(angles)]
        floor = np.stack(np.meshgrid(*np.linspace(low, high, 101).T), axis=-1).reshape(-1, 2)
        floor = floor[np.linalg.norm(floor - orbit[0], axis=1).argsort()]
        for spots, gap in ((np.clip(orbit, low, high), START_GAP), (floor, START_GAP), (floor, 0.0)):
            free = spots[(room.obstacle_gaps(spots) > gap).all(axis=1)]
            if len(free):
                gaps = np.linalg.norm(free[:, None] - self._tracks[0], axis=-1)
                x, y = free[gaps.min(axis=1, initial=START_CLEARANCE).argmax()]
                return float(x), float(y)
        raise ValueError("The obstacles leave no floor for the drone. Remove some, or widen the fence.")

    def hear_state(self, state: str, protection: str = "") -> None:
        """Takes those fields of the bridge's status."""
        self._on_task = state in ("flying", "holding") or (state, protection) == ("landing", "setting_down")

    def drag(self, name: str, place: tuple[float, float]) -> None:
        """Has that person walk to `place` and stay. With NaN, they go back to what they were doing."""
        if name not in self._names or self._time is None:
            return
        index = self._names.index(name)
        if not np.isfinite(place).all():
            self._dragged_to.pop(index, None)
            return
        self._dragged_to[index] = np.clip(place, self._room.low - REACH, self._room.high + REACH)
        if index not in self._steered:
            here, before = (self._on_walks(self._time - back)[index] for back in (0.0, TICK_SECONDS))
            self._steered[index] = SteeredPerson(here, (here - before) / TICK_SECONDS)

    def people(self, now: float) -> np.ndarray:
        """Where everyone is, as (person, xy)."""
        places = self._on_walks(now)
        ahead = 0.0 if self._time is None else min(now - self._time, TICK_SECONDS)
        for index, person in self._steered.items():
            places[index] = person.position + ahead * person.velocity
        return places

    def trackers(self, now: float) -> dict[str, np.ndarray]:
        """Where each person's trackers are, as rows of x, y, z with the head first."""
        return {
            name: figure.at(now, place)[: self._settings["walkers.trackers"]]
            for name, figure, place in zip(self._names, self._figures, self.people(now), strict=True)
        }

    def observe(self, drone: Crazyflie) -> None:
        """Moves people on to the drone's time, and scores that instant."""
        if drone.body.position[2] > self._settings["task.height"] - 0.12:
            self._began = min(self._began, drone.time)
        if self._time is not None and drone.time > self._time:
            self._steer(drone.time, drone.time - self._time, drone.body.position)
        self._time = drone.time
        self._unattended.observe(drone)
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
            "in_obstacle_m": max(score.in_obstacle_m for score in self._scores),
            "down": down,
            "landed": self._has_flown and down and not drone.body.fell,
            "fell": drone.body.fell,
            "touchdown_m_s": drone.body.touchdown_speed,  # sideways
            "link_loss_m": self._unattended.farthest,
        }

    def _on_walks(self, now: float) -> np.ndarray:
        ticks = min(max(now - self._began, 0.0) / TICK_SECONDS, len(self._tracks) - 1)
        before, after = self._tracks[math.floor(ticks)], self._tracks[math.ceil(ticks)]
        return np.asarray(before + ticks % 1 * (after - before))

    def _steer(self, now: float, seconds: float, drone: np.ndarray) -> None:
        for index, person in self._steered.items():
            if index in self._dragged_to:
                person.walk_to(self._dragged_to[index], self._room, seconds)
            elif not self._chasing:
                person.walk_to(self._on_walks(now)[index], self._room, seconds)
            elif self._on_task and now - self._began < self._settings["walkers.duration"]:
                person.chase(now, drone, self._room, self._settings["walkers.chase_speed"])
            else:
                person.stand_back(drone, self._room, seconds)
