"""The search's random numbers. The generator lives in the workspace, so solvers never share one."""

from __future__ import annotations

import math

import numpy as np

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search.lanes import fill, only_lane, where
from mclq_core.search.layout import Lanes, Record

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's MMIX


@kernel
def uniform(work: Record) -> float:
    """In (0, 1), from the top 32 bits of a 64-bit linear congruence."""
    work.random = work.random * _MULTIPLIER + _INCREMENT
    return (np.int64(work.random >> np.uint64(32)) + 0.5) * 2.0**-32


@kernel
def uniforms(work: Record) -> Lanes:
    values = fill(0.0)
    for number in range(LANES):
        values = where(only_lane(number), uniform(work), values)
    return values


@kernel
def signed(work: Record) -> float:
    return 2.0 * uniform(work) - 1.0


@kernel
def below(work: Record, count: int) -> int:
    return int(uniform(work) * count)


@kernel
def normal(work: Record) -> float:
    return math.sqrt(-2.0 * math.log(uniform(work))) * math.cos(2.0 * math.pi * uniform(work))


@kernel
def tolerance(work: Record) -> float:
    """How much worse a proposal may be and still pass: exp(−β · loss) > η exactly when loss < −ln η / β."""
    return -math.log(uniform(work)) / work.beta
