"""The pilot in closed loop with a simulated Crazyflie, faster than real time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.evaluation.firmware import FirmwareResponse
from mclq_core.evaluation.score import Score
from mclq_core.flight.command import TICK_SECONDS, Command
from mclq_core.flight.room import Room
from mclq_core.parameters import Values

if TYPE_CHECKING:
    from mclq_core import Pilot

# The tracking. These are not parameters, so that no setting can flatter the pilot.
DELAY_TICKS = 2
NOISE_METRES = 0.003
_HEAD_HEIGHT = 1.6
_START_GAP = 0.3  # m from an obstacle

# (time, the drone's xy) -> (people, xy). Called once for each tick, in order.
Reacting = Callable[[float, np.ndarray], ArrayLike]


@dataclass(frozen=True)
class Flight:
    """What truly happened, one row a tick."""

    path: np.ndarray  # (ticks, 2)
    people: np.ndarray  # (ticks, people, 2)
    commands: np.ndarray  # (ticks, 2) m/s
    step_seconds: np.ndarray  # (ticks,) that `Pilot.step` took
    escapes: np.ndarray  # (ticks,) True where the plan failed the clearance check
    score: Score

    def summary(self) -> dict[str, Any]:
        """The score's totals, and duration_s, escape_share, command_change_rms (m/s²) and step_p99_ms."""
        changes = np.diff(self.commands, axis=0) / TICK_SECONDS
        return self.score.summary() | {
            "duration_s": len(self.path) * TICK_SECONDS,
            "escape_share": float(self.escapes.mean()),
            "command_change_rms": math.sqrt((changes**2).sum() / max(1, len(changes))),
            "step_p99_ms": float(np.percentile(self.step_seconds, 99)) * 1e3,
        }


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
) -> Flight:
    """Reset `pilot` and fly it from rest. It sees everything 40 ms late, with 3 mm of noise from `seed`.

    people    recorded, as (tick, person, xy) with NaN where unseen; or reacting, for `duration` seconds
    start     xy; by default `clear_start`
    desired   (tick, xyz) commands of the user, for the follow task
    watch     called after each tick with its number and command; it may update the pilot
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
    heights = np.zeros((1 + count, 3))
    heights[:, 2] = [parameters["task.height"], *[_HEAD_HEIGHT] * count]
    path, commands = np.empty((ticks + 1, 2)), np.empty((ticks, 2))
    seconds, escapes = np.empty(ticks), np.empty(ticks, dtype=bool)
    path[0] = start
    # Points of the plane are complex numbers here: NumPy on two values would cost more than the physics.
    position, drone = complex(*path[0]), FirmwareResponse()
    random, max_speed = np.random.default_rng(seed), parameters["drone.max_speed"]
    pilot.reset()
    for tick in range(ticks):
        t, seen = tick * TICK_SECONDS, max(0, tick - DELAY_TICKS)
        if tick and callable(people):
            crowd[tick] = np.reshape(people(t, path[tick].copy()), (count, 2))
        fixes = random.normal(0.0, NOISE_METRES, heights.shape) + heights
        fixes[0, :2] += path[seen]
        fixes[1:, :2] += crowd[seen]
        visible = {name: fix for name, fix in zip(names, fixes[1:], strict=True) if not math.isnan(fix[0])}
        began = time.perf_counter()
        command = pilot.step(t, fixes[0], visible, desired=None if desired is None else desired[tick])
        seconds[tick], escapes[tick] = time.perf_counter() - began, command.status != "clear"
        wanted = complex(command.velocity[0], command.velocity[1])
        if not math.isfinite(abs(wanted)):
            raise ValueError(f"The pilot's command is not finite at t = {t:.2f} s.")
        if abs(wanted) > max_speed:
            max_speed = pilot.parameters["drone.max_speed"]  # `watch` may have raised it
            wanted = limited(wanted, max_speed)
        position += TICK_SECONDS * drone.step(wanted)
        commands[tick], path[tick + 1] = (wanted.real, wanted.imag), (position.real, position.imag)
        if watch:
            watch(tick, command)
    score = Score(parameters)
    score.add(path[:-1], crowd)
    score.add(path[-1])
    return Flight(path[:-1], crowd, commands, seconds, escapes, score)


def limited(vector: complex, limit: float) -> complex:
    return vector if abs(vector) <= limit else vector * (limit / abs(vector))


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
