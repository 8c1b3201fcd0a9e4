"""Which kind of proposal the outer chain makes next, and how long its steps are. Kept in `progress`.

With LQ steps a plan settles in a few iterations, so the chain then restarts from the multi-start's next.
Gradient steps settle slowly, so without LQ steps the kinds take turns.
"""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.search.lanes import (
    fill,
    peak,
    rows,
)
from mclq_core.search.layout import Record

DESCENT, LQ_STEP, DETOUR, CANDIDATES, MULTI_START, RESTART = range(6)

_MULTI_START_EVERY, _DETOUR_EVERY = 12, 4  # iterations, without LQ steps
_FIRST_STEP_SIZE, _LEAST_STEP_SIZE, _MOST_STEP_SIZE, _LONGER, _SHORTER = 0.2, 0.003, 4.0, 1.2, 0.4

_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.2, 1e-6, 1e3
_EASING, _MOST_EASING, _STIFFENING = 0.6, 0.2, 4.0  # its factors: after a full step, at least, and at most
_SMALL_GAIN, _SMALL_CATCH_UP = 0.01, 0.3  # of the cost, and of its lead over the best: less is a stall
_SETTLED = 2  # stalls
_ITERATIONS_A_MULTI_START, _STARTS_TAKEN, _LARGE = 7, 2, 12
_RARER_IF_LARGE, _RARER_WITH_HINT = 3.0, 1.6  # times as many iterations for each multi-start
_LAST_RESTART, _POLISH = 4, 3  # iterations before the end; the last few go to the best plan


@kernel
def begin(work: Record) -> None:
    progress = work.progress
    start_afresh(work)
    progress.step_size, progress.multi_starts, progress.starts_taken = _FIRST_STEP_SIZE, 0, 0
    progress.best_is_current = progress.best_is_seed = True
    rows(work.start_costs)[0], work.runner_up.value = fill(math.inf), math.inf


@kernel
def _may_multi_start(work: Record) -> bool:
    """A multi-start is rarer where it is dear: each turn has an LQ step, and with a hint also a response."""
    rarer = _RARER_WITH_HINT if work.game.has_hint else 1.0
    if work.game.lq_size > _LARGE:
        rarer = _RARER_IF_LARGE
    apart = _ITERATIONS_A_MULTI_START * rarer
    return work.progress.multi_starts * apart < work.outer


@kernel
def _has_promising_start(work: Record) -> bool:
    """Whether one is left that costs less than about twice the best plan."""
    return -peak(-rows(work.start_costs)[0]) < work.best.value + abs(work.best.value)


@kernel
def needs_new_starts(work: Record) -> bool:
    return _may_multi_start(work) and (
        work.progress.starts_taken >= _STARTS_TAKEN or not _has_promising_start(work)
    )


@kernel
def next_kind(work: Record, iteration: int) -> int:
    if iteration == 0 and not work.warm:
        return MULTI_START
    if iteration == 0 and work.candidate_count:
        return CANDIDATES
    if not work.lq_gains:
        if iteration % _MULTI_START_EVERY == 0 and iteration > 0:
            return MULTI_START
        return DETOUR if iteration % _DETOUR_EVERY == 0 else DESCENT
    stalls, early = work.progress.stalls, work.outer - iteration > _LAST_RESTART
    if stalls >= _SETTLED and early and (_may_multi_start(work) or _has_promising_start(work)):
        return RESTART
    return DETOUR if stalls % 3 == 2 else LQ_STEP


@kernel
def returns_to_best(work: Record, iteration: int, kind: int) -> bool:
    """Whether the chain should give up its plan, as it is worse than the best and has nowhere else to go."""
    if not work.lq_gains or work.progress.best_is_current or kind == RESTART:
        return False
    return work.progress.stalls >= _SETTLED or work.outer - iteration == _POLISH


@kernel
def start_afresh(work: Record) -> None:
    work.progress.stalls, work.progress.damping = 0, _FIRST_DAMPING
    rows(work.weights)[0] = fill(0.0)


@kernel
def adapt(work: Record, kind: int, length: float, accepted: bool, gain: float) -> None:
    """Learn from a proposal: the `length` of its step, and the `gain` in the current plan's cost."""
    progress, value = work.progress, work.current.value
    if kind == DESCENT:
        progress.step_size = min(
            max(length * (_LONGER if accepted else _SHORTER), _LEAST_STEP_SIZE), _MOST_STEP_SIZE
        )
    elif kind == LQ_STEP:
        factor = (
            min(max(_EASING / length, _MOST_EASING), _STIFFENING) if accepted and gain > 0 else _STIFFENING
        )
        progress.damping = min(max(progress.damping * factor, _LEAST_DAMPING), _MOST_DAMPING)
    small = _SMALL_GAIN * abs(value) + _SMALL_CATCH_UP * (value - work.best.value)
    progress.stalls = 0 if abs(gain) > small else progress.stalls + 1
    if kind == RESTART:
        start_afresh(work)
