"""The predictors that the `predictor` parameter chooses from."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from mclq_core.flight.command import STEP_SECONDS, STEPS, TIMES
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.predict import tuning
from mclq_core.parameters import Values


class Predictor(Protocol):
    """Says where people are expected to go. The margin λ bounds how far they may stray from that."""

    def predict(self, time: float, crowd: Crowd, parameters: Values) -> ArrayLike:
        """Each person's x and y at each of TIMES from now, as an array of shape (people, STEPS + 1, 2)."""


class ConstantVelocity:
    """Everyone walks on as they are."""

    def predict(self, time: float, crowd: Crowd, parameters: Values) -> np.ndarray:
        return np.asarray(crowd.positions[:, None] + crowd.velocities[:, None] * TIMES[:, None])


class Stations:
    """Everyone keeps their course, slows a little, and stops at the first of `people.stations` on it."""

    def predict(self, time: float, crowd: Crowd, parameters: Values) -> np.ndarray:
        speeds = np.hypot(*crowd.velocities.T)
        courses = crowd.velocities / np.maximum(speeds, 1e-9)[:, None]
        offsets = np.reshape(parameters["people.stations"], (1, -1, 2)) - crowd.positions[:, None]
        ahead = (offsets * courses[:, None]).sum(axis=2)
        aside = offsets[..., 0] * courses[:, 1:] - offsets[..., 1] * courses[:, :1]
        speeding_up = speeds > np.hypot(*crowd.past_velocities.T)
        nearest = np.where(speeding_up, tuning.LEAVING, -tuning.OVERSHOOT)[:, None]
        on_course = (ahead > nearest) & (abs(aside) < tuning.ON_COURSE)
        to_go = np.maximum(np.where(on_course, ahead, np.inf).min(axis=1, initial=np.inf), 0.0)
        walked = np.zeros((len(speeds), STEPS + 1))
        for k in range(STEPS):
            speeds = np.minimum(speeds, np.sqrt(2 * tuning.DECELERATION * to_go))
            to_go = np.maximum(to_go - STEP_SECONDS * speeds, 0.0)
            walked[:, k + 1] = walked[:, k] + STEP_SECONDS * speeds * np.exp(-tuning.SLOWING * TIMES[k])
        return np.asarray(crowd.positions[:, None] + courses[:, None] * walked[..., None])


PREDICTORS: dict[str, type[Predictor]] = {"constant_velocity": ConstantVelocity, "stations": Stations}


def nominal_velocities(paths: np.ndarray) -> np.ndarray:
    """The paper's ŵ: each person's velocity in each step of their predicted path, as (people, STEPS, 2)."""
    return np.asarray(np.diff(paths, axis=1) / STEP_SECONDS)
