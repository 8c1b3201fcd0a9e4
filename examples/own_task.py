"""A task of your own: visit drawn places, for ever.

./run demo --set task.kind=examples.own_task:Wander
"""

import numpy as np

from mclq_core.plugins import Estimate, Goal

INSET = 1.0  # m from the fence


class Wander:
    def reset(self) -> None:
        """Called before each flight, so that a flight can be repeated."""
        self.random, self.place = np.random.default_rng(0), None

    def goal(self, estimate: Estimate, arrived: bool, parameters) -> Goal:
        if arrived or self.place is None:
            low, high = np.array(parameters["fence.min"][:2]), np.array(parameters["fence.max"][:2])
            inset = np.minimum(INSET, (high - low) / 2)
            self.place = self.random.uniform(low + inset, high - inset)
        return Goal(self.place, parameters["task.speed"], passing=True)
