"""The ways to run from a state, flown in the model of the drone. Compiled code only.

An escape sets off at full speed in one heading. Where the fence or an obstacle comes up it turns to follow
it, to its own side if it meets one head on. Some escapes are short, and end in a hover.

All are flown at once, one in each lane of a flat array, so that the loops become vector code.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.limits import REST_GAP, SIDES, advance, least_retreat, off_obstacle, row, side_of_fence

HEADINGS = 16
LANES = 3 * HEADINGS  # those that turn left, those that turn right, and the short ones
ESCAPE_STEPS, ESCAPE_STEP_SECONDS = 22, 0.16
# Where each quantity begins among the lanes. The first eight are a Motion. DEPTH is the furthest that a lane
# has gone into a surface, and RUN the seconds until it hovers. The last three are the surface in hand.
X, Y, VX, VY, AX, AY, LEAD_X, LEAD_Y, HEADING_X, HEADING_Y, SIDE, DEPTH, RUN = range(0, 13 * LANES, LANES)
_NORMAL_X, _NORMAL_Y, _GAP, LANES_SIZE = range(13 * LANES, 17 * LANES, LANES)
_SIDE_BIAS = 0.4  # the sine of the angle within which a surface is met head on
_SLOWING_SECONDS = 0.4


@kernel
def begin(lanes: np.ndarray, i: int, motion: np.ndarray, escape: int) -> None:
    """Put escape number `escape`, from `motion`, in lane i."""
    for j in range(8):
        lanes[j * LANES + i] = motion[j]
    angle = 2 * math.pi * escape / HEADINGS
    lanes[HEADING_X + i], lanes[HEADING_Y + i] = math.cos(angle), math.sin(angle)
    lanes[SIDE + i], lanes[DEPTH + i] = 1.0 if escape < HEADINGS else -1.0, 0.0
    lanes[RUN + i] = 99.0 if escape < 2 * HEADINGS else 0.9 if escape % 2 else 0.45 if escape % 4 else 0.1


@kernel
def throttle(run_seconds: float) -> float:
    """The share of the top speed that a lane commands."""
    return min(max(run_seconds * (1 / _SLOWING_SECONDS), 0.0), 1.0)


@kernel
def _turn(lanes: np.ndarray, count: int, solid: bool, braking: Any) -> None:
    """Turn each lane just enough to keep room to brake before the surface in hand."""
    per_speed, allowed = 1 / braking[4], 0.5 * REST_GAP if solid else -math.inf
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
        lanes[DEPTH + i] = max(lanes[DEPTH + i], allowed - gap)


@kernel
def steer(
    lanes: np.ndarray, count: int, fence: np.ndarray, obstacles: np.ndarray, bystanders: int, braking: Any
) -> None:
    """Turn `count` lanes from the surfaces that they are coming to. The first obstacles are `bystanders`."""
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
        _turn(lanes, count, number >= bystanders, braking)


@kernel
def move(lanes: np.ndarray, count: int, step: Any, max_speed: float) -> None:
    """Fly `count` lanes for one step."""
    for i in range(min(count, LANES)):
        speed = max_speed * throttle(lanes[RUN + i])
        lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i] = advance(
            lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i], speed * lanes[HEADING_X + i], step
        )
        lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i] = advance(
            lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i], speed * lanes[HEADING_Y + i], step
        )
        lanes[RUN + i] -= step[0]


@kernel
def run(
    lanes: np.ndarray, count: int, fence: np.ndarray, obstacles: np.ndarray, bystanders: int, step: Any,
    braking: Any,
) -> np.ndarray:  # fmt: skip
    """Fly `count` lanes to their end. Returns every lane's position and velocity, a row for each moment."""
    paths = np.empty((ESCAPE_STEPS + 1, AX), np.float32)
    for k in range(ESCAPE_STEPS + 1):
        if k:
            steer(lanes, count, fence, obstacles, bystanders, braking)
            move(lanes, count, step, braking[4])
        for i in range(AX):
            paths[k, i] = lanes[i]
    return paths
