"""What the pilot's parameters come to, worked out once for each change of them."""

from __future__ import annotations

from mclq_core.flight.model.limits import pack_limits
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.safety_value import tuning
from mclq_core.flight.safety_value.margins import Margins
from mclq_core.parameters import Values


class Setup:
    def __init__(self, values: Values) -> None:
        response = Response.of(values)
        self.values, self.room = values, Room.of(values)
        self.limits, self.margins = pack_limits(values), Margins(values)
        self.backup_step = tuple(response.stepped(tuning.STEP_SECONDS))
        self.max_change = response.full_tilt  # m/s in a tick; a larger change of command would be no quicker
