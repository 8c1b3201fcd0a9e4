"""What the pilot tells the operator beyond the verdict on its plan, and whom it is about."""

from __future__ import annotations

import math

from mclq_core.flight.check import reach
from mclq_core.flight.command import Status
from mclq_core.flight.game import WARY_REACH
from mclq_core.flight.protective_landing import ProtectiveLanding
from mclq_core.flight.situation import Situation

NOTICE_SECONDS = 0.75  # before someone could reach the drone, at which it counts as cornered
_HELD_SECONDS = 0.3  # for which that warning stands, so that it does not flicker


class Warnings:
    def __init__(self) -> None:
        self._cornered_until = -math.inf

    def update(
        self, t: float, status: Status, landing: ProtectiveLanding, situation: Situation, stalled: bool
    ) -> tuple[Status, str]:
        """The status to report in place of the plan's own `status`, and the person that it is due to."""
        if landing.seconds_left < NOTICE_SECONDS or situation.outlook.trapped:
            self._cornered_until = t + _HELD_SECONDS
        if t < self._cornered_until or landing.descent == "setting_down":
            status = "cornered"
        if status == "cornered" or landing.descent:
            return status, landing.person
        if stalled and situation.crowd.names:
            crowd, nearest = situation.crowd, situation.nearest()
            in_the_way = WARY_REACH * situation.clearance + reach(situation.margin)[-1] + crowd.stale[nearest]
            if situation.distances()[nearest] < in_the_way:
                return "blocked" if status == "clear" else status, crowd.names[nearest]
        return status, ""
