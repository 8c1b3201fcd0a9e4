"""The commands that leave the drone room to brake before the fence and the obstacles, and their rollout."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.model import projection, response, tuning
from mclq_core.flight.model.geometry import SIDES, Fence, away_from, gap_to, obstacle_at, side_of_fence
from mclq_core.flight.model.response import Response, Step
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values

advance, project = kernel(response.advance), kernel(projection.project)


class Braking(NamedTuple):
    """At speed c and acceleration a, the drone runs on for c · lag + a · swing + c² / (2 · deceleration)."""

    lag: float  # s
    swing: float  # s²
    deceleration: float  # m/s²
    gain: float  # m/s of retreat for each metre that it would overrun
    max_speed: float  # m/s


class Limits(NamedTuple):
    fence: Fence
    obstacles: np.ndarray  # as in Room
    step: Step  # of a plan
    braking: Braking


# The same without the names. Compiled code takes plain tuples from Python far more quickly.
PackedLimits = tuple[tuple[float, ...], np.ndarray, tuple[float, ...], tuple[float, ...]]


def pack_limits(values: Values) -> PackedLimits:
    room, model = Room.of(values), Response.of(values)
    lag = (1 / model.gain + model.tilt_lag) / 2
    braking = Braking(
        lag=lag,
        swing=tuning.SWING_SHARE * lag * model.tilt_lag,
        deceleration=tuning.DECELERATION_SHARE * model.limit,
        gain=min(tuning.RETREAT_GAIN_TIMES_LAG / lag, tuning.MAX_RETREAT_GAIN),
        max_speed=values["drone.max_speed"],
    )
    fence = (*room.low.tolist(), *room.high.tolist())
    return fence, room.obstacles, tuple(model.stepped(STEP_SECONDS)), tuple(braking)


@kernel
def unpack_limits(packed: Any, motion: Any, seconds: float) -> Limits:
    """The limits, with only the obstacles that the drone could have to brake for in the next `seconds`."""
    fence, obstacles, step, plain_braking = packed
    braking = Braking(*plain_braking)
    speed = max(braking.max_speed, math.sqrt(motion.vx**2 + motion.vy**2))
    # Beyond this gap even the top speed towards the surface is allowed.
    reach = (
        speed * seconds + (least_retreat(0.0, speed, braking.deceleration, braking) + speed) / braking.gain
    )
    near, count = np.empty_like(obstacles), 0
    for i in range(len(obstacles)):
        if gap_to(motion.x, motion.y, obstacle_at(obstacles, i)) <= reach:
            for j in range(obstacles.shape[1]):
                near[count, j] = obstacles[i, j]
            count += 1
    return Limits(Fence(*fence), near[:count], Step(*step), braking)


@kernel
def least_retreat(gap: float, speed: float, acceleration: float, braking: Braking) -> float:
    """The least speed to command away from a surface; negative where the drone may still approach it.

    `speed` and `acceleration` are towards the surface.
    """
    lagging = speed * braking.lag + acceleration * braking.swing
    stopping_distance = lagging + max(speed, 0.0) ** 2 * (0.5 / braking.deceleration)
    return braking.gain * (tuning.REST_GAP + stopping_distance - gap)


@kernel
def _speed_limited(ux: float, uy: float, max_speed: float) -> tuple[float, float]:
    scale = max_speed / max(math.sqrt(ux * ux + uy * uy), max_speed)
    return ux * scale, uy * scale


@kernel
def _write_half_planes(now: Any, limits: Limits, resting: bool, ceiling: float, rows: np.ndarray) -> int:
    """Write a half-plane of commands for each surface that matters, and return how many.

    None asks for a retreat faster than `ceiling`. A `resting` drone may stay a little too near a surface.
    """
    count = 0
    for i in range(SIDES + len(limits.obstacles)):
        if i < SIDES:
            nx, ny, offset = side_of_fence(i, limits.fence)
            gap = nx * now.x + ny * now.y + offset
        else:
            nx, ny, gap = away_from(now.x, now.y, obstacle_at(limits.obstacles, i - SIDES))
        if resting and gap > tuning.RESTING_SHARE * tuning.REST_GAP:
            gap = max(gap, tuning.REST_GAP)
        least = least_retreat(gap, -(nx * now.vx + ny * now.vy), -(nx * now.ax + ny * now.ay), limits.braking)
        if least > -limits.braking.max_speed:
            rows[count, 0], rows[count, 1], rows[count, 2] = nx, ny, min(least, ceiling)
            count += 1
    return count


@kernel
def roll_out(commands: np.ndarray, states: np.ndarray, avoided: np.ndarray, limits: Limits) -> None:
    """Limit `commands` in place, and fill the trajectory `states` from its first MOTION.

    No command heads for any of the `avoided` places, unless it must in order to brake.
    """
    rows, max_speed = np.empty((SIDES + len(limits.obstacles) + len(avoided), 3)), limits.braking.max_speed
    for k in range(STEPS):
        now, after = states[k], states[k + 1]
        ux, uy = _speed_limited(commands[k, 0], commands[k, 1], max_speed)
        if len(avoided):
            count = _write_half_planes(now, limits, True, 0.0, rows)  # so that standing still meets every row
            for i in range(len(avoided)):
                dx, dy = now.x - avoided[i, 0], now.y - avoided[i, 1]
                distance = math.sqrt(dx * dx + dy * dy)
                if distance > 1e-6:
                    rows[count, 0], rows[count, 1], rows[count, 2] = dx / distance, dy / distance, 0.0
                    count += 1
            ux, uy = project(ux, uy, rows, count)
        ux, uy = project(ux, uy, rows, _write_half_planes(now, limits, len(avoided) > 0, max_speed, rows))
        commands[k, 0], commands[k, 1] = ux, uy = _speed_limited(ux, uy, max_speed)
        after.x, after.vx, after.ax, after.lead_x = advance(
            now.x, now.vx, now.ax, now.lead_x, ux, limits.step
        )
        after.y, after.vy, after.ay, after.lead_y = advance(
            now.y, now.vy, now.ay, now.lead_y, uy, limits.step
        )
