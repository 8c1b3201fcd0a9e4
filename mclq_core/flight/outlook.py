"""The long-run value of a state: the distance that the best escape from it keeps from people who give chase.

    V(x) = max over escapes  min over plays and time  |drone − person|

It is found afresh at every tick, for the present and for two states of the last plan, so it holds for any
room at once. The game is given V to first order about those states.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight import escape_search, escapes
from mclq_core.flight.chases import plays_after, values_of
from mclq_core.flight.command import CHECKPOINTS, STEPS
from mclq_core.flight.drone import Motion
from mclq_core.flight.escapes import (
    ESCAPE,
    ESCAPE_SECONDS,
    HEADING_X,
    HEADING_Y,
    LANES,
    LANES_SIZE,
    THROTTLE,
    X,
    Y,
)
from mclq_core.flight.limits import Limits, entry_point, fly, within_reach
from mclq_core.flight.response import Step

# Within this many metres of the wanted value, V is the game's own affair. Above, it plays no part, and below,
# the last resort acts too.
BAND = 0.3
_NUDGE, _SPEED_NUDGE = 0.1, 0.25  # m and m/s: wide, so that the slope is smooth
_NUDGES = (_NUDGE, _NUDGE, _SPEED_NUDGE, _SPEED_NUDGE)
_NUDGED_LANES = 2 * len(_NUDGES)
_STEEPEST, _SLOPE_BLEND = 1.2, 0.2  # the longest slope, and the share of it that each tick renews
_TRAPPED = 0.6  # m
_CROWDED = 0.2  # m above the wanted value, within which time spent near someone counts against an escape
_HYSTERESIS, _COMPARED_STEP = 0.2, 5  # m of value for each m from the last escape, after this many steps


class Outlook(NamedTuple):
    now: float  # m: V at present; inf if alone
    planned: tuple[float, ...]  # m: V at each of CHECKPOINTS
    chased: float  # 0 to 1: how surely anyone is giving chase
    closest: float  # m that the best escape from here keeps
    escape: np.ndarray  # (STEPS, 2) m/s, that escape
    lacking: np.ndarray  # (checkpoints, 5): wanted − V ≈ row[0] − row[1:] · (x, y, vx, vy)

    @property
    def trapped(self) -> bool:
        """Whether even the best escape is expected to end in an intrusion, or all but."""
        return self.now < _TRAPPED


class Lookout:
    """Keeps the slopes and the escape from tick to tick, so that neither jumps."""

    def __init__(self) -> None:
        self._escape, self._slopes = np.zeros((STEPS, 2)), np.zeros((len(CHECKPOINTS), 4))
        self._best, self._ticks = np.zeros(len(CHECKPOINTS) + 1, ESCAPE), 0
        self._last_way = np.full(2, math.nan)

    def look(
        self,
        motion: Motion,
        plan: np.ndarray,
        people: np.ndarray,
        limits: Limits,
        step: Step,
        wanted: float,
        wished: float,
    ) -> Outlook:
        """`people` are from `Pursuit.update`, `step` is an escape's, and `wanted` is the V to keep.

        V has a slope up to a little above `wished`.
        """
        lacking, found = np.zeros((len(CHECKPOINTS), 5)), np.full(len(CHECKPOINTS) + 2, math.inf)
        if len(people):
            states = np.empty((STEPS + 1, 8))
            states[0] = motion
            _look(
                plan.copy(),
                states,
                people,
                *limits,
                step,
                wanted,
                wished + BAND,
                self._escape,
                self._slopes,
                self._best,
                self._last_way,
                self._ticks,
                lacking,
                found,
            )
        self._ticks += 1
        closest, now, *planned = found.tolist()
        return Outlook(
            now,
            tuple(planned),
            1 - min(people["doubt"].tolist(), default=1.0),
            closest,
            self._escape,
            lacking,
        )


@kernel
def _best(values: np.ndarray) -> int:
    best = 0
    for i in range(LANES):
        best = i if values[i] > values[best] else best
    return best


@kernel
def _favour_last_way(paths: np.ndarray, values: np.ndarray, last: np.ndarray) -> None:
    """Lower `values` by how far each escape leads from the `last` one's place, and renew that.

    Of two ways out that are about as good, the worst choice is to keep changing between them.
    """
    for i in range(0 if math.isnan(last[0]) else LANES):
        dx, dy = paths[_COMPARED_STEP, X + i] - last[0], paths[_COMPARED_STEP, Y + i] - last[1]
        values[i] -= _HYSTERESIS * min(math.sqrt(dx * dx + dy * dy), 1.0)
    best = _best(values)
    last[0], last[1] = paths[_COMPARED_STEP, X + best], paths[_COMPARED_STEP, Y + best]


@kernel
def _write_commands(
    lanes: np.ndarray, fence: np.ndarray, obstacles: np.ndarray, step: Any, braking: Any, commands: np.ndarray
) -> None:
    """Fly the first of the fresh `lanes` for as long as a plan, and write its `commands`."""
    for k in range(STEPS):
        escapes.steer(lanes, 1, fence, obstacles, braking)
        speed = braking[4] * lanes[THROTTLE]
        commands[k, 0], commands[k, 1] = speed * lanes[HEADING_X], speed * lanes[HEADING_Y]
        escapes.move(lanes, 1, step, braking[4])


@kernel
def _blend_slope(values: np.ndarray, usable: bool, slope: np.ndarray) -> None:
    """Move `slope` towards the central differences of the nudged lanes, or towards zero."""
    square = 0.0
    for j in range(4):
        square += ((values[2 * j] - values[2 * j + 1]) / (2 * _NUDGES[j])) ** 2
    scale = _STEEPEST / max(math.sqrt(square), _STEEPEST) if usable else 0.0
    for j in range(4):
        slope[j] += _SLOPE_BLEND * (scale * (values[2 * j] - values[2 * j + 1]) / (2 * _NUDGES[j]) - slope[j])


@entry_point
def _look(
    plan: np.ndarray, states: np.ndarray, people: np.ndarray,
    fence: np.ndarray, obstacles: np.ndarray, plan_step: Any, braking: Any, step: Any,
    wanted: float, ample: float,
    escape: np.ndarray, slopes: np.ndarray, best_escapes: np.ndarray, last_way: np.ndarray, tick: int,
    lacking: np.ndarray, found: np.ndarray,
) -> None:  # fmt: skip
    obstacles = within_reach(obstacles, states[0], braking, ESCAPE_SECONDS)
    fly(plan, states, np.empty((0, 2)), fence, obstacles, plan_step, braking)
    lanes, values, tried = np.empty(LANES_SIZE), np.empty(LANES), np.empty(LANES, ESCAPE)
    near = wanted + _CROWDED
    for c in range(len(CHECKPOINTS) + 1):
        k = CHECKPOINTS[c - 1] if c else 0
        plays = plays_after(states, k, people, fence)
        escape_search.draw(tried, best_escapes, c, tick)
        for i in range(LANES):
            escapes.begin(lanes, i, states[k], tried[i])
        paths = escapes.run(lanes, LANES, fence, obstacles, step, braking)
        chaser, closest = values_of(lanes, paths, LANES, fence, people, plays, near, -1, values)
        found[1 + c] = values[_best(values)]
        if c == 0:
            _favour_last_way(paths, values, last_way)
        escape_search.copy(best_escapes, c, tried, _best(values))
        if c == 0:
            found[0] = closest
            escapes.begin(lanes, 0, states[k], best_escapes[c])
            _write_commands(lanes, fence, obstacles, plan_step, braking, escape)
            continue
        if found[1 + c] <= ample:  # by the envelope theorem, V's slope is that of the best escape alone
            for i in range(_NUDGED_LANES):
                escapes.begin(lanes, i, states[k], best_escapes[c])
                lanes[i // 2 * LANES + i] += (1 - 2 * (i % 2)) * _NUDGES[i // 2]
            paths = escapes.run(lanes, _NUDGED_LANES, fence, obstacles, step, braking)
            values_of(lanes, paths, _NUDGED_LANES, fence, people, plays, near, chaser, values)
        _blend_slope(values, found[1 + c] <= ample, slopes[c - 1])
        lacking[c - 1, 0] = wanted - found[1 + c]
        for j in range(4):
            lacking[c - 1, 0] += slopes[c - 1, j] * states[k, j]
            lacking[c - 1, 1 + j] = slopes[c - 1, j]
