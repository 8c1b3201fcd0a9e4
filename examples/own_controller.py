"""A controller of your own: a potential field.

./run demo --set controller=examples.own_controller:PotentialField --set safety_filter=always
"""

import numpy as np

from mclq_core.plugins import Situation

REACH = 2.0  # m within which a person pushes the drone away
STRENGTH = 3.0  # m/s of push from someone right beside it
AHEAD = 5  # the point of each predicted path that pushes: 0.5 s from now


class PotentialField:
    def plan(self, situation: Situation, parameters) -> np.ndarray:
        """The task's velocity, plus a push away from where each person is about to be."""
        velocity = np.array(situation.goal.velocity(*situation.position))
        for path in situation.predicted:
            away = situation.position - path[AHEAD]
            distance = max(np.linalg.norm(away), 0.01)
            velocity += STRENGTH * max(1 - distance / REACH, 0) * away / distance
        return velocity
