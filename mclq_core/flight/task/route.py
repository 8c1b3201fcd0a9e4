"""The shortest way round the obstacles: A* on a visibility graph, a little of it at every tick.

The search runs from the goal, so its work stays good while the drone moves.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from mclq_core.cache import entry_point
from mclq_core.flight.model.geometry import gap_to, obstacle_at
from mclq_core.flight.model.motion import Point
from mclq_core.flight.model.room import Room
from mclq_core.flight.task import tuning

_ANGLES = (np.arange(8) + 0.5) * np.pi / 4
_COMPASS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]


@functools.lru_cache(maxsize=8)
def corners(room: Room) -> np.ndarray:
    """The places at which a route may turn: an octagon round each obstacle, where it is free."""
    boxes = room.obstacles[:, None]
    reach = (boxes[..., 4:] + tuning.KEPT_GAP) / math.cos(math.pi / 8)
    points = (np.where(_COMPASS < 0, boxes[..., :2], boxes[..., 2:4]) + reach * _COMPASS).reshape(-1, 2)
    points = np.clip(points, room.low + tuning.LEAST_GAP, room.high - tuning.LEAST_GAP)
    return np.asarray(points[gaps(room.obstacles, points) >= tuning.LEAST_GAP])


@functools.lru_cache(maxsize=8)
def _penalties(room: Room) -> np.ndarray:
    """The metres that each corner adds to a route, for lying in a narrow place beside someone."""
    points, furniture = corners(room), len(room.obstacles) - room.people
    space = np.minimum(points - room.low, room.high - points).min(axis=1, initial=math.inf)
    space = np.minimum(space, gaps(room.obstacles[:furniture], points))
    beside_someone = gaps(room.obstacles[furniture:], points) < tuning.ROOMY_GAP
    return np.asarray(tuning.NARROWNESS_COST * beside_someone * np.maximum(tuning.ROOMY_GAP - space, 0.0))


def gaps(obstacles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Metres from each of `points` to the nearest of `obstacles`, quickly enough for a tick."""
    found = np.empty(len(points))
    _gaps(np.ascontiguousarray(points), obstacles, found)
    return found


class Route:
    """The way to one `goal`, which lies in free space."""

    def __init__(self, room: Room, goal: Point) -> None:
        self.room, self.goal = room, goal
        self._nodes = np.vstack([goal, corners(room)])
        self._to_go, self._settled = np.full(len(self._nodes), math.inf), np.zeros(len(self._nodes), bool)
        self._to_go[0], self._penalties = 0.0, np.r_[0.0, _penalties(room)]
        self._budget = max(2, tuning.LEG_TESTS_A_TICK // (len(self._nodes) * max(len(room.obstacles), 1)))

    def aim(self, x: float, y: float) -> Point | None:
        """A point in the direction to fly, as far off as the goal is by the route. None if there is no way.

        Until the search has found one, this is the goal itself.
        """
        node, length = _search(
            x, y, self._nodes, self._to_go, self._settled, self._penalties, self.room.obstacles, self._budget
        )
        if node <= 0:
            return self.goal if node == 0 or np.isfinite(self._to_go[~self._settled]).any() else None
        east, north = (self._nodes[node] - (x, y)).tolist()
        scale = length / max(math.hypot(east, north), 1e-9)
        return x + scale * east, y + scale * north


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


@entry_point
def _gaps(points: np.ndarray, obstacles: np.ndarray, found: np.ndarray) -> None:
    for i in range(len(points)):
        found[i] = math.inf
        for number in range(len(obstacles)):
            found[i] = min(found[i], gap_to(points[i, 0], points[i, 1], obstacle_at(obstacles, number)))


@entry_point
def in_sight(ax: float, ay: float, bx: float, by: float, obstacles: np.ndarray) -> bool:
    """Whether the leg keeps LEAST_GAP from every obstacle, or else as much as its ends do."""
    dx, dy = bx - ax, by - ay
    square = max(dx * dx + dy * dy, 1e-12)
    for number in range(len(obstacles)):
        obstacle = west, south, east, north, radius = obstacle_at(obstacles, number)
        reach = radius + tuning.LEAST_GAP
        if min(ax, bx) > east + reach or max(ax, bx) < west - reach:
            continue
        if min(ay, by) > north + reach or max(ay, by) < south - reach:
            continue
        allowed = min(tuning.LEAST_GAP, gap_to(ax, ay, obstacle), gap_to(bx, by, obstacle)) - 1e-3
        left = right = False
        for corner in range(4):
            cx, cy = (east if corner % 2 else west) - ax, (north if corner // 2 else south) - ay
            along = min(max((cx * dx + cy * dy) / square, 0.0), 1.0)
            if math.sqrt((cx - along * dx) ** 2 + (cy - along * dy) ** 2) - radius < allowed:
                return False
            left, right = left or dx * cy > dy * cx, right or dx * cy < dy * cx
        overlaps = (
            min(ax, bx) <= east and max(ax, bx) >= west and min(ay, by) <= north and max(ay, by) >= south
        )
        if left and right and overlaps and allowed > -radius:  # no separating axis: it crosses the box
            return False
    return True


@entry_point
def _search(
    x: float, y: float, nodes: np.ndarray, to_go: np.ndarray, settled: np.ndarray, penalties: np.ndarray,
    obstacles: np.ndarray, budget: int,
) -> tuple[int, float]:  # fmt: skip
    """Settle up to `budget` more nodes. Returns the best node in sight, or -1, and the length by it."""
    away, best, shortest = np.empty(len(nodes)), -1, math.inf
    for i in range(len(nodes)):
        away[i] = math.sqrt((nodes[i, 0] - x) ** 2 + (nodes[i, 1] - y) ** 2)
        if (
            settled[i]
            and away[i] + to_go[i] < shortest
            and in_sight(x, y, nodes[i, 0], nodes[i, 1], obstacles)
        ):
            best, shortest = i, away[i] + to_go[i]
    for _ in range(budget):
        node, least = -1, shortest
        for i in range(len(nodes)):
            if not settled[i] and away[i] + to_go[i] < least:
                node, least = i, away[i] + to_go[i]
        if node < 0:
            break
        settled[node], nx, ny = True, nodes[node, 0], nodes[node, 1]
        if in_sight(x, y, nx, ny, obstacles):
            best, shortest = node, least
        for i in range(len(nodes)):
            length = to_go[node] + penalties[i] + math.sqrt((nodes[i, 0] - nx) ** 2 + (nodes[i, 1] - ny) ** 2)
            if length < to_go[i] and in_sight(nx, ny, nodes[i, 0], nodes[i, 1], obstacles):
                to_go[i] = length
    return best, shortest
