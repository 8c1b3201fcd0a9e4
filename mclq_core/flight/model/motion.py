"""The drone's state in the plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mclq_core.flight.command import STEPS

Point = tuple[float, float]


class Motion(NamedTuple):
    """Position, velocity and acceleration, and the m/s by which the drone's own estimate leads the truth."""

    x: float = 0.0
    y: float = 0.0
    vx: float = 0.0
    vy: float = 0.0
    ax: float = 0.0
    ay: float = 0.0
    lead_x: float = 0.0
    lead_y: float = 0.0


MOTION = np.dtype([(name, float) for name in Motion._fields])  # the same, as a record for compiled code


def trajectory_from(motion: Motion) -> np.ndarray:
    """A MOTION for each point of a plan. Only the first is filled in."""
    states = np.empty(STEPS + 1, MOTION)
    states[0] = motion
    return states


def path_of(states: np.ndarray) -> np.ndarray:
    """The positions in a trajectory, as rows of x, y."""
    return states.view(float).reshape(len(states), -1)[:, :2]
