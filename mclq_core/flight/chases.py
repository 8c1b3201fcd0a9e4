"""How close people get to each escape. Compiled code only.

Each person is played three times: walking on, heading for the drone, and cutting it off. They walk through
obstacles, since a person can lean over a table.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.command import STEP_SECONDS
from mclq_core.flight.escapes import DEPTH, ESCAPE_STEP_SECONDS, ESCAPE_STEPS, LANES, VX, VY, X, Y

_LEADS = (0.0, 0.1, 0.9)  # s ahead of the drone at which each play aims
_STYLES = len(_LEADS)
_REACTION = 0.28  # s in which a chaser changes their velocity
_VEER = 1.2  # s more, for someone who is not thought to chase: they keep their pace, and only veer
# Someone who walks on may get this share further than predicted, so no escape is a race in front of them.
_SURGE = 0.3
_SURE = 0.3  # the doubt under which a person is played as giving chase
_HALF, _ARRIVED, _ZERO = map(np.float32, (0.5, 1e-2, 0.0))  # in float32 the plays are twice as quick
_PER_CROWDING, _PER_DEPTH = 0.15, 3.0  # metres of value lost for each m²·s, and for each metre


@kernel
def _is_chased(people: np.ndarray) -> bool:
    least = 1.0
    for p in range(len(people)):
        least = min(least, people[p].doubt)
    return least < _SURE


@kernel
def _chaser_dynamics(person: Any, style: int, seconds: float) -> tuple[float, float]:
    """The speed of one play, and the share of a turn that it makes in `seconds`."""
    veering = person.doubt if style == 1 else 0.0
    faster = max(math.sqrt(person.vx**2 + person.vy**2) - person.chase_speed, 0.0)
    steering = 1 - math.exp(-seconds / (_REACTION + veering * _VEER)) if style else 0.0
    return person.chase_speed + veering * faster, steering


@kernel
def _stride(chaser: Any, drone: Any, lead: Any, speed: Any, steering: Any, seconds: Any, fence: Any) -> Any:
    """A chaser's position and velocity after a step, in which they make a share `steering` of their turn."""
    x, y, vx, vy = chaser
    aim_x = min(max(drone[0] + lead * drone[2], fence[0]), fence[2]) - x
    aim_y = min(max(drone[1] + lead * drone[3], fence[1]), fence[3]) - y
    pace = speed / math.sqrt(aim_x * aim_x + aim_y * aim_y + _ARRIVED)
    change_x, change_y = steering * (pace * aim_x - vx), steering * (pace * aim_y - vy)
    return (
        x + seconds * (vx + _HALF * change_x),
        y + seconds * (vy + _HALF * change_y),
        vx + change_x,
        vy + change_y,
    )


@kernel
def plays_after(states: np.ndarray, steps: int, people: np.ndarray, fence: np.ndarray) -> np.ndarray:
    """The position and velocity of each play, once the drone has flown `steps` of `states`."""
    plays, walls = np.empty((len(people), _STYLES, 4)), (fence[0], fence[1], fence[2], fence[3])
    for p in range(len(people)):
        for style in range(_STYLES):
            play = people[p].x, people[p].y, people[p].vx, people[p].vy
            speed, steering = _chaser_dynamics(people[p], style, STEP_SECONDS)
            for k in range(steps):
                drone = states[k, 0], states[k, 1], states[k, 2], states[k, 3]
                play = _stride(play, drone, _LEADS[style], speed, steering, STEP_SECONDS, walls)
            for j in range(4):
                plays[p, style, j] = play[j]
    return plays


@kernel
def _play(
    paths: np.ndarray, count: int, fence: np.ndarray, person: Any, start: np.ndarray, style: int,
    near: float, outcome: np.ndarray,
) -> None:  # fmt: skip
    """Bring one play into `outcome`: each lane's closest approach, then its ∫ max(near − gap, 0)² dt."""
    speed, steering = _chaser_dynamics(person, style, ESCAPE_STEP_SECONDS)
    lead, seconds, within = np.float32(_LEADS[style]), np.float32(ESCAPE_STEP_SECONDS), np.float32(near)
    pace, share = np.float32(speed), np.float32(steering)
    walls = np.float32(fence[0]), np.float32(fence[1]), np.float32(fence[2]), np.float32(fence[3])
    per_square = np.float32(1 / (start[2] ** 2 + start[3] ** 2 + 1e-6))
    closest, crowding = 4 * LANES, 5 * LANES  # after the play's position and velocity
    own = np.empty(6 * LANES, np.float32)
    for i in range(LANES):
        for j in range(4):
            own[j * LANES + i] = start[j]
        own[closest + i], own[crowding + i] = math.inf, 0.0
    for k in range(ESCAPE_STEPS):
        forgiven = np.float32(person.relief * (k * ESCAPE_STEP_SECONDS) ** 2 - person.margin)
        surge = np.float32(0.0 if style else _SURGE * person.doubt * (k + 1) * ESCAPE_STEP_SECONDS)
        for i in range(min(count, LANES)):
            play = own[X + i], own[Y + i], own[VX + i], own[VY + i]
            drone = paths[k, X + i], paths[k, Y + i], paths[k, VX + i], paths[k, VY + i]
            play = _stride(play, drone, lead, pace, share, seconds, walls)
            own[X + i], own[Y + i], own[VX + i], own[VY + i] = play
            dx, dy = paths[k + 1, X + i] - play[0], paths[k + 1, Y + i] - play[1]
            sooner = min(max((dx * play[2] + dy * play[3]) * per_square, _ZERO), surge)
            dx, dy = dx - sooner * play[2], dy - sooner * play[3]
            gap = math.sqrt(dx * dx + dy * dy) + forgiven
            own[closest + i] = min(own[closest + i], gap)
            depth = max(within - gap, _ZERO)
            own[crowding + i] += depth * depth
    for i in range(count):
        outcome[i] = min(outcome[i], own[closest + i])
        outcome[LANES + i] = max(outcome[LANES + i], own[crowding + i] * ESCAPE_STEP_SECONDS)


@kernel
def values_of(
    lanes: np.ndarray, paths: np.ndarray, count: int, fence: np.ndarray, people: np.ndarray,
    plays: np.ndarray, near: float, only: int, values: np.ndarray,
) -> tuple[int, float]:  # fmt: skip
    """Fill `values` for `count` flown lanes, against the worst chaser or, unless negative, person `only`.

    A lane's value is its closest approach, less a little for time spent near people, which breaks ties, and
    a lot for going into a surface. What a chase would take from it counts as far as that chase is believed,
    so a real passer-by outweighs a supposed chaser. While nobody surely gives chase, each is tried in turn.
    Returns the worst chaser, and the best closest approach.
    """
    walked, outcome, unavoidable = np.empty(2 * LANES), np.empty(2 * LANES), math.inf
    for i in range(count):
        walked[i], walked[LANES + i], unavoidable = math.inf, 0.0, min(unavoidable, lanes[DEPTH + i])
    for p in range(len(people)):
        _play(paths, count, fence, people[p], plays[p, 0], 0, near, walked)
    least, worst, closest, chased = math.inf, 0, math.inf, _is_chased(people)
    for trial in range(1 if chased else len(people)):
        if only >= 0 and trial != only:
            continue
        for i in range(2 * LANES):
            outcome[i] = walked[i]
        weight, best = 0.0, 0
        for p in range(len(people)):
            if people[p].doubt < _SURE if chased else p == trial:
                weight = max(weight, people[p].chase_weight)
                for style in range(1, _STYLES):
                    _play(paths, count, fence, people[p], plays[p, style], style, near, outcome)
        for i in range(count):
            outcome[i] += (1 - weight) * max(min(walked[i], near) - outcome[i], 0.0)
            outcome[i] -= _PER_DEPTH * (lanes[DEPTH + i] - unavoidable)
            crowding = weight * outcome[LANES + i] + (1 - weight) * walked[LANES + i]
            outcome[LANES + i] = outcome[i] - _PER_CROWDING * crowding
            best = i if outcome[LANES + i] > outcome[LANES + best] else best
        if outcome[LANES + best] < least:
            least, worst, closest = outcome[LANES + best], trial, outcome[best]
            for i in range(count):
                values[i] = outcome[LANES + i]
    return worst, closest
