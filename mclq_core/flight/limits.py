"""The commands that leave the drone room to brake before the fence and the obstacles, and their flight."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from mclq_core.cache import entry_point_with, kernel
from mclq_core.flight import response
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.room import Room
from mclq_core.parameters import Values

REST_GAP = 0.16  # m from the fence or an obstacle at which the drone comes to rest
SIDES = 4  # of the fence

entry_point = entry_point_with(*(f"flight/{name}.py" for name in (
    "chases", "check", "command", "escape_search", "escapes", "limits", "orbit", "outlook",
    "protective_landing", "pursuit", "response", "route",
)))  # fmt: skip
advance = kernel(response.advance)

# Closing at speed c with acceleration a, the drone runs on for c·lag + a·swing + c²/(2·deceleration).
Braking = tuple[float, float, float, float, float]  # lag, swing, deceleration, gain in 1/s, top speed


class Limits(NamedTuple):
    """The room and the drone, in the plain form that compiled code takes quickest."""

    fence: np.ndarray  # west, south, east, north
    obstacles: np.ndarray  # as in Room
    step: response.Step  # of a plan
    braking: Braking

    @classmethod
    def of(cls, values: Values) -> Limits:
        room, model = Room.of(values), response.Response.of(values)
        lag = (1 / model.gain + model.tilt_lag) / 2
        braking = (
            lag,
            0.9 * lag * model.tilt_lag,
            1.4 * model.limit,
            min(0.8 / lag, 5.0),
            values["drone.max_speed"],
        )
        return cls(np.r_[room.low, room.high], room.obstacles, model.stepped(STEP_SECONDS), braking)


@kernel
def side_of_fence(side: int, fence: np.ndarray) -> tuple[float, float, float]:
    """The inward normal of one side, and the offset that makes normal · point + offset the gap to it."""
    sign = 1.0 if side < 2 else -1.0
    return sign * (1 - side % 2), sign * (side % 2), -sign * fence[side]


@kernel
def off_obstacle(x: float, y: float, obstacle: Any) -> tuple[float, float, float]:
    """The unit vector that leads away from one obstacle, and the gap to it; negative inside."""
    west, south, east, north, radius = obstacle
    beyond_x, beyond_y = max(west - x, x - east), max(south - y, y - north)
    # Inside the box both are negative, and the tiny part points through the nearest side.
    dx = max(beyond_x, 1e-9 if beyond_x >= beyond_y else 0.0)
    dy = max(beyond_y, 0.0 if beyond_x >= beyond_y else 1e-9)
    length = math.sqrt(dx * dx + dy * dy)
    per_length = 1.0 / length
    return (
        math.copysign(dx * per_length, 2 * x - west - east),
        math.copysign(dy * per_length, 2 * y - south - north),
        length + min(max(beyond_x, beyond_y), 0.0) - radius,
    )


@kernel
def row(obstacles: np.ndarray, i: int) -> tuple[float, float, float, float, float]:
    return obstacles[i, 0], obstacles[i, 1], obstacles[i, 2], obstacles[i, 3], obstacles[i, 4]


@kernel
def within_reach(obstacles: np.ndarray, motion: np.ndarray, braking: Any, seconds: float) -> np.ndarray:
    """The obstacles that the drone could have to brake for in the next `seconds`."""
    speed = max(braking[4], math.sqrt(motion[2] ** 2 + motion[3] ** 2))
    # Beyond this gap even the top speed towards the surface is allowed.
    reach = speed * seconds + (least_retreat(0.0, speed, braking[2], braking) + speed) / braking[3]
    near, count = np.empty_like(obstacles), 0
    for i in range(len(obstacles)):
        if off_obstacle(motion[0], motion[1], row(obstacles, i))[2] <= reach:
            for j in range(5):
                near[count, j] = obstacles[i, j]
            count += 1
    return near[:count]


@kernel
def least_retreat(gap: float, closing: float, pushing: float, braking: Any) -> float:
    """The least speed to command away from a surface; negative where the drone may still approach it."""
    lag, swing, deceleration, gain, _ = braking
    run = closing * lag + pushing * swing + max(closing, 0.0) ** 2 * (0.5 / deceleration)
    return gain * (REST_GAP + run - gap)


@kernel
def nearest_allowed(ux: float, uy: float, bounds: np.ndarray, count: int) -> tuple[float, float]:
    """The command nearest to u with normal · u ≥ least for `count` rows of (normal, least).

    Seidel's method: where a row is broken, the answer lies on its line. Rows at odds meet half way.
    """
    x, y = ux, uy
    for i in range(count):
        nx, ny, least = bounds[i, 0], bounds[i, 1], bounds[i, 2]
        if nx * x + ny * y >= least:
            continue
        low, high = -math.inf, math.inf
        for j in range(i):
            if bounds[j, 0] * nx + bounds[j, 1] * ny < -0.99 and min(least, bounds[j, 2]) > 0.0:
                least = 0.5 * (least - bounds[j, 2])
        for j in range(i):
            slope = bounds[j, 1] * nx - bounds[j, 0] * ny
            lacking = bounds[j, 2] - least * (bounds[j, 0] * nx + bounds[j, 1] * ny)
            if slope > 1e-3:
                low = max(low, lacking / slope)
            elif slope < -1e-3:
                high = min(high, lacking / slope)
        along = min(max(uy * nx - ux * ny, low), high) if low <= high else 0.5 * (low + high)
        x, y = least * nx - along * ny, least * ny + along * nx
    return x, y


@kernel
def _slowed(ux: float, uy: float, max_speed: float) -> tuple[float, float]:
    scale = max_speed / max(math.sqrt(ux * ux + uy * uy), max_speed)
    return ux * scale, uy * scale


@kernel
def _bound(
    state: np.ndarray, fence: np.ndarray, obstacles: np.ndarray, braking: Any, resting: bool, rows: np.ndarray
) -> int:
    """Write a row of (normal, least speed) for each surface that matters, and return how many.

    A `resting` drone is not moved off a surface that it is too near to.
    """
    x, y, count = state[0], state[1], 0
    for i in range(SIDES + len(obstacles)):
        if i < SIDES:
            nx, ny, offset = side_of_fence(i, fence)
            gap = nx * x + ny * y + offset
        else:
            nx, ny, gap = off_obstacle(x, y, row(obstacles, i - SIDES))
        if resting and gap > 0.25 * REST_GAP:
            gap = max(gap, REST_GAP)
        least = least_retreat(
            gap, -(nx * state[2] + ny * state[3]), -(nx * state[4] + ny * state[5]), braking
        )
        if least > -braking[4]:
            rows[count, 0], rows[count, 1], rows[count, 2] = nx, ny, min(least, braking[4])
            count += 1
    return count


@kernel
def fly(
    commands: np.ndarray, states: np.ndarray, shunned: np.ndarray,
    fence: np.ndarray, obstacles: np.ndarray, step: Any, braking: Any,
) -> None:  # fmt: skip
    """Limit `commands` in place, and fill `states`, a Motion for each step, from its first row.

    No command heads for any of the `shunned` places, unless it must in order to brake.
    """
    rows = np.empty((SIDES + len(obstacles) + len(shunned), 3))
    for k in range(STEPS):
        now = states[k]
        ux, uy = _slowed(commands[k, 0], commands[k, 1], braking[4])
        if len(shunned):
            count = _bound(now, fence, obstacles, braking, True, rows)
            for i in range(count):
                rows[i, 2] = min(rows[i, 2], 0.0)  # so that standing still meets every row
            for i in range(len(shunned)):
                dx, dy = now[0] - shunned[i, 0], now[1] - shunned[i, 1]
                distance = math.sqrt(dx * dx + dy * dy)
                if distance > 1e-6:
                    rows[count, 0], rows[count, 1], rows[count, 2] = dx / distance, dy / distance, 0.0
                    count += 1
            ux, uy = nearest_allowed(ux, uy, rows, count)
        ux, uy = nearest_allowed(ux, uy, rows, _bound(now, fence, obstacles, braking, len(shunned) > 0, rows))
        commands[k, 0], commands[k, 1] = _slowed(ux, uy, braking[4])
        for axis in range(2):
            moved = advance(now[axis], now[2 + axis], now[4 + axis], now[6 + axis], commands[k, axis], step)
            for j in range(4):
                states[k + 1, 2 * j + axis] = moved[j]
