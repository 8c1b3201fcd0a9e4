"""A predictor of your own: people who are turning go on turning.

./run demo --set predictor=examples.own_predictor:ConstantTurn
"""

import numpy as np

from mclq_core.plugins import STEP_SECONDS, TIMES, Crowd

PAST_SECONDS = 0.4  # by which `past_velocities` lag
MAX_TURN = 1.0  # rad/s


class ConstantTurn:
    def predict(self, time: float, crowd: Crowd, parameters) -> np.ndarray:
        """For each person, their x and y at each of TIMES."""
        # As complex numbers, a turn is a multiplication.
        place, now, past = (
            rows @ [1, 1j] for rows in (crowd.positions, crowd.velocities, crowd.past_velocities)
        )
        turn = np.clip(np.angle(now * past.conj()) / PAST_SECONDS, -MAX_TURN, MAX_TURN)
        steps = STEP_SECONDS * now[:, None] * np.exp(1j * turn[:, None] * TIMES)
        paths = place[:, None] + np.cumsum(steps, axis=1) - steps
        return np.stack([paths.real, paths.imag], axis=-1)
