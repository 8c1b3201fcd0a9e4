"""How much of λ and of the clearance there is room for. Room to get away outranks both.

Both keep the drone further from a person, and so nearer to a wall. Up to their defaults they always count in
full. Beyond that they draw the drone, gently, to where the safety value is higher, which is always safer.
The controller is then given as much more of them as that value has to spare.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.estimate.tuning import MAX_PERSON_SPEED
from mclq_core.flight.safety_value import tuning
from mclq_core.parameters import Values


def reach(margin: float) -> np.ndarray:
    """The metres by which a person within λ = `margin` can miss the prediction, at each point of a plan.

    Deviations of velocity with Σ|δ|² ≤ λ lead, by Cauchy-Schwarz, at most dt · √(kλ) away in k steps.
    """
    k = np.arange(STEPS + 1.0)
    return np.asarray(STEP_SECONDS * np.minimum(np.sqrt(k * min(margin, 1e6)), 2 * MAX_PERSON_SPEED * k))


class Margins:
    """What `lambda`, `clearance` and `min_clearance` come to, in metres."""

    def __init__(self, values: Values) -> None:
        self._lambda, self._clearance = values["lambda"], values["clearance"]
        self._assured_lambda = min(self._lambda, tuning.ASSURED_LAMBDA)
        self._assured_clearance = min(self._clearance, tuning.ASSURED_CLEARANCE)
        self.reach, self.assured_reach = reach(self._lambda), reach(self._assured_lambda)
        self._extra_reach = float(self.reach[-1] - self.assured_reach[-1])
        self._extra_clearance = self._clearance - self._assured_clearance
        self._extra = self._extra_reach + self._extra_clearance

        self.min_clearance = min(values["min_clearance"], self._clearance)
        for_lambda = tuning.FOR_LAMBDA * math.sqrt(self._assured_lambda / tuning.ASSURED_LAMBDA)
        # The safety value that the drone must keep, and the one that it is drawn to where there is room.
        self.target_value = max(self._assured_clearance, self.min_clearance) + (
            tuning.ABOVE_CLEARANCE + for_lambda
        )
        self.preferred_value = self.target_value + tuning.PREFERRED_SHARE * self._extra
        self.passing_distance = self.preferred_value - tuning.FOR_LAMBDA  # from someone who stands

    def pull(self, value: float) -> float:
        """What to ask above the target, of a state with this safety `value`: a little more than it has."""
        if value == math.inf:
            return 0.0
        return min(max(value, self.target_value) + tuning.PULL, self.preferred_value) - self.target_value

    def spare(self, value: float) -> float:
        """The metres by which a safety `value` passes the target, up to a little more than can be used."""
        return min(value, self.target_value + self._extra + 1.0) - self.target_value

    def afforded(self, spare: float) -> tuple[float, float]:
        """The λ and the clearance to plan with."""
        if max(spare, 0.0) >= self._extra:
            return self._lambda, self._clearance
        share = max(spare, 0.0) / self._extra
        root = math.sqrt(self._assured_lambda) + share * self._extra_reach / (STEP_SECONDS * math.sqrt(STEPS))
        return root * root, self._assured_clearance + share * self._extra_clearance
