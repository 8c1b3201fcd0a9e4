"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Plan:
    robot: np.ndarray  # (T, m)
    human: np.ndarray  # (T, p) the worst response found
    states: np.ndarray  # (T + 1, n) where those two lead
    value: float  # their cost
    terms: dict[str, float]  # that cost by name
    seed_value: float  # the cost of the plan that the search began from, against the worst response found
    robot_acceptance: float  # the share of the outer chain's proposals that passed
    human_acceptance: float  # the same for the inner chains
    iterations: int  # outer iterations done: under M after a deadline, and over M to keep a constraint
    regularisation: float  # the most that the LQ seed added to a weight to have a saddle point; else 0
    violation: float = 0.0  # the most by which any response found breaks a constraint; 0 where all hold
