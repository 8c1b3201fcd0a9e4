"""The pilot in closed loop with a simulated Crazyflie, faster than real time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.evaluation.score import Score
from mclq_core.evaluation.simulated_drone import SimulatedDrone
from mclq_core.flight.command import EVADING, TICK_SECONDS, Command
from mclq_core.flight.model.room import Room
from mclq_core.flight.plugins.guard import PluginError, unhurried
from mclq_core.parameters import Values

if TYPE_CHECKING:
    from mclq_core import Pilot

# The tracking. These are not parameters, so that no setting can flatter the pilot.
DELAY_TICKS = 2
NOISE_METRES = 0.003
_HEAD_HEIGHT, _LIMB_HEIGHT = 1.6, 1.0  # m
_START_GAP = 0.3  # m from an obstacle

# (time, the drone's xy) -> (people, xy). Called once for each tick, in order.
Reacting = Callable[[float, np.ndarray], ArrayLike]


@dataclass(frozen=True)
class Flight:
    """What truly happened, one row a tick."""

    path: np.ndarray  # (ticks, 2)
    people: np.ndarray  # (ticks, people, 2)
    commands: np.ndarray  # (ticks, 2) m/s
    step_seconds: np.ndarray  # (ticks,) that `Pilot.step` took; 0 on the floor, where it is not called
    escapes: np.ndarray  # (ticks,) True where the plan failed the clearance check, or the drone was cornered
    score: Score  # of the time off the floor
    heights: np.ndarray = field(default_factory=lambda: np.zeros(0))  # (ticks,) m
    landed: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # (ticks,) True with the motors off
    landings: int = 0

    def summary(self) -> dict[str, Any]:
        """The score's totals, landings, duration_s, escape_share, command_change_rms and step_p99_ms."""
        flown = ~self.landed if self.landed.any() else slice(None)
        changes = np.diff(self.commands[flown], axis=0) / TICK_SECONDS
        return self.score.summary() | {
            "landings": self.landings,
            "duration_s": len(self.path) * TICK_SECONDS,
            "escape_share": float(self.escapes[flown].mean()),
            "command_change_rms": math.sqrt((changes**2).sum() / max(1, len(changes))),
            "step_p99_ms": float(np.percentile(self.step_seconds[flown], 99)) * 1e3,
        }


@unhurried()
def fly(
    pilot: Pilot,
    people: np.ndarray | Reacting,
    *,
    duration: float | None = None,
    start: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    desired: np.ndarray | None = None,
    seed: int = 0,
    watch: Callable[[int, Command], object] | None = None,
    limbs: Mapping[str, np.ndarray] | None = None,
) -> Flight:
    """Reset `pilot` and fly it from rest. It sees everything 40 ms late, with 3 mm of noise from `seed`.

    The drone obeys the vertical command too. After a protective landing it stays on the floor, where nothing
    is scored, until everyone has kept 2 m away for 2 s. Then the pilot is reset, and it takes off again.
    A plug-in that fails is a PluginError, since the rest of the flight would be the score of its stand-in.

    people    recorded, as (tick, person, xy) with NaN where unseen; or reacting, for `duration` seconds
    start     xy; by default `clear_start`
    desired   (tick, xyz) commands of the user, for the follow task
    watch     called after each tick in the air with its number and command; it may update the pilot
    limbs     by name, a person's further trackers as (tick, limb, xy) with NaN where hidden. The pilot is
              given them, and the score stays that of `people`
    """
    parameters = dict(pilot.parameters)
    if callable(people):
        if duration is None:
            raise ValueError("Give a duration for a flight among reacting people.")
        start = clear_start(parameters, np.empty((0, 0, 2))) if start is None else start
        first = np.asarray(people(0.0, np.array(start, dtype=float)), dtype=float).reshape(-1, 2)
        crowd = np.tile(first, (round(duration / TICK_SECONDS), 1, 1))
    else:
        crowd = people if duration is None else people[: round(duration / TICK_SECONDS)]
        start = clear_start(parameters, crowd) if start is None else start
    ticks, count = crowd.shape[:2]
    if not ticks:
        raise ValueError(f"There is nothing to fly: a flight lasts at least one tick of {TICK_SECONDS} s.")
    names = names or [f"p{person}" for person in range(count)]
    worn = _tracked_limbs(limbs or {}, names, ticks, seed)
    path, heights, commands = np.empty((ticks + 1, 2)), np.empty(ticks + 1), np.zeros((ticks, 2))
    seconds, escapes, landed = np.zeros(ticks), np.zeros(ticks, dtype=bool), np.zeros(ticks + 1, dtype=bool)
    path[0], heights[0] = start, parameters["task.height"]
    drone, random = SimulatedDrone(start, parameters["task.height"]), np.random.default_rng(seed)
    pilot.reset()
    for tick in range(ticks):
        t, seen = tick * TICK_SECONDS, max(0, tick - DELAY_TICKS)
        if tick and callable(people):
            crowd[tick] = np.reshape(people(t, path[tick].copy()), (count, 2))
        if not drone.landed:
            fixes = random.normal(0.0, NOISE_METRES, (1 + count, 3))
            fixes[0] += (*path[seen], heights[seen])
            fixes[1:, :2] += crowd[seen]
            fixes[1:, 2] += _HEAD_HEIGHT
            heads = dict(zip(names, fixes[1:], strict=True))
            visible = {name: fix for name, fix in heads.items() if not math.isnan(fix[0])}
            for name, each in worn.items():
                points = np.vstack([heads[name], each[seen]])
                points[np.isnan(points[:, 0])] = np.nan  # its height too
                if not np.isnan(points).all():
                    visible[name] = points
            began = time.perf_counter()
            command = pilot.step(t, fixes[0], visible, desired=None if desired is None else desired[tick])
            seconds[tick], escapes[tick] = time.perf_counter() - began, command.status in EVADING
            if getattr(command, "fault", ""):  # a user's stand-in for the pilot need not have it
                raise PluginError(f"After {t:.2f} s of flight, {command.fault}.")
            vx, vy, climb = command.velocity.tolist()
            if not math.isfinite(vx + vy + climb):
                raise ValueError(f"The pilot's command is not finite at t = {t:.2f} s.")
            flown = drone.fly(complex(vx, vy), climb, pilot.parameters["drone.max_speed"])
            commands[tick] = flown.real, flown.imag
            if watch:
                watch(tick, command)
        elif drone.wait(crowd[tick]):
            pilot.reset()
        path[tick + 1] = drone.position.real, drone.position.imag
        heights[tick + 1], landed[tick + 1] = drone.height, drone.landed
    score, aloft = Score(parameters), np.where(landed[:, None], np.nan, path)
    score.add(aloft[:-1], crowd)
    score.add(aloft[-1])
    landings = int((landed[1:] & ~landed[:-1]).sum())
    return Flight(path[:-1], crowd, commands, seconds, escapes, score, heights[:-1], landed[:-1], landings)


def _tracked_limbs(
    limbs: Mapping[str, np.ndarray], names: Sequence[str], ticks: int, seed: int
) -> dict[str, np.ndarray]:
    """As (tick, limb, xyz), with noise of their own so that the heads get the same with or without them."""
    random, tracked = np.random.default_rng([seed, 1]), {}
    for name, each in limbs.items():
        if name not in names or np.ndim(each) != 3 or len(each) < ticks or np.shape(each)[2] != 2:
            raise ValueError(
                f"The limbs of '{name}' have the shape {np.shape(each)}. Give them as ({ticks}, limbs, 2), "
                f"for one of: {', '.join(names)}."
            )
        raised = np.insert(np.asarray(each[:ticks], dtype=float), 2, _LIMB_HEIGHT, axis=2)
        tracked[name] = raised + random.normal(0.0, NOISE_METRES, raised.shape)
    return tracked


def clear_start(parameters: Values, crowd: np.ndarray) -> np.ndarray:
    """The free point of the orbit that is furthest from everyone in the first second of `crowd`."""
    angles = np.arange(16) * math.tau / 16
    ring = parameters["task.radius"] * np.c_[np.cos(angles), np.sin(angles)] + parameters["task.center"]
    ring = np.clip(ring, parameters["fence.min"][:2], parameters["fence.max"][:2])
    free = Room.of(parameters).obstacle_gaps(ring).min(axis=1, initial=math.inf) >= _START_GAP
    ring = ring[free] if free.any() else _free_places(Room.of(parameters), ring)
    early = crowd[: round(1 / TICK_SECONDS)].reshape(-1, 2)
    early = early[np.isfinite(early).all(axis=1)]
    return ring[np.linalg.norm(ring[:, None] - early, axis=-1).min(axis=1, initial=math.inf).argmax()]


def _free_places(room: Room, ring: np.ndarray) -> np.ndarray:
    """For an orbit that is all blocked, the free place that is nearest to each of its points."""
    grid = np.stack(np.meshgrid(*np.linspace(room.low, room.high, 41).T), axis=-1).reshape(-1, 2)
    grid = grid[room.free_space(grid) >= _START_GAP]
    if not len(grid):
        return ring  # the score will say that it was in an obstacle
    return np.asarray(grid[np.linalg.norm(ring[:, None] - grid, axis=-1).argmin(axis=1)])
