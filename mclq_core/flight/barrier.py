"""The control-barrier-function baseline: the nearest command to the task's that keeps every barrier."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from mclq_core.flight.command import STEPS
from mclq_core.flight.limits import REST_GAP
from mclq_core.flight.response import Response
from mclq_core.flight.situation import Proposal, Situation
from mclq_core.parameters import Values

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_COMPASS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]  # the speed limit as a polygon
_LIMITS = np.vstack([_COMPASS, np.eye(2), -np.eye(2)])
_FENCE_GAIN = 3.0  # 1/s
_SOFT, _HARD = 1e3, 1e6  # where not everything can hold, a person's barrier yields before the drone's limits


def nearest(wish: np.ndarray, normals: np.ndarray, floors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """argmin |u − wish|² + Σ weight · max(0, floor − normal · u)², through its dual."""
    shortfall, roots = floors - normals @ wish, np.sqrt(weights)
    if (shortfall <= 0).all():
        return wish
    matrix = np.vstack([normals.T, np.diag(1 / roots)])
    return wish + normals.T @ nnls(matrix, np.r_[0.0, 0.0, roots * shortfall], maxiter=1000)[0]


class Barrier:
    """Keeps ḣ ≥ −gain · h for h = d + ahead · ḋ − clearance, where d is the distance to each person.

    This second-order barrier has a first derivative that the command moves, in spite of the drone's lag.
    `swerve` turns the wish aside from a barrier that it presses on, so that the drone does not stall there.
    """

    avoids_people = True

    def __init__(self, *, gain: float, ahead: float, swerve: float) -> None:
        self._gain, self._ahead, self._swerve = gain, ahead, swerve

    def reset(self) -> None:
        pass

    def propose(self, situation: Situation, values: Values) -> Proposal:
        crowd, lag, ahead = situation.crowd, Response.of(values).mean_lag, self._ahead
        position, velocity = np.reshape(situation.motion[:4], (2, 2))
        rest, closing = position + lag * velocity, velocity - crowd.velocities
        wish = np.array(situation.goal.velocity(*rest))
        gaps = position - crowd.positions
        gaps[~gaps.any(axis=1), 0] = 1e-6
        distances = np.hypot(*gaps.T)
        away = gaps / distances[:, None]
        opening = (away * closing).sum(axis=1)
        turning = ((closing**2).sum(axis=1) - opening**2) / np.maximum(distances, 0.1)
        room = distances + ahead * opening - values["clearance"] - crowd.stale
        # ḣ = opening + ahead · (turning + away · (u − velocity) / lag)
        floors = away @ velocity - lag * (turning + (self._gain * room + opening) / ahead)

        sideways = away[:, ::-1] * (-1, 1)
        sides = np.where(sideways @ wish - (sideways * crowd.velocities).sum(axis=1) >= 0, 1.0, -1.0)
        wish = wish + self._swerve * (sides * np.maximum(floors - away @ wish, 0)) @ sideways

        walls = np.concatenate([values["fence.min"][:2] - rest, rest - values["fence.max"][:2]]) + REST_GAP
        floors = np.concatenate(
            [floors, np.full(len(_COMPASS), -values["drone.max_speed"]), _FENCE_GAIN * walls]
        )
        weights = np.repeat([_SOFT, _HARD], [len(away), len(_LIMITS)])
        return Proposal(np.tile(nearest(wish, np.vstack([away, _LIMITS]), floors, weights), (STEPS, 1)))
