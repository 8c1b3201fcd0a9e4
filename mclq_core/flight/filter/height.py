"""The vertical command: hold `task.height`, unless the drone has to come down."""

from __future__ import annotations

import numpy as np

from mclq_core.cache import entry_point
from mclq_core.flight.filter import tuning
from mclq_core.flight.filter.protective_landing import ProtectiveLanding, over_furniture, time_left
from mclq_core.flight.plan.situation import Situation
from mclq_core.flight.safety_value.setup import Setup

_compiled_time_left = entry_point(time_left)


class HeightControl:
    def __init__(self) -> None:
        self.landing = ProtectiveLanding(_compiled_time_left)

    def climb(
        self, height: float, age: float, path: np.ndarray, situation: Situation, setup: Setup,
        protects: bool, has_failed: bool,
    ) -> float:  # fmt: skip
        """The vertical speed, for a `height` that was measured `age` seconds ago. A failed flight lands."""
        values, safety = setup.values, situation.safety
        self.landing.watch(situation.time - age, age + values["latency"], height, path, situation.crowd)
        climb = max(
            -tuning.MAX_CLIMB, min(tuning.CLIMB_GAIN * (values["task.height"] - height), tuning.MAX_CLIMB)
        )
        if has_failed and not over_furniture(setup.room, path[0]):
            climb = -tuning.MAX_CLIMB
        if not (protects and values["protective_landing"]):
            return float(climb)
        return self.landing.climb(
            climb, setup.room, path[0], trapped=safety.trapped, chased=safety.chased > 0.0
        )
