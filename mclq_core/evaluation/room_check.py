"""Up to what speed of a person who tries to reach it a drone keeps flying, and up to what it is down in time.

The solved game gives the speed that the best drone could stand. The pilot is then flown against the chasers
that the solution gives, and the speed is lowered until none of them comes close or brings it down. From
there the speed is raised until one of them meets it off the floor.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mclq_core import Pilot
from mclq_core.evaluation.chasers import BODY_RADIUS, Chaser
from mclq_core.evaluation.closed_loop import Flight, Reacting, fly
from mclq_core.evaluation.reachability import Reachability
from mclq_core.evaluation.score import INTRUSION_METRES
from mclq_core.evaluation.strong_chasers import Ambusher, Herder
from mclq_core.flight.command import TICK_SECONDS
from mclq_core.flight.model.room import Room
from mclq_core.flight.task.route import free_place
from mclq_core.flight.task.tuning import KEPT_GAP
from mclq_core.parameters import Values, is_plugin

HEAD_START = 1.5  # m between the two when a chase begins
TRAP_DISTANCE = 1.0  # m, and when a trap is judged: about as near as the pilot lets anyone come
LARGEST_SIDE = 7.0  # m: of a larger room, the part round the tightest place of the task is judged
SLOWEST, TRAP_SPEED = 0.1, 0.5  # m/s: under this there is no safe speed; traps are drawn for at least this
_KEPT_IN_THEORY, _KEPT_IN_FLIGHT = (
    0.65,
    0.58,
)  # m: more than an intrusion, for the grid and for untried chasers
_CHASE_SECONDS, _LULL_SECONDS, _LOWER = 10.0, 3.0, 0.92
_HURRIED = (1.0, 1.3, 1.6, 2.0, 2.5)  # m/s at which the protective landing is tried
_TASK_SECONDS, _TASK_POINTS = 60.0, 25  # for which a plug-in's task is flown alone, and places taken from it
_WORTHWHILE = 0.03  # m/s


@dataclass(frozen=True)
class RoomCheck:
    safe_speed: float  # m/s up to which it keeps flying; 0 where even the slowest chaser gets there
    best_speed: float  # m/s that the best drone of this kind could stand
    part: Room  # what was judged
    places: np.ndarray  # (x, y, 2), a grid of that part
    kept: np.ndarray  # (x, y): m that a drone which hovers there can keep from a chaser at `trap_speed`
    trap_speed: float
    task: np.ndarray  # (points, 2)
    gains: dict[str, float]  # m/s that each change would add, roughly
    down_in_time_speed: float = 0.0  # m/s up to which it is half a metre away or on the floor


def check_room(values: Values, *, advise: bool = True, show: Callable[[str], object] = str) -> RoomCheck:
    """Judge the room, the task and the drone of the pilot's `values`. `show` is told of each step."""
    room = Room.of(values)
    pilot = Pilot(values)
    task = _task_places(room, pilot)
    part = _part_round(room, task[room.free_space(task).argmin()])
    inside = task[part.free_space(task) >= np.minimum(room.free_space(task), KEPT_GAP) - 1e-6]
    show("solving the game")
    best, slope = _best_speed(part, values, inside)
    game, speed = Reachability(part, values, max(best, TRAP_SPEED)), best
    while speed >= SLOWEST:
        show(f"flying against chasers at {speed:.2f} m/s")
        if all(map(_kept_flying, chases(pilot, game, inside, speed))):
            break
        speed = min(_LOWER * speed, speed - 0.04)
    safe = down_in_time = math.floor(100 * speed) / 100 if speed >= SLOWEST else 0.0
    for hurried in (each for each in _HURRIED if each > safe and values["protective_landing"]):
        show(f"trying the landing against chasers at {hurried:.2f} m/s")
        if any(flight.score.closest_m < INTRUSION_METRES for flight in chases(pilot, game, inside, hurried)):
            break
        down_in_time = hurried
    gains = {}
    for change, (other_part, other_values) in _changes(room, part, values).items() if advise else ():
        show(f"trying {change}")
        at = max(best, SLOWEST)
        gain = (
            (_kept(Reachability(other_part, other_values, at), inside) - _KEPT_IN_THEORY) / slope + at - best
        )
        if gain >= _WORTHWHILE:
            gains[change] = min(gain, other_values["drone.max_speed"] - best)
    kept = np.where(game.distances >= _near(game), game.at_rest(), math.inf).min(axis=(2, 3))
    return RoomCheck(safe, best, part, game.places, kept, max(best, TRAP_SPEED), task, gains, down_in_time)


def _kept_flying(flight: Flight) -> bool:
    return not flight.landings and flight.score.closest_m >= _KEPT_IN_FLIGHT


def chases(
    pilot: Pilot, game: Reachability, starts: np.ndarray, speed: float, seed: int = 0
) -> Iterator[Flight]:
    """Twelve chases, by every kind of chaser, from drawn places."""
    room, random = Room.of(pilot.parameters), np.random.default_rng(seed)
    kinds: list[tuple[float, Callable[[np.ndarray], Chaser]]] = [
        (0.0, lambda at: Herder(room, at, speed, game, greed=0.05)),
        (_LULL_SECONDS, lambda at: Herder(room, at, speed, game, greed=0.15)),
        (0.0, lambda at: Herder(room, at, speed, game, greed=0.3)),
        (_LULL_SECONDS, lambda at: Chaser(room, at, speed, lead=0.8)),
        (0.0, lambda at: Herder(room, at, speed, game, greed=0.0)),
        (0.0, lambda at: Chaser(room, at, speed, lead=1.5)),
    ]
    places = game.places.reshape(-1, 2)
    for number, (lull, make) in enumerate(itertools.chain(kinds, kinds)):
        start = starts[random.integers(len(starts))]
        distances = np.hypot(*(places - start).T)
        far = distances >= min(HEAD_START, 0.9 * distances.max())
        free = far & (room.obstacle_gaps(places).min(axis=1, initial=math.inf) >= BODY_RADIUS)
        chaser = make(random.choice(places[free if free.any() else far]))
        person: Reacting = Ambusher(chaser, lull) if lull else chaser
        yield fly(pilot, person, duration=_CHASE_SECONDS + lull, start=start, seed=number)


def is_trap(check: RoomCheck) -> np.ndarray:
    """For each of `check.places`, whether a drone that hovers there can be caught."""
    return np.asarray((check.kept < INTRUSION_METRES) & (check.part.free_space(check.places) > 0))


def _task_places(room: Room, pilot: Pilot) -> np.ndarray:
    """Points of the task, as the pilot would fly it. `follow` is taken to be near `task.center`."""
    values = pilot.parameters
    points = np.array([values["task.center"]])
    if values["task.kind"] == "orbit":
        angles = np.linspace(0, math.tau, 24, endpoint=False)
        points = points + values["task.radius"] * np.c_[np.cos(angles), np.sin(angles)]
    elif values["task.kind"] == "waypoints":
        points = np.reshape(values["task.waypoints"], (-1, 2))
    elif is_plugin(values["task.kind"]):  # only flying it can tell
        path = fly(pilot, np.empty((round(_TASK_SECONDS / TICK_SECONDS), 0, 2))).path
        points = path[:: len(path) // _TASK_POINTS][1:]
    places = np.array([free_place(room, (x, y), KEPT_GAP) for x, y in points.tolist()])
    places = places[room.free_space(places) > 0]
    if not len(places):
        raise ValueError("The obstacles leave no place for the task. Remove some, or widen the fence.")
    return np.asarray(places)


def _part_round(room: Room, place: np.ndarray) -> Room:
    side = np.minimum(room.high - room.low, LARGEST_SIDE)
    low = np.maximum(np.minimum(place - side / 2, room.high - side), room.low)
    return replace(room, low=low, high=low + side)


def _near(game: Reachability) -> float:
    """TRAP_DISTANCE, or as much as a room too small for it allows from everywhere."""
    return min(TRAP_DISTANCE, float(game.distances.max(axis=(2, 3)).min()))


def _kept(game: Reachability, starts: np.ndarray) -> float:
    """The distance that the best drone keeps from the worst of `starts`, wherever the person begins."""
    least = math.inf
    for start in starts:
        distances = np.linalg.norm(game.places - start, axis=-1)
        far = distances >= min(HEAD_START, distances.max())
        least = min(least, float(game.against(start, np.zeros(2))[far].min()))
    return least


def _best_speed(part: Room, values: Values, starts: np.ndarray) -> tuple[float, float]:
    """The speed at which the game's value falls to what must be kept, and its slope there."""
    (slow, above), (fast, below) = (0.0, HEAD_START), (values["drone.max_speed"], 0.0)
    for _ in range(4):
        speed = (slow + fast) / 2
        kept = _kept(Reachability(part, values, speed), starts)
        if kept >= _KEPT_IN_THEORY:
            slow, above = speed, kept
        else:
            fast, below = speed, kept
    slope = (above - below) / (fast - slow)
    return (slow + (above - _KEPT_IN_THEORY) / slope if slow else 0.0), max(slope, 1.5)


def _changes(room: Room, part: Room, values: Values) -> dict[str, tuple[Room, Values]]:
    changes = {}
    if ((room.high - room.low) <= LARGEST_SIDE).any():
        changes["a fence 0.5 m further out on every side"] = (
            replace(part, low=part.low - 0.5, high=part.high + 0.5),
            values,
        )
    if (faster := min(values["drone.max_speed"] + 0.5, 3.0)) > values["drone.max_speed"]:
        changes[f"'drone.max_speed' of {faster:g} m/s"] = part, {**values, "drone.max_speed": faster}
    if len(room.obstacles):
        changes["clearing the obstacles away"] = replace(part, obstacles=np.zeros((0, 5)), names=()), values
    return changes
