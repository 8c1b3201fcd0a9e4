"""The nearest place to a goal at which the drone may be."""

from __future__ import annotations

import functools

import numpy as np

from mclq_core.flight.model.motion import Point
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning
from mclq_core.flight.task.route import corners, gaps


@functools.lru_cache(maxsize=256)
def free_place(room: Room, place: Point, inset: float) -> Point:
    """`place`, brought `inset` inside the fence and out of the obstacles."""
    point = np.minimum(np.maximum(place, room.low + inset), room.high - inset)
    if len(room.obstacles) and gaps(room.obstacles, point[None])[0] < tuning.FREE_GAP:
        beside = point + (tuning.KEPT_GAP - room.obstacle_gaps(point))[:, None] * room.ways_out(point)
        others = np.vstack([np.clip(beside, room.low + inset, room.high - inset), corners(room)])
        others = others[gaps(room.obstacles, others) >= tuning.LEAST_GAP]
        point = others[np.hypot(*(others - point).T).argmin()] if len(others) else point
    x, y = point.tolist()
    return x, y
