"""Which escapes to try. Compiled code only.

There are too many escapes of two legs to fly them all in one tick. So a tick flies the plain runs in every
heading, the best escapes of the last tick, variations on those, and some new ones. The search thus goes on
from tick to tick, and a way out that has been found is not lost.
"""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.flight.escapes import ESCAPE_STEP_SECONDS, LANES

_RUNS, _VARIATIONS = 16, 12  # lanes
_LONGEST_LEG = 14  # steps
_VARIED_BY = 0.5  # rad, at most
# The fractional parts of multiples of these fill a cube evenly, with no random numbers to seed.
_STRIDES = tuple(math.sqrt(prime) % 1 for prime in (2, 3, 5, 7, 11))


@kernel
def copy(escapes: np.ndarray, i: int, source: np.ndarray, j: int) -> None:
    new, old = escapes[i], source[j]
    new.heading, new.throttle, new.seconds = old.heading, old.throttle, old.seconds
    new.next_heading, new.next_throttle, new.side = old.next_heading, old.next_throttle, old.side


@kernel
def draw(escapes: np.ndarray, best: np.ndarray, state: int, tick: int) -> None:
    """Fill `escapes` for one of the states that are judged. `best` holds the last best of each state."""
    for i in range(LANES):
        escape, number = escapes[i], (tick * len(best) + state) * LANES + i
        # Five draws from [0, 1).
        a, b, c = number * _STRIDES[0] % 1.0, number * _STRIDES[1] % 1.0, number * _STRIDES[2] % 1.0
        d, e = number * _STRIDES[3] % 1.0, number * _STRIDES[4] % 1.0
        if i < len(best):
            copy(escapes, i, best, (state + i) % len(best))
        elif i < len(best) + _VARIATIONS:
            copy(escapes, i, best, state)
            escape.heading += _VARIED_BY * (2 * a - 1) * d
            escape.next_heading += _VARIED_BY * (2 * b - 1) * e
            escape.seconds = max(escape.seconds + ESCAPE_STEP_SECONDS * (int(3 * c) - 1), 0.0)
        elif i < len(best) + _VARIATIONS + _RUNS:
            escape.heading = escape.next_heading = 2 * math.pi * i / _RUNS
            escape.throttle, escape.next_throttle, escape.seconds = 1.0, 1.0, math.inf
            escape.side = 1.0 if tick % 2 else -1.0
        else:
            escape.heading, escape.next_heading = 2 * math.pi * a, 2 * math.pi * b
            escape.seconds = ESCAPE_STEP_SECONDS * (1 + int(_LONGEST_LEG * c))
            escape.side = 1.0 if e < 0.5 else -1.0
            escape.throttle = min(int(4 * d) / 2, 1.0)  # a wait, half speed, or as often as both, full speed
            escape.next_throttle = 0.0 if 4 * d % 1.0 < 0.3 else 1.0
