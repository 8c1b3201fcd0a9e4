"""Where the bridge steers by itself: away from people without a planner, and out of where it may not be.

Vectors of the plane are complex numbers, x + yj.
"""

from __future__ import annotations

import numpy as np

from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.model.room import Room
from mclq_ros.bridge.limits import REST_MARGIN

RETREAT_FROM, RETREAT_FLAT_OUT = 1.6, 1.0  # m from a person
RETURN_SPEED = 0.5  # m/s
_WAYS = np.exp(2j * np.pi * np.arange(24) / 24)
_STEPS = np.arange(0.1, 1.25, 0.1)  # m


def retreat(position: complex, crowd: Crowd, room: Room, speed: float) -> complex:
    """Along the straight line that stays furthest from everyone, as far as the room lets the drone go."""
    people = np.array([each.position for each in crowd.sets])
    gaps = np.abs(position - people) - crowd.radii
    if (distance := gaps.min(initial=np.inf)) >= RETREAT_FROM:
        return 0j
    ways = _WAYS * np.exp(1j * np.angle(position - people[gaps.argmin()]))
    margin = min(REST_MARGIN, float(_free_space(room, np.array(position)))) - 0.02
    free = np.logical_and.accumulate(_free_space(room, position + np.outer(ways, _STEPS)) > margin, axis=1)
    paths = position + ways[:, None] * np.maximum.accumulate(np.where(free, _STEPS, 0.0), axis=1)
    scores = (np.abs(paths[..., None] - people) - crowd.radii).min(axis=-1).mean(axis=1)
    if scores.max() <= distance + 1e-6:
        return 0j
    urgency = min(1.0, (RETREAT_FROM - distance) / (RETREAT_FROM - RETREAT_FLAT_OUT))
    return complex(speed * urgency * ways[scores.argmax()])


def way_back(position: complex, room: Room) -> complex:
    """Towards the nearest free place, for a drone in an obstacle or outside the fence. Zero without one."""
    places = np.outer(np.geomspace(0.1, 5.0, 24), _WAYS).ravel()  # nearest first
    free = _free_space(room, position + places) > REST_MARGIN / 2
    best = complex(places[free.argmax()])
    return RETURN_SPEED * best / abs(best) if free.any() else 0j


def _free_space(room: Room, places: np.ndarray) -> np.ndarray:
    return room.free_space(np.stack([places.real, places.imag], axis=-1))
