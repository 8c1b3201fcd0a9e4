"""The plans of `layout.KEPT_PLANS`, each with its responses: keeping them, and choosing among them."""

from __future__ import annotations

import math

from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search import plans
from mclq_core.search.best_response import respond
from mclq_core.search.clock import expired
from mclq_core.search.lanes import (
    highest,
    peak,
)
from mclq_core.search.layout import Buffer, Record
from mclq_core.search.rollouts import costs

_LAST_ATTACKS = 5  # best responses in the last attack on a plan, where the human has no hint


@kernel
def store(work: Record, target: Record, value: float) -> None:
    """Keep `robot` and `human`."""
    plans.copy(target.plan, work.robot)
    plans.copy(target.responses, work.human)
    target.value = value


@kernel
def resume(work: Record, source: Record) -> None:
    """Write `robot` and `human`."""
    plans.copy(work.robot, source.plan)
    plans.copy(work.human, source.responses)


@kernel
def copy(target: Record, source: Record) -> None:
    plans.copy(target.plan, source.plan)
    plans.copy(target.responses, source.responses)
    target.value = source.value


@kernel
def _confront(work: Record, target: Record, responses: Buffer) -> None:
    """Correct the value of `target` if one of `responses` is worse than its own. Writes `robot`."""
    plans.copy(work.robot, target.plan)
    rival = costs(work, responses)
    if peak(rival) > target.value:
        plans.copy_lane(target.responses, LANES - 1, responses, highest(rival))
        target.value = peak(rival)


@kernel
def update_best(work: Record) -> None:
    """Let the responses to the current plan count against `best`, and keep the better of the two."""
    progress, current, best = work.progress, work.current, work.best
    if not progress.best_is_current:
        if current.value >= best.value:
            _confront(work, best, current.responses)
        if current.value >= best.value:
            return
        if progress.best_is_seed:
            copy(work.seed, best)
        progress.best_is_current, progress.best_is_seed = True, False
    copy(best, current)


@kernel
def keep_runner_up(work: Record) -> None:
    """Before a restart. A new plan may displace a well-tried `best`, and later meet its worst response."""
    if work.best.value < work.runner_up.value:
        copy(work.runner_up, work.best)


@kernel
def attack(work: Record, target: Record) -> None:
    if work.lq_gains:
        _confront(work, target, work.cuts)
    resume(work, target)
    attacks, rounds = (1, 2 * work.inner) if work.game.has_hint else (_LAST_ATTACKS, work.inner)
    for _ in range(attacks):
        if not expired(work):
            store(work, target, peak(respond(work, rounds, math.inf, 1.0)))


@kernel
def choose_best(work: Record) -> None:
    """Leave the best of them all in `best`.

    A plan may look best only because its worst response is missing, so none wins without a further attack.
    """
    progress, current, best, seed = work.progress, work.current, work.best, work.seed
    if not progress.best_is_seed:
        _confront(work, best, seed.responses)
    attack(work, best)
    if not progress.best_is_current and current.value < best.value:
        _confront(work, current, best.responses)
        attack(work, current)
        update_best(work)
    if work.runner_up.value < best.value - 1e-3 * abs(best.value) and not progress.best_is_seed:
        _confront(work, work.runner_up, best.responses)
        attack(work, work.runner_up)
        if work.runner_up.value < best.value:
            copy(best, work.runner_up)
    if not progress.best_is_seed:
        _confront(work, seed, best.responses)
        rounding = 1e-5 * abs(seed.value)
        if seed.value < best.value - rounding:
            attack(work, seed)
        if seed.value <= best.value + rounding:
            copy(best, seed)
            progress.best_is_seed = True
