"""The pursuit-evasion game of one drone and one person in a room, solved on a grid (Hamilton-Jacobi).

    V(p, v, h) = min( |p − h|,  max over v' near v  min over h' near h  V(p + v'·dt, v', h') )

V is the distance that the best drone can keep from the best chaser, who turns at once and walks through
obstacles. It shares no code with the pilot's own look ahead, so it can judge that.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import entry_point, kernel
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.model.tuning import REST_GAP
from mclq_core.parameters import Values

POINTS = 22  # on each side of the grid
_SWEEPS = 40
_PER_DEPTH = 8.0  # m of value lost for each metre into the gap that is kept from a surface
_LEVELS = 3  # of speed on each axis, each way
_LATTICE = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4) if i * i + j * j <= 10])
_NEIGHBOURS = np.abs(_LATTICE[:, None] - _LATTICE).max(axis=-1) <= 1
_SHARES = _LATTICE / np.maximum(np.hypot(*_LATTICE.T), _LEVELS)[:, None]  # of the top speed
_AT_REST = int(np.flatnonzero(~_LATTICE.any(axis=1))[0])


class Reachability:
    """V for the drone of `values` in `room`, which should be under about 8 m wide, against a `speed`."""

    def __init__(self, room: Room, values: Values, speed: float) -> None:
        self.low, self.cell = room.low + REST_GAP, (room.high - room.low - 2 * REST_GAP) / (POINTS - 1)
        self.places = self.low + self.cell * np.moveaxis(np.indices((POINTS, POINTS)), 0, -1)
        top, response = values["drone.max_speed"], Response.of(values)
        self._velocities = top * _SHARES
        # The mean acceleration of a reversal stands for the limit, the tilt's lag and the latency together.
        reversal = 2 * top / response.limit + response.tilt_lag + values["latency"] + 0.05 / response.gain
        dt = max(reversal / (2 * _LEVELS), 0.6 * self.cell.max() / top)
        moves = dt * self._velocities[:, None, None]
        space = np.minimum(*(room.free_space(self.places + share * moves) for share in (0.5, 1.0)))
        losses = _PER_DEPTH * np.maximum(REST_GAP - space, 0.0)
        ends = np.clip((self.places + moves - self.low) / self.cell, 0, POINTS - 1 - 1e-6)
        self.distances = np.linalg.norm(self.places[:, :, None, None] - self.places, axis=-1)
        # The person's grid has a border that is never the lowest, which spares the sweeps a test.
        distances = np.pad(self.distances, [(0, 0), (0, 0), (1, 1), (1, 1)], constant_values=99.0)
        flat = distances.reshape(POINTS, POINTS, -1).astype(np.float32)
        values_now = np.tile(flat, (len(_LATTICE), 1, 1, 1))
        strides = math.ceil(speed * dt * math.hypot(*(1 / self.cell)) + 1e-9)
        east, north = (speed * dt / strides / self.cell).astype(np.float32)
        _sweep(values_now, flat, ends, losses.astype(np.float32), _NEIGHBOURS, east, north, strides)
        self._values = values_now.reshape(len(_LATTICE), *distances.shape)[..., 1:-1, 1:-1]

    def at_rest(self) -> np.ndarray:
        """V of a hovering drone, by the drone's and then the person's index in `places`."""
        return np.asarray(self._values[_AT_REST])

    def against(self, drone: np.ndarray, velocity: np.ndarray) -> np.ndarray:
        """V of a drone anywhere, by the person's index in `places`."""
        index = np.clip((drone - self.low) / self.cell, 0, POINTS - 1 - 1e-6)
        (i, j), (u, v) = index.astype(int), index % 1
        nearest = self._values[
            ((self._velocities - velocity) ** 2).sum(axis=1).argmin(), i : i + 2, j : j + 2
        ]
        return np.asarray(np.tensordot(np.outer((1 - u, u), (1 - v, v)), nearest))


@kernel
def _person_moves(values: np.ndarray, east: float, north: float, moved: np.ndarray) -> None:
    """One upwind step of V −= stride · |∇V|, where a stride is `east` cells in x and `north` in y."""
    side, zero = POINTS + 2, np.float32(0.0)
    for n in range(side * side - 2 * side):
        here = values[n + side]
        fall_x = east * max(here - min(values[n], values[n + 2 * side]), zero)
        fall_y = north * max(here - min(values[n + side - 1], values[n + side + 1]), zero)
        moved[n + side] = here - np.sqrt(fall_x * fall_x + fall_y * fall_y)
    for n in range(POINTS):
        moved[(n + 1) * side] = moved[(n + 2) * side - 1] = 99.0
    for n in range(side * side - 2 * side):
        values[n + side] = moved[n + side]


@entry_point
def _sweep(
    values: np.ndarray, distances: np.ndarray, ends: np.ndarray, losses: np.ndarray, neighbours: np.ndarray,
    east: float, north: float, strides: int,
) -> None:  # fmt: skip
    """Value iteration on `values`, which is indexed by velocity, x, y and the person's place."""
    count, size = len(values), (POINTS + 2) ** 2
    after, moved = np.empty_like(values), np.empty(size, np.float32)
    for _ in range(_SWEEPS):
        for v in range(count):
            for i in range(POINTS):
                for j in range(POINTS):
                    x, y, out = int(ends[v, i, j, 0]), int(ends[v, i, j, 1]), after[v, i, j]
                    u, w, loss = (
                        np.float32(ends[v, i, j, 0] - x),
                        np.float32(ends[v, i, j, 1] - y),
                        losses[v, i, j],
                    )
                    a, b, c, d = (
                        values[v, x, y],
                        values[v, x + 1, y],
                        values[v, x, y + 1],
                        values[v, x + 1, y + 1],
                    )
                    for n in range(size):
                        south, top = a[n] + u * (b[n] - a[n]), c[n] + u * (d[n] - c[n])
                        out[n] = south + w * (top - south) - loss
                    for _ in range(strides):
                        _person_moves(out, east, north, moved)
        for i in range(POINTS):
            for j in range(POINTS):
                for v in range(count):
                    out, nearest = values[v, i, j], distances[i, j]
                    for n in range(size):
                        out[n] = 0.0
                    for other in range(count):
                        if neighbours[v, other]:
                            rival = after[other, i, j]
                            for n in range(size):
                                out[n] = max(out[n], rival[n])
                    for n in range(size):
                        out[n] = min(out[n], nearest[n]) if nearest[n] < 90.0 else nearest[n]
