"""The Monte Carlo search of Algorithm 1 exactly as the paper prints it: one chain, in float64.

The paper leaves Perturb open. Here it adds uniform noise to every action, then restores bounds and margin.
"""

from __future__ import annotations

import math

from mclq_core.cache import entry_point, kernel
from mclq_core.search.clock import expired
from mclq_core.search.layout import Array, Record
from mclq_core.search.randomness import signed, tolerance
from mclq_core.search.scalar import clip, clip_to_margin, half_width, play, views
from mclq_core.search.seed import lq_seed

NOISE = 0.1  # of half the width of each component's bounds


@kernel
def _perturbed(work: Record, actions: Array, bounds: Record) -> Array:
    proposal = actions.copy()
    for t in range(actions.shape[0]):
        for j in range(actions.shape[1]):
            proposal[t, j] += NOISE * half_width(bounds, j) * signed(work)
    return proposal


@kernel
def _take(actions: Array, proposal: Array) -> None:
    for t in range(actions.shape[0]):
        for j in range(actions.shape[1]):
            actions[t, j] = proposal[t, j]


@kernel
def _advance(actions: Array, shift: float) -> None:
    whole, last = int(shift), actions.shape[0] - 1
    for t in range(last + 1):
        for j in range(actions.shape[1]):
            now, then = actions[min(t + whole, last), j], actions[min(t + whole + 1, last), j]
            actions[t, j] = now + (shift - whole) * (then - now)


@entry_point
def solve(record: Array) -> None:
    work = record[0]
    game, report = work.game, work.report
    path, robot, human, terms = views(work)
    clip(work.human_bounds, work.nominal, work.steps)
    if work.warm:
        _advance(robot, work.shift)
        _advance(human, work.shift)
    else:
        report.regularisation = lq_seed(work)
    clip(work.robot_bounds, robot.ctypes.data, work.steps)
    clip_to_margin(work, human)
    cost = report.seed_value = play(game, path, robot, human, terms)
    for _ in range(work.outer):
        if not math.isfinite(cost) or expired(work):
            break
        for _ in range(work.inner):
            proposal = _perturbed(work, human, work.human_bounds)
            clip_to_margin(work, proposal)
            proposed = play(game, path, robot, proposal, terms)
            report.human_proposed += 1
            # A NaN passes both tests, so that it ends the search and is reported.
            if math.isfinite(cost) and not cost - proposed >= tolerance(work):
                cost = proposed
                _take(human, proposal)
                report.human_accepted += 1
        proposal = _perturbed(work, robot, work.robot_bounds)
        clip(work.robot_bounds, proposal.ctypes.data, work.steps)
        proposed = play(game, path, proposal, human, terms)
        report.iterations += 1
        if math.isfinite(cost) and not proposed - cost >= tolerance(work):
            cost = proposed
            _take(robot, proposal)
            report.robot_accepted += 1
    report.value = play(game, path, robot, human, terms)
