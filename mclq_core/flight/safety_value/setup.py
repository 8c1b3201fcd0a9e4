"""What the pilot's parameters come to, worked out once for each change of them."""

from __future__ import annotations

import math

from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.estimate.reachable import deviation
from mclq_core.flight.model.limits import pack_limits
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.safety_value import tuning
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values


class Setup:
    def __init__(self, values: Values) -> None:
        response = Response.of(values)
        self.values, self.room = values, Room.of(values)
        self.limits, self.margins = pack_limits(values), Margins(values)
        self.backup_step = tuple(response.stepped(tuning.STEP_SECONDS))
        self.max_change = response.full_tilt  # m/s in a tick; a larger change of command would be no quicker


class Margins:
    """How much of λ and of the clearance there is room for. Room to get away outranks both.

    Both keep the drone further from a person, and so nearer to a wall. Up to their defaults they always count
    in full. Beyond that they draw the drone, gently, to where the safety value is higher. The controller is
    then given as much more of them as that value has to spare.
    """

    def __init__(self, values: Values) -> None:
        self._lambda, self._clearance = values["lambda"], values["clearance"]
        self._assured_lambda = min(self._lambda, PILOT["lambda"].default)
        self._assured_clearance = min(self._clearance, PILOT["clearance"].default)
        self.deviation, self.assured_deviation = deviation(self._lambda), deviation(self._assured_lambda)
        self._extra_deviation = float(self.deviation[-1] - self.assured_deviation[-1])
        self._extra_clearance = self._clearance - self._assured_clearance
        self._extra = self._extra_deviation + self._extra_clearance

        self.min_clearance = min(values["min_clearance"], self._clearance)
        for_lambda = tuning.FOR_LAMBDA * math.sqrt(self._assured_lambda / PILOT["lambda"].default)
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
        root = math.sqrt(self._assured_lambda) + share * self._extra_deviation / (
            STEP_SECONDS * math.sqrt(STEPS)
        )
        return root * root, self._assured_clearance + share * self._extra_clearance
