"""The ways to run from a state, flown in the model of the drone. Compiled code only.

An escape has two legs, each a heading and a speed: so it can run, wait and then run, or step aside and hover.
Where the fence or an obstacle comes up it turns to follow it, to its own side if it meets one head on. Past
an obstacle it takes up its course again.

All are flown at once, one in each lane of a flat array, so that the loops become vector code.
"""

from __future__ import annotations

import math
from itertools import islice
from typing import Any

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.limits import REST_GAP, SIDES, advance, least_retreat, off_obstacle, row, side_of_fence

# Headings are in rad, and a throttle is a share of the top speed. The first leg lasts for `seconds`.
# `side` is 1 to turn left at a surface, and −1 to turn right.
ESCAPE = np.dtype([
    (name, float) for name in ("heading", "throttle", "seconds", "next_heading", "next_throttle", "side")
])  # fmt: skip
LANES = 48
ESCAPE_STEPS, ESCAPE_STEP_SECONDS = 22, 0.16
ESCAPE_SECONDS = ESCAPE_STEPS * ESCAPE_STEP_SECONDS

# Where each quantity begins among the lanes.
_FIELDS = iter(range(0, 99 * LANES, LANES))
X, Y, VX, VY, AX, AY, LEAD_X, LEAD_Y = islice(_FIELDS, 8)  # a Motion
COURSE_X, COURSE_Y, THROTTLE, SIDE = islice(_FIELDS, 4)  # of the present leg
_LEG_LEFT, _NEXT_X, _NEXT_Y, _NEXT_THROTTLE = islice(_FIELDS, 4)  # its seconds left, and the next leg
HEADING_X, HEADING_Y = islice(_FIELDS, 2)  # the course, turned from the surfaces
DEPTH = next(_FIELDS)  # the furthest that a lane has gone into a surface
_NORMAL_X, _NORMAL_Y, _GAP = islice(_FIELDS, 3)  # the surface in hand
LANES_SIZE = next(_FIELDS)

_SIDE_BIAS = 0.4  # the sine of the angle within which a surface is met head on


@kernel
def begin(lanes: np.ndarray, i: int, motion: np.ndarray, escape: Any) -> None:
    """Put an ESCAPE from `motion` in lane i."""
    for j in range(8):
        lanes[j * LANES + i] = motion[j]
    lanes[COURSE_X + i], lanes[COURSE_Y + i] = math.cos(escape.heading), math.sin(escape.heading)
    lanes[_NEXT_X + i], lanes[_NEXT_Y + i] = math.cos(escape.next_heading), math.sin(escape.next_heading)
    lanes[THROTTLE + i], lanes[_NEXT_THROTTLE + i] = escape.throttle, escape.next_throttle
    lanes[SIDE + i], lanes[_LEG_LEFT + i], lanes[DEPTH + i] = escape.side, escape.seconds, 0.0


@kernel
def _turn(lanes: np.ndarray, count: int, for_good: bool, braking: Any) -> None:
    """Turn each lane just enough to keep room to brake before the surface in hand."""
    per_speed = 1 / braking[4]
    for i in range(min(count, LANES)):
        nx, ny, gap = lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i], lanes[_GAP + i]
        closing, pushing = (
            -(nx * lanes[VX + i] + ny * lanes[VY + i]),
            -(nx * lanes[AX + i] + ny * lanes[AY + i]),
        )
        least = max(-1.0, min(least_retreat(gap, closing, pushing, braking) * per_speed, 0.9))
        hx, hy = lanes[HEADING_X + i], lanes[HEADING_Y + i]
        along = math.copysign(
            math.sqrt(1.0 - least * least), hy * nx - hx * ny + _SIDE_BIAS * lanes[SIDE + i]
        )
        turns = nx * hx + ny * hy < least
        lanes[HEADING_X + i] = least * nx - along * ny if turns else hx
        lanes[HEADING_Y + i] = least * ny + along * nx if turns else hy
        lanes[COURSE_X + i] = lanes[HEADING_X + i] if turns & for_good else lanes[COURSE_X + i]
        lanes[COURSE_Y + i] = lanes[HEADING_Y + i] if turns & for_good else lanes[COURSE_Y + i]
        lanes[DEPTH + i] = max(lanes[DEPTH + i], REST_GAP / 2 - gap)


@kernel
def steer(lanes: np.ndarray, count: int, fence: np.ndarray, obstacles: np.ndarray, braking: Any) -> None:
    """Turn `count` lanes from the surfaces that they are coming to."""
    for i in range(min(count, LANES)):
        ends = lanes[_LEG_LEFT + i] < ESCAPE_STEP_SECONDS / 3
        lanes[HEADING_X + i] = lanes[COURSE_X + i] = lanes[_NEXT_X + i] if ends else lanes[COURSE_X + i]
        lanes[HEADING_Y + i] = lanes[COURSE_Y + i] = lanes[_NEXT_Y + i] if ends else lanes[COURSE_Y + i]
        lanes[THROTTLE + i] = lanes[_NEXT_THROTTLE + i] if ends else lanes[THROTTLE + i]
        lanes[_LEG_LEFT + i] = math.inf if ends else lanes[_LEG_LEFT + i]
    for number in range(len(obstacles) + SIDES):
        if number < len(obstacles):
            obstacle = row(obstacles, number)
            for i in range(min(count, LANES)):
                surface = off_obstacle(lanes[X + i], lanes[Y + i], obstacle)
                lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i], lanes[_GAP + i] = surface
        else:
            nx, ny, offset = side_of_fence(number - len(obstacles), fence)
            for i in range(min(count, LANES)):
                lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i] = nx, ny
                lanes[_GAP + i] = nx * lanes[X + i] + ny * lanes[Y + i] + offset
        _turn(lanes, count, number >= len(obstacles), braking)


@kernel
def move(lanes: np.ndarray, count: int, step: Any, max_speed: float) -> None:
    """Fly `count` lanes for one step."""
    for i in range(min(count, LANES)):
        speed = max_speed * lanes[THROTTLE + i]
        lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i] = advance(
            lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i], speed * lanes[HEADING_X + i], step
        )
        lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i] = advance(
            lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i], speed * lanes[HEADING_Y + i], step
        )
        lanes[_LEG_LEFT + i] -= step[0]


@kernel
def run(
    lanes: np.ndarray, count: int, fence: np.ndarray, obstacles: np.ndarray, step: Any,
    braking: Any,
) -> np.ndarray:  # fmt: skip
    """Fly `count` lanes to their end. Returns every lane's position and velocity, a row for each moment."""
    paths = np.empty((ESCAPE_STEPS + 1, AX), np.float32)
    for k in range(ESCAPE_STEPS + 1):
        if k:
            steer(lanes, count, fence, obstacles, braking)
            move(lanes, count, step, braking[4])
        for i in range(AX):
            paths[k, i] = lanes[i]
    return paths
