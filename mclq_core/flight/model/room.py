"""Where the drone may be, in the plane: inside the fence and out of the obstacles."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.parameters import Values

MAX_OBSTACLES = 64
OBSTACLE_PARAMETERS = ("obstacles.circles", "obstacles.boxes")


@dataclass(frozen=True, eq=False)
class Room:
    """Every obstacle is a column of any height: a box, grown by a radius. A circle is a box of no size."""

    low: np.ndarray  # (2,) the fence's low corner
    high: np.ndarray  # (2,)
    obstacles: np.ndarray  # (obstacles, 5) low x, low y, high x, high y, radius
    names: tuple[str, ...]  # of the obstacles, for messages
    people: int = 0  # how many of the last obstacles are people who stand

    @staticmethod
    def of(values: Values) -> Room:
        """The room that `fence.*` and any `obstacles.*` describe. Equal values give the same object."""
        circles, boxes = (tuple(values.get(name, ())) for name in OBSTACLE_PARAMETERS)
        return _room(tuple(values["fence.min"][:2]), tuple(values["fence.max"][:2]), circles, boxes)

    def obstacle_gaps(self, points: ArrayLike) -> np.ndarray:
        """Metres from xy or xyz `points` to each obstacle, as (..., obstacles). Negative inside one."""
        beyond = self._beyond(np.asarray(points, dtype=float)[..., None, :2])
        outside = np.linalg.norm(np.maximum(beyond, 0.0), axis=-1)
        return np.asarray(outside + np.minimum(beyond.max(axis=-1), 0.0) - self.obstacles[:, 4])

    def ways_out(self, point: ArrayLike) -> np.ndarray:
        """The unit vector that leads away from each obstacle most quickly, as (obstacles, 2)."""
        place = np.asarray(point, dtype=float)[:2]
        beyond = self._beyond(place)
        inside = beyond.max(axis=1, keepdims=True) <= 0.0
        way = np.where(inside, np.eye(2)[beyond.argmax(axis=1)], np.maximum(beyond, 0.0))
        side = np.where(2 * place < self.obstacles[:, :2] + self.obstacles[:, 2:4], -1.0, 1.0)
        return np.asarray(side * way / np.linalg.norm(way, axis=1, keepdims=True))

    def free_space(self, points: ArrayLike) -> np.ndarray:
        """Metres from `points` to the nearest obstacle or side of the fence. Negative where none may be."""
        places = np.asarray(points, dtype=float)[..., :2]
        fence = np.minimum(places - self.low, self.high - places).min(axis=-1)
        return np.asarray(np.minimum(fence, self.obstacle_gaps(places).min(axis=-1, initial=np.inf)))

    def _beyond(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(self.obstacles[:, :2] - places, places - self.obstacles[:, 2:4]))


@functools.lru_cache(maxsize=32)
def _room(
    low: tuple[float, ...], high: tuple[float, ...], circles: tuple[float, ...], boxes: tuple[float, ...]
) -> Room:
    round_ones, square_ones = np.reshape(circles, (-1, 3)), np.reshape(boxes, (-1, 4))
    rows = [(x, y, x, y, radius) for x, y, radius in round_ones] + [(*box, 0.0) for box in square_ones]
    names = [f"circle {n} at ({x:g}, {y:g})" for n, (x, y, _) in enumerate(round_ones, 1)]
    names += [
        f"box {n} from ({a:g}, {b:g}) to ({c:g}, {d:g})" for n, (a, b, c, d) in enumerate(square_ones, 1)
    ]
    return Room(
        np.array(low, float), np.array(high, float), np.array(rows, float).reshape(-1, 5), tuple(names)
    )
