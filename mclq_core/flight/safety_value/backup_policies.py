"""The backup policies: ways to get away from a state, flown in the model of the drone. Compiled code only.

A policy has two legs, each a heading and a speed. So it can run, wait and then run, or step aside and hover.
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
from mclq_core.flight.model.geometry import SIDES, away_from, obstacle_at, side_of_fence
from mclq_core.flight.model.limits import Braking, Limits, advance, least_retreat
from mclq_core.flight.model.response import Step
from mclq_core.flight.model.tuning import REST_GAP
from mclq_core.flight.safety_value import tuning
from mclq_core.flight.safety_value.tuning import LANES

# Headings are in rad, and a throttle is a share of the top speed. The first leg lasts for `seconds`.
# `side` is 1 to turn left at a surface, and −1 to turn right.
POLICY = np.dtype([
    (name, float) for name in ("heading", "throttle", "seconds", "next_heading", "next_throttle", "side")
])  # fmt: skip

# The fractional parts of multiples of these fill a cube evenly, with no random numbers to seed.
_KRONECKER = tuple(math.sqrt(prime) % 1 for prime in (2, 3, 5, 7, 11))

# Where each quantity begins among the lanes.
_FIELDS = iter(range(0, 99 * LANES, LANES))
X, Y, VX, VY, AX, AY, LEAD_X, LEAD_Y = islice(_FIELDS, 8)  # a Motion
COURSE_X, COURSE_Y, THROTTLE, SIDE = islice(_FIELDS, 4)  # of the present leg
_LEG_LEFT, _NEXT_X, _NEXT_Y, _NEXT_THROTTLE = islice(_FIELDS, 4)  # its seconds left, and the next leg
HEADING_X, HEADING_Y = islice(_FIELDS, 2)  # the course, turned from the surfaces
PENETRATION = next(_FIELDS)  # the furthest that a lane has gone into a surface
_NORMAL_X, _NORMAL_Y, _GAP = islice(_FIELDS, 3)  # the surface in hand
LANES_SIZE = next(_FIELDS)


@kernel
def copy(new: Any, old: Any) -> None:
    new.heading, new.throttle, new.seconds = old.heading, old.throttle, old.seconds
    new.next_heading, new.next_throttle, new.side = old.next_heading, old.next_throttle, old.side


@kernel
def draw(policies: np.ndarray, best: np.ndarray, state: int, tick: int) -> None:
    """Fill `policies` for one of the states that are judged. `best` holds the last best of each state.

    There are too many to fly them all. So a tick flies the straight runs, the last best ones, variations on
    those, and some new ones. The search thus goes on from tick to tick, and a way out is not lost.
    """
    for i in range(tuning.LANES):
        policy, number = policies[i], (tick * len(best) + state) * tuning.LANES + i
        # Five draws from [0, 1).
        a, b, c = number * _KRONECKER[0] % 1.0, number * _KRONECKER[1] % 1.0, number * _KRONECKER[2] % 1.0
        d, e = number * _KRONECKER[3] % 1.0, number * _KRONECKER[4] % 1.0
        if i < len(best):
            copy(policy, best[(state + i) % len(best)])
        elif i < len(best) + tuning.VARIATIONS:
            copy(policy, best[state])
            policy.heading += tuning.VARIED_BY * (2 * a - 1) * d
            policy.next_heading += tuning.VARIED_BY * (2 * b - 1) * e
            policy.seconds = max(policy.seconds + tuning.STEP_SECONDS * (int(3 * c) - 1), 0.0)
        elif i < len(best) + tuning.VARIATIONS + tuning.STRAIGHT_RUNS:
            policy.heading = policy.next_heading = 2 * math.pi * i / tuning.STRAIGHT_RUNS
            policy.throttle, policy.next_throttle, policy.seconds = 1.0, 1.0, math.inf
            policy.side = 1.0 if tick % 2 else -1.0
        else:
            policy.heading, policy.next_heading = 2 * math.pi * a, 2 * math.pi * b
            policy.seconds = tuning.STEP_SECONDS * (1 + int(tuning.HORIZON_STEPS * c * c))
            policy.side = 1.0 if e < 0.5 else -1.0
            policy.throttle = min(int(4 * d) / 2, 1.0)  # a wait, half speed, or as often as both, full speed
            policy.next_throttle = min(int(16 * d % 4), 1)  # a hover, or three times as often, a run


@kernel
def begin(lanes: np.ndarray, i: int, motion: Any, policy: Any) -> None:
    """Put a POLICY from a MOTION in lane i."""
    lanes[X + i], lanes[Y + i], lanes[VX + i], lanes[VY + i] = motion.x, motion.y, motion.vx, motion.vy
    lanes[AX + i], lanes[AY + i] = motion.ax, motion.ay
    lanes[LEAD_X + i], lanes[LEAD_Y + i] = motion.lead_x, motion.lead_y
    lanes[COURSE_X + i], lanes[COURSE_Y + i] = math.cos(policy.heading), math.sin(policy.heading)
    lanes[_NEXT_X + i], lanes[_NEXT_Y + i] = math.cos(policy.next_heading), math.sin(policy.next_heading)
    lanes[THROTTLE + i], lanes[_NEXT_THROTTLE + i] = policy.throttle, policy.next_throttle
    lanes[SIDE + i], lanes[_LEG_LEFT + i], lanes[PENETRATION + i] = policy.side, policy.seconds, 0.0


@kernel
def _turn(lanes: np.ndarray, count: int, for_good: bool, braking: Braking) -> None:
    """Turn each lane just enough to keep room to brake before the surface in hand."""
    per_speed = 1 / braking.max_speed
    for i in range(min(count, LANES)):
        nx, ny, gap = lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i], lanes[_GAP + i]
        speed = -(nx * lanes[VX + i] + ny * lanes[VY + i])
        acceleration = -(nx * lanes[AX + i] + ny * lanes[AY + i])
        least = least_retreat(gap, speed, acceleration, braking) * per_speed
        least = max(-1.0, min(least, tuning.STEEPEST_RETREAT))
        hx, hy = lanes[HEADING_X + i], lanes[HEADING_Y + i]
        side = hy * nx - hx * ny + tuning.HEAD_ON_SINE * lanes[SIDE + i]
        along = math.copysign(math.sqrt(1.0 - least * least), side)
        turns = nx * hx + ny * hy < least
        lanes[HEADING_X + i] = least * nx - along * ny if turns else hx
        lanes[HEADING_Y + i] = least * ny + along * nx if turns else hy
        lanes[COURSE_X + i] = lanes[HEADING_X + i] if turns & for_good else lanes[COURSE_X + i]
        lanes[COURSE_Y + i] = lanes[HEADING_Y + i] if turns & for_good else lanes[COURSE_Y + i]
        lanes[PENETRATION + i] = max(lanes[PENETRATION + i], REST_GAP / 2 - gap)


@kernel
def steer(lanes: np.ndarray, count: int, limits: Limits) -> None:
    """Turn `count` lanes from the surfaces that they are coming to."""
    for i in range(min(count, LANES)):
        ends = lanes[_LEG_LEFT + i] < tuning.STEP_SECONDS / 3
        lanes[HEADING_X + i] = lanes[COURSE_X + i] = lanes[_NEXT_X + i] if ends else lanes[COURSE_X + i]
        lanes[HEADING_Y + i] = lanes[COURSE_Y + i] = lanes[_NEXT_Y + i] if ends else lanes[COURSE_Y + i]
        lanes[THROTTLE + i] = lanes[_NEXT_THROTTLE + i] if ends else lanes[THROTTLE + i]
        lanes[_LEG_LEFT + i] = math.inf if ends else lanes[_LEG_LEFT + i]
    obstacles = limits.obstacles
    for number in range(len(obstacles) + SIDES):
        if number < len(obstacles):
            obstacle = obstacle_at(obstacles, number)
            for i in range(min(count, LANES)):
                surface = away_from(lanes[X + i], lanes[Y + i], obstacle)
                lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i], lanes[_GAP + i] = surface
        else:
            nx, ny, offset = side_of_fence(number - len(obstacles), limits.fence)
            for i in range(min(count, LANES)):
                lanes[_NORMAL_X + i], lanes[_NORMAL_Y + i] = nx, ny
                lanes[_GAP + i] = nx * lanes[X + i] + ny * lanes[Y + i] + offset
        _turn(lanes, count, number >= len(obstacles), limits.braking)


@kernel
def move(lanes: np.ndarray, count: int, step: Step, max_speed: float) -> None:
    """Fly `count` lanes for one step."""
    for i in range(min(count, LANES)):
        speed = max_speed * lanes[THROTTLE + i]
        lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i] = advance(
            lanes[X + i], lanes[VX + i], lanes[AX + i], lanes[LEAD_X + i], speed * lanes[HEADING_X + i], step
        )
        lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i] = advance(
            lanes[Y + i], lanes[VY + i], lanes[AY + i], lanes[LEAD_Y + i], speed * lanes[HEADING_Y + i], step
        )
        lanes[_LEG_LEFT + i] -= step.seconds


@kernel
def fly(lanes: np.ndarray, count: int, limits: Limits, step: Step) -> np.ndarray:
    """Fly `count` lanes to their end. Returns every lane's position and velocity, a row for each moment."""
    paths = np.empty((tuning.HORIZON_STEPS + 1, AX), np.float32)
    for k in range(tuning.HORIZON_STEPS + 1):
        if k:
            steer(lanes, count, limits)
            move(lanes, count, step, limits.braking.max_speed)
        for i in range(AX):
            paths[k, i] = lanes[i]
    return paths


@kernel
def write_commands(lanes: np.ndarray, motion: Any, policy: Any, limits: Limits, commands: np.ndarray) -> None:
    """Write the `commands` with which one policy begins, in the steps of a plan."""
    begin(lanes, 0, motion, policy)
    for k in range(len(commands)):
        steer(lanes, 1, limits)
        speed = limits.braking.max_speed * lanes[THROTTLE]
        commands[k, 0], commands[k, 1] = speed * lanes[HEADING_X], speed * lanes[HEADING_Y]
        move(lanes, 1, limits.step, limits.braking.max_speed)
