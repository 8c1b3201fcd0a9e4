"""What the pilot tells the operator beyond the status of its plan, and whom it is about."""

from __future__ import annotations

import math

from mclq_core.flight.command import Status
from mclq_core.flight.estimate.reachable import deviation
from mclq_core.flight.filter import tuning
from mclq_core.flight.filter.protective_landing import ProtectiveLanding
from mclq_core.flight.plan.situation import Situation
from mclq_core.flight.plan.tuning import PROXIMITY_REACH


class StatusReporter:
    def __init__(self) -> None:
        self._cornered_until = -math.inf

    def update(
        self, status: Status, landing: ProtectiveLanding, situation: Situation, stalled: bool
    ) -> tuple[Status, str]:
        """The status to report in place of the plan's own `status`, and the person that it is due to."""
        # A low safety value brings the warning forward, but is none by itself while everyone is far off.
        if landing.seconds_left < tuning.NOTICE_SECONDS * (2 if situation.safety.trapped else 1):
            self._cornered_until = situation.time + tuning.CALM_SECONDS
        if situation.time < self._cornered_until or landing.descent == "setting_down":
            status = "cornered"
        if status == "cornered" or landing.descent:
            return status, landing.person
        if stalled and situation.crowd.names:
            crowd, distances = situation.crowd, situation.distances()
            nearest = crowd.nearest(distances)
            in_the_way = (
                PROXIMITY_REACH * situation.clearance + deviation(situation.margin)[-1] + crowd.radii[nearest]
            )
            if distances[nearest] < in_the_way:
                return "blocked" if status == "clear" else status, crowd.names[nearest]
        return status, ""
