"""The bridge's own limits, which apply to whatever it is sent: speed, the fence and the obstacles.

Vectors of the plane are complex numbers, x + yj.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from mclq_core.flight.model.projection import project_softly
from mclq_core.flight.model.room import Room
from mclq_core.parameters import Values
from mclq_ros.bridge.motion import Motion
from mclq_ros.bridge.signals import Vector

REST_MARGIN = 0.12  # m from the fence or an obstacle, at which a steady command comes to rest
BRAKING_MARGIN = 0.06  # m from them, at which the hardest braking has to end
HEIGHT_MARGIN = 0.15  # m from the fence's top and underside
REACTION = 0.04  # s for which a command may stand before the next one can brake
BRAKING_SHARE = 0.85  # of the model's largest acceleration, which the firmware does not keep up for long
MAX_YAW_RATE = math.pi / 2  # rad/s
_SAMPLES = 0.04  # m apart along a path, so that it cannot step over the thinnest obstacle

Bound = tuple[complex, float]  # a unit vector, and how far along it something may reach


def clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def trespass(position: Vector, settings: Values) -> str:
    """Where the drone is, in words, if it may not be there."""
    if outside_fence(position, settings) > 0.0:
        return "outside the fence"
    room = Room.of(settings)
    gaps = room.obstacle_gaps(position)
    return f"inside an obstacle, {room.names[gaps.argmin()]}" if gaps.min(initial=0.0) < 0.0 else ""


def outside_fence(position: Vector, settings: Values) -> float:
    """Metres beyond a wall or the ceiling. The fence's underside does not count: flights start there."""
    low, high = settings["fence.min"], settings["fence.max"]
    beyond = [position[axis] - high[axis] for axis in range(3)]
    return float(max(0.0, *beyond, low[0] - position[0], low[1] - position[1]))


def climb_limited(speed: float, height: float, settings: Values) -> float:
    """A vertical speed, slowed towards the fence's top and underside, and turned back beyond them."""
    low, high = settings["fence.min"][2] + HEIGHT_MARGIN, settings["fence.max"][2] - HEIGHT_MARGIN
    time = settings["fence.lookahead"]
    return clamp(min(max(speed, (low - height) / time), (high - height) / time), settings["vertical_speed"])


def speed_limited(velocity: complex, settings: Values) -> complex:
    # Halving first keeps the norm of the largest floats finite.
    top = settings["drone.max_speed"] / 2
    return complex(velocity * (top / max(top, math.hypot(velocity.real / 2, velocity.imag / 2))))


def kept_clear(command: complex, motion: Motion, settings: Values) -> complex:
    """`command` itself if the drone can still stop in time after it; else the nearest such command."""
    room = Room.of(settings)
    command = speed_limited(_slowed(command, motion.position, room, settings["fence.lookahead"]), settings)
    return speed_limited(_braked(command, motion, room), settings)


def _slowed(command: complex, position: complex, room: Room, time: float) -> complex:
    """A command that, flown for `time`, ends clear of everything. So a steady one comes gently to rest."""
    bounds: list[Bound] = []
    allowed = command
    for _ in range(3):  # a turn away from one thing may lead into another
        met = _met([position, position + time * allowed], room, REST_MARGIN)
        if not met:
            break
        bounds += [(way, (reach - _dot(way, position)) / time) for way, reach in met]
        allowed = _nearest(command, bounds)
    return allowed


def _braked(command: complex, motion: Motion, room: Room) -> complex:
    """A command after which full braking, in a straight line, ends clear of everything.

    The tilt lags, so the drone trails a point that is `tilt_lag` ahead of it. That point answers a command
    at once, and stops within speed² / (2 × deceleration).
    """
    gain, limit, lag = motion.response
    ahead, speed = motion.position + lag * motion.velocity, motion.velocity + lag * motion.acceleration
    tilts = [(motion.heading * side, limit) for side in (1, -1, 1j, -1j)]
    bounds: list[Bound] = []
    allowed = asked = motion.asked_by(command)
    for _ in range(3):
        later = speed + REACTION * allowed
        coast, run_on = ahead + REACTION / 2 * speed, REACTION / 2 + abs(later) / (2 * BRAKING_SHARE * limit)
        met = _met([motion.position, ahead, coast + run_on * later], room, BRAKING_MARGIN)
        if not met:
            break
        for way, reach in met:
            most = ((reach - _dot(way, coast)) / run_on - _dot(way, speed)) / REACTION
            bounds.append((way, max(most, -limit)))
        allowed = _nearest(asked, bounds, tilts)
    return command if allowed == asked else motion.neutral + allowed / gain


def _met(path: list[complex], room: Room, margin: float) -> list[Bound]:
    """A bound on position for each side of the fence, and each obstacle, that a path comes too near."""
    sides = zip((1, 1j, -1, -1j), (*room.high.tolist(), *(-room.low).tolist()), strict=True)
    met = [(way, wall - margin) for way, wall in sides if _dot(way, path[-1]) > wall - margin + 1e-6]
    if not room.names:
        return met
    legs = [
        np.linspace(start, end, 2 + min(int(abs(end - start) / _SAMPLES), 400))
        for start, end in itertools.pairwise(path)
    ]
    points = np.concatenate(legs)
    places = np.stack([points.real, points.imag], axis=1)
    gaps = room.obstacle_gaps(places)
    for obstacle in np.flatnonzero((gaps < margin).any(axis=0)):
        # The tangent where the path first comes near lets the drone slide along, or pass by.
        first = max(int((gaps[:, obstacle] < margin).argmax()) - 1, 0)
        way = -complex(*room.ways_out(places[first])[obstacle])
        reach = _dot(way, complex(points[first])) + float(gaps[first, obstacle]) - margin
        if _dot(way, path[-1]) > reach + 1e-6:
            met.append((way, reach))
    return met


def _nearest(point: complex, bounds: list[Bound], hard: Sequence[Bound] = ()) -> complex:
    """The nearest point within the bounds. Where they conflict, all but the `hard` ones give way alike."""
    soft_rows, hard_rows = (
        [(-way.real, -way.imag, -reach) for way, reach in each] for each in (bounds, hard)
    )
    return complex(*project_softly(point.real, point.imag, soft_rows, hard_rows))


def _dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag
