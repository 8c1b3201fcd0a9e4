"""The deadline, as compiled code reads it."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
from numba import types

from mclq_core.cache import kernel
from mclq_core.search.layout import Record

_MONOTONIC = time.CLOCK_MONOTONIC
_clock_gettime: Any = types.ExternalFunction("clock_gettime", types.int32(types.int32, types.uintp))


def now() -> float:
    return time.clock_gettime(_MONOTONIC)


@kernel
def expired(work: Record) -> bool:
    if work.deadline == math.inf:
        return False
    reading = np.zeros(2, np.int64)
    _clock_gettime(_MONOTONIC, reading.ctypes.data)
    return reading[0] + 1e-9 * reading[1] >= work.deadline
