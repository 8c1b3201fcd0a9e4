"""A memory of responses that have been the worst to some plan. They stay as found, so none is climbed away.

Each is a cut: its cost is a lower bound on any plan's worst case. LQ steps allow for all of them at once.
The functions here write `cuts` and `cut_ages`.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search import plans
from mclq_core.search.best_response import DISTINCT
from mclq_core.search.lanes import (
    fill,
    highest,
    lane,
    lowest,
    only_lane,
    peak,
    rows,
    where,
)
from mclq_core.search.layout import Buffer, Lanes, Record
from mclq_core.search.rollouts import costs, keep_worse

_SAME = 0.02  # the mean square distance within which a response replaces a cut
_WORST = 2  # responses remembered from each best response
_TIGHTENINGS = 4


@kernel
def start(work: Record) -> None:
    plans.copy(work.cuts, work.human)
    rows(work.cut_ages)[0] = fill(1.0)


@kernel
def age(work: Record, used: Lanes) -> None:
    """Count an iteration for each cut whose weight in the last step, `used`, was zero."""
    ages = rows(work.cut_ages)
    ages[0] = where(used > 0.0, 0.0, ages[0] + 1.0)


@kernel
def remember(work: Record, responses: Buffer, number: int) -> None:
    """Put one response in place of a cut that is much the same, or else the oldest."""
    ages, apart = rows(work.cut_ages), plans.response_distances(work, work.cuts, responses, number)
    place = lowest(apart) if lane(apart, lowest(apart)) < _SAME else highest(ages[0])
    plans.copy_lane(work.cuts, place, responses, number)
    ages[0] = where(only_lane(place), -1.0, ages[0])


@kernel
def remember_worst(work: Record, value: Lanes) -> None:
    """Remember the few worst responses in `human`, whose costs are `value`, that differ from each other."""
    for _ in range(_WORST):
        worst = highest(value)
        if lane(value, worst) == -math.inf:
            break
        remember(work, work.human, worst)
        value = where(
            plans.response_distances(work, work.human, work.human, worst) > DISTINCT, value, -math.inf
        )


@kernel
def tighten(work: Record, bounds: Lanes) -> Lanes:
    """Raise the `bounds` of the proposals in `robot` until the lowest has met every cut.

    Keeps in `human` the response that gives each bound. Writes `trial` and `spare_robot`.
    """
    plans.copy(work.spare_robot, work.robot)
    for _ in range(_TIGHTENINGS):
        chosen = lowest(bounds)
        plans.broadcast(work.robot, work.spare_robot, chosen)
        against = costs(work, work.cuts)
        plans.copy(work.robot, work.spare_robot)
        if peak(against) <= lane(bounds, chosen):
            break
        plans.broadcast(work.trial, work.cuts, highest(against))
        bounds = keep_worse(work, work.human, bounds, work.trial)
        if lowest(bounds) == chosen:
            break
    return bounds
