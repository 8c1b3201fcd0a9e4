"""Which backup policies to try. Compiled code only.

There are too many policies of two legs to fly them all in one tick. So a tick flies the straight runs in
every heading, the best policies of the last tick, variations on those, and some new ones. The search thus
goes on from tick to tick, and a way out that has been found is not lost.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.safety_value import tuning

# The fractional parts of multiples of these fill a cube evenly, with no random numbers to seed.
_KRONECKER = tuple(math.sqrt(prime) % 1 for prime in (2, 3, 5, 7, 11))


@kernel
def copy(new: Any, old: Any) -> None:
    new.heading, new.throttle, new.seconds = old.heading, old.throttle, old.seconds
    new.next_heading, new.next_throttle, new.side = old.next_heading, old.next_throttle, old.side


@kernel
def draw(policies: np.ndarray, best: np.ndarray, state: int, tick: int) -> None:
    """Fill `policies` for one of the states that are judged. `best` holds the last best of each state."""
    for i in range(tuning.LANES):
        policy, number = policies[i], (tick * len(best) + state) * tuning.LANES + i
        # Five draws from [0, 1).
        a, b, c = number * _KRONECKER[0] % 1.0, number * _KRONECKER[1] % 1.0, number * _KRONECKER[2] % 1.0
        d, e = number * _KRONECKER[3] % 1.0, number * _KRONECKER[4] % 1.0
        if i < len(best):
            copy(policy, best[(state + i) % len(best)])
        elif i < len(best) + tuning.VARIATIONS:
            copy(policy, best[state])
            policy.heading += tuning.VARIED_BY * (2 * a - 1) * d
            policy.next_heading += tuning.VARIED_BY * (2 * b - 1) * e
            policy.seconds = max(policy.seconds + tuning.STEP_SECONDS * (int(3 * c) - 1), 0.0)
        elif i < len(best) + tuning.VARIATIONS + tuning.STRAIGHT_RUNS:
            policy.heading = policy.next_heading = 2 * math.pi * i / tuning.STRAIGHT_RUNS
            policy.throttle, policy.next_throttle, policy.seconds = 1.0, 1.0, math.inf
            policy.side = 1.0 if tick % 2 else -1.0
        else:
            policy.heading, policy.next_heading = 2 * math.pi * a, 2 * math.pi * b
            policy.seconds = tuning.STEP_SECONDS * (1 + int(tuning.HORIZON_STEPS * c * c))
            policy.side = 1.0 if e < 0.5 else -1.0
            policy.throttle = min(int(4 * d) / 2, 1.0)  # a wait, half speed, or as often as both, full speed
            policy.next_throttle = min(int(16 * d % 4), 1)  # a hover, or three times as often, a run
