"""The clearance check and the escapes. They share no code, and no randomness, with the search.

A person moved by velocity whose deviations satisfy Σ|δ|² ≤ λ is, by Cauchy-Schwarz, at most dt·√(kλ) from
the prediction after k steps. So the worst-case clearance of a path has a closed form.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from mclq_core.cache import entry_point_with, kernel
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.tracks import MAX_SPEED
from mclq_core.parameters import Values

CHECKED_STEPS = 5  # the drone can stop or turn in this time, so later steps can still be mended
FENCE_GAP = 0.15  # m inside the fence at which the drone comes to rest
FENCE_GAIN = 3.0  # 1/s: speed allowed towards the fence for each metre of room
_SUBSTEPS = 2
_HEADINGS = 16
_BENDS = (0.04, 0.08, 0.15, 0.3, 0.55, 1.0)
# An escape that does not pass must be clearly safer than the plan. Otherwise the command flips from side to
# side, and under a large λ the drone flees from distant people into a corner.
_CLEARLY_SAFER, _HARMLESS = 0.4, 5e-4  # a share of the plan's danger, and the danger of about 1.1 m
_STEP_NUMBERS = np.arange(STEPS + 1.0)


class Verdict(NamedTuple):
    commands: np.ndarray  # (STEPS, 2), the first of them within the fence's and the speed's limits
    path: np.ndarray  # (STEPS + 1, 2)
    clearance: float  # m, at worst, over the checked steps
    passed: bool


def reach(margin: float) -> np.ndarray:
    """How far a person within λ = `margin` can be from the prediction at each step."""
    return STEP_SECONDS * np.minimum(np.sqrt(_STEP_NUMBERS * min(margin, 1e6)), 2 * MAX_SPEED * _STEP_NUMBERS)


def judge(
    commands: np.ndarray,
    motion: tuple[float, ...],
    predicted: np.ndarray,
    stale: np.ndarray,
    stray: np.ndarray,
    values: Values,
    *,
    escape: bool,
) -> Verdict:
    """Fly `commands` in the model. If they fail, and `escape` is set, the best escape replaces them."""
    low, high = values["fence.min"], values["fence.max"]
    drone = values["drone.lag"], values["drone.max_accel"], values["drone.max_speed"]
    commands, path = np.array(commands, dtype=float, order="C"), np.empty((STEPS + 1, 2))
    model = np.array([*motion, *drone, *low[:2], *high[:2]])
    floor = min(values["min_clearance"], values["clearance"])
    clearance, passed = _judge(commands, path, model, predicted, stale, stray, floor, escape)
    return Verdict(commands, path, clearance, passed)


@kernel
def _within_fence(command: float, rest: float, low: float, high: float) -> float:
    return min(max(command, FENCE_GAIN * (low + FENCE_GAP - rest)), FENCE_GAIN * (high - FENCE_GAP - rest))


@kernel
def _fly(commands: np.ndarray, path: np.ndarray, model: np.ndarray) -> None:
    """Fill `path`, and limit the first command as the later ones will be limited."""
    x, y, vx, vy = model[0], model[1], model[2], model[3]
    lag, max_accel, max_speed = model[4], model[5], model[6]
    dt = STEP_SECONDS / _SUBSTEPS
    response = 1 - math.exp(-dt / lag)
    path[0, 0], path[0, 1] = x, y
    for k in range(STEPS):
        for substep in range(_SUBSTEPS):
            stopping = lag + 0.5 * max(math.sqrt(vx * vx + vy * vy) / max_accel - lag, 0.0)
            ux = _within_fence(commands[k, 0], x + stopping * vx, model[7], model[9])
            uy = _within_fence(commands[k, 1], y + stopping * vy, model[8], model[10])
            scale = max_speed / max(math.sqrt(ux * ux + uy * uy), max_speed)
            ux, uy = ux * scale, uy * scale
            if k == 0 and substep == 0:
                first_x, first_y = ux, uy
            share = min(response, max_accel * dt / max(math.sqrt((ux - vx) ** 2 + (uy - vy) ** 2), 1e-9))
            x, y = x + dt * (vx + 0.5 * share * (ux - vx)), y + dt * (vy + 0.5 * share * (uy - vy))
            vx, vy = vx + share * (ux - vx), vy + share * (uy - vy)
        path[k + 1, 0], path[k + 1, 1] = x, y
    commands[0, 0], commands[0, 1] = first_x, first_y


@kernel
def _assess(
    path: np.ndarray, predicted: np.ndarray, stale: np.ndarray, stray: np.ndarray
) -> tuple[float, float]:
    """The worst-case clearance, and a danger that ranks paths even when none is clear."""
    clearance, danger = math.inf, 0.0
    for person in range(len(predicted)):
        weight = 1.0
        for k in range(1, STEPS + 1):
            dx, dy = path[k, 0] - predicted[person, k, 0], path[k, 1] - predicted[person, k, 1]
            gap = math.sqrt(dx * dx + dy * dy) - stale[person]
            if k <= CHECKED_STEPS:
                clearance = min(clearance, gap - stray[k])
            weight *= 0.8
            if gap < 3.0:  # beyond it the danger is nothing, and exp is most of the work
                danger += weight * math.exp(-8.0 * gap)
    return clearance, danger


@kernel
def _bend(commands: np.ndarray, heading: int, share: float, max_speed: float, bent: np.ndarray) -> None:
    """Move `commands` by `share` towards full speed in one heading; the last heading is a stop."""
    speed, angle = max_speed if heading < _HEADINGS else 0.0, 2 * math.pi * heading / _HEADINGS
    vx, vy = speed * math.cos(angle), speed * math.sin(angle)
    for k in range(STEPS):
        bent[k, 0] = commands[k, 0] + share * (vx - commands[k, 0])
        bent[k, 1] = commands[k, 1] + share * (vy - commands[k, 1])


@entry_point_with("flight/check.py", "flight/command.py")
def _judge(
    commands: np.ndarray,
    path: np.ndarray,
    model: np.ndarray,
    predicted: np.ndarray,
    stale: np.ndarray,
    stray: np.ndarray,
    floor: float,
    escape: bool,
) -> tuple[float, bool]:
    """An escape is the least bend that passes. Where none does, it is the least dangerous."""
    _fly(commands, path, model)
    clearance, planned = _assess(path, predicted, stale, stray)
    if clearance >= floor or not escape:
        return clearance, clearance >= floor
    trial, best, passes = np.empty((STEPS, 2)), (0, 0.0), False
    least = _CLEARLY_SAFER * planned - _HARMLESS
    for share in _BENDS:
        for heading in range(_HEADINGS + 1):
            _bend(commands, heading, share, model[6], trial)
            _fly(trial, path, model)
            clearance, danger = _assess(path, predicted, stale, stray)
            clear = clearance >= floor and danger < planned
            if (clear and not passes) or (clear == passes and danger < least):
                best, least, passes = (heading, share), danger, clear
        if passes:
            break
    _bend(commands, best[0], best[1], model[6], commands)
    _fly(commands, path, model)
    return _assess(path, predicted, stale, stray)[0], False
