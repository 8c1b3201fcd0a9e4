"""The safety filter: a plan that comes too close, or gives up its way out, is blended with the backup."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.flight.command import INTRUSION_METRES, STEPS, Status
from mclq_core.flight.filter import tuning
from mclq_core.flight.filter.check import NOBODY, CheckedPlan, check_plan
from mclq_core.flight.plan.situation import Situation, rate_limited
from mclq_core.flight.safety_value.setup import Margins, Setup
from mclq_core.flight.safety_value.tuning import BAND


class SafetyFilter:
    def __init__(self) -> None:
        self._blend: float | None = None
        self._cornered = False

    def review(
        self, commands: np.ndarray, situation: Situation, setup: Setup, enabled: bool
    ) -> tuple[CheckedPlan, Status]:
        """The plan to fly, and its status. Even if not `enabled`, it keeps to the limits."""
        safety, crowd, margins = situation.safety, situation.crowd, setup.margins

        def check(commands: np.ndarray, avoided: np.ndarray = NOBODY) -> CheckedPlan:
            return check_plan(
                commands, situation.motion, situation.predicted, crowd.radii, setup.limits, avoided
            )

        plan = check(commands)
        if not enabled:
            return plan, "clear"
        if (
            situation.goal.desired is not None
            and min(safety.now, *safety.planned) > margins.target_value + BAND
        ):
            as_asked = check(np.tile(situation.goal.desired, (STEPS, 1)))  # an operator feels any change
            if as_asked.clearance(margins.deviation, STEPS) >= setup.values["clearance"]:
                plan = as_asked

        commands = plan.commands
        if blend := self._next_blend(situation, margins, plan.clearance(margins.assured_deviation)):
            commands = commands + blend * (safety.backup - commands)
            commands = rate_limited(commands, situation.last_command, setup.max_change)
        if safety.closest < (INTRUSION_METRES if self._cornered else tuning.TOUCH):
            distances = situation.distances()
            nearest = crowd.nearest(distances)
            # Someone who is already close, in the open, is still run from.
            self._cornered |= bool(safety.closest < 0.5 * distances[nearest] - crowd.radii[nearest])
            if self._cornered:
                near = distances < max(tuning.AVOIDED_WITHIN, distances[nearest] + 1e-6)
                return check(commands, crowd.positions[near]), "cornered"
        self._cornered = False
        if blend:
            return check(commands), "escape"
        return plan, "clear" if plan.clearance(margins.deviation) >= margins.min_clearance else "escape"

    def _next_blend(self, situation: Situation, margins: Margins, clearance: float) -> float:
        """The backup's share of the command, from 0 to 1. It moves smoothly, so that the command does."""
        safety = situation.safety
        if safety.now == math.inf:
            self._blend = 0.0
            return 0.0
        tight, kept = margins.target_value - BAND, safety.now - tuning.ALLOWED_LOSS
        loss = min(tight, kept) - safety.planned[0]
        # Where little is left, a controller would hesitate between ways out, so the backup takes over anyway.
        # One passer-by alone leaves little only if they give chase, which is no ground for that.
        if len(situation.crowd.names) > 1 or safety.chased == 1.0:
            loss += tuning.COMMITMENT * max(tight - kept, 0.0)
        shortfall = (margins.min_clearance - clearance) / tuning.TAKE_OVER
        if self._blend is None:  # there is no last plan to have given anything up
            self._blend = min(max(shortfall, 0.0), 1.0)
        else:
            needed = min(max(loss / tuning.TAKE_OVER, shortfall, 0.0), 1.0)
            self._blend += (needed - self._blend) * (
                tuning.BLEND_IN if needed > self._blend else tuning.BLEND_OUT
            )
        return self._blend if self._blend > tuning.LEAST_BLEND else 0.0
