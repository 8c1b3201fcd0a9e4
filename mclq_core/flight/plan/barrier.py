"""The control-barrier-function baseline: the nearest command to the task's that keeps every barrier."""

from __future__ import annotations

import numpy as np

from mclq_core.flight.command import STEPS
from mclq_core.flight.model.projection import project_softly
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.tuning import REST_GAP
from mclq_core.flight.plan import tuning
from mclq_core.flight.plan.situation import BaseController, Situation
from mclq_core.flight.predict.predictors import nominal_velocities
from mclq_core.parameters import Values

_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_COMPASS = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)]  # the speed limit as a polygon
_WALLS = np.vstack([np.eye(2), -np.eye(2)])


class Barrier(BaseController):
    """Keeps ḣ ≥ −gain · h for h = d + ahead · ḋ − clearance, where d is the distance to each person.

    This second-order barrier has a first derivative that the command moves, in spite of the drone's lag.
    `swerve` turns the wish aside from a barrier that it presses on, so that the drone does not stall there.
    Where not everything can hold, the people's barriers give way before the drone's limits.
    """

    def __init__(self, *, gain: float, ahead: float, swerve: float) -> None:
        self._gain, self._ahead, self._swerve = gain, ahead, swerve

    def plan(self, situation: Situation, parameters: Values) -> np.ndarray:
        crowd, lag, ahead = situation.crowd, Response.of(parameters).mean_lag, self._ahead
        position, velocity = situation.position, situation.velocity
        walking = nominal_velocities(situation.predicted)[:, 0]
        rest, closing = position + lag * velocity, velocity - walking
        wish = np.array(situation.goal.velocity(*rest))
        gaps = position - crowd.positions
        gaps[~gaps.any(axis=1), 0] = 1e-6
        distances = np.hypot(*gaps.T)
        away = gaps / distances[:, None]
        opening = (away * closing).sum(axis=1)
        turning = ((closing**2).sum(axis=1) - opening**2) / np.maximum(distances, 0.1)
        barrier = distances + ahead * opening - parameters["clearance"] - crowd.radii
        # ḣ = opening + ahead · (turning + away · (u − velocity) / lag)
        least = away @ velocity - lag * (turning + (self._gain * barrier + opening) / ahead)

        sideways = away[:, ::-1] * (-1, 1)
        sides = np.where(sideways @ wish - (sideways * walking).sum(axis=1) >= 0, 1.0, -1.0)
        wish = wish + self._swerve * (sides * np.maximum(least - away @ wish, 0)) @ sideways

        max_speed = parameters["drone.max_speed"]
        overrun = np.r_[parameters["fence.min"][:2] - rest, rest - parameters["fence.max"][:2]] + REST_GAP
        retreat = np.minimum(
            tuning.BARRIER_FENCE_GAIN * overrun, max_speed / 2
        )  # so that a corner has a way out
        limits = np.vstack([np.c_[_WALLS, retreat], np.c_[_COMPASS, np.full(len(_COMPASS), -max_speed)]])
        wish_x, wish_y = wish.tolist()
        return np.tile(
            project_softly(wish_x, wish_y, np.c_[away, least].tolist(), limits.tolist()), (STEPS, 1)
        )
