"""The λ that covers how people really stray from the pilot's prediction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mclq_core.flight.command import STEP_SECONDS, STEPS, TICK_SECONDS
from mclq_core.flight.estimate.reachable import crowd_of
from mclq_core.flight.estimate.tracks import Tracks
from mclq_core.flight.plugins.adapters import make_predictor
from mclq_core.flight.plugins.guard import unhurried
from mclq_core.flight.plugins.loading import load
from mclq_core.flight.predict.predictors import nominal_velocities
from mclq_core.parameters import Values, is_plugin

FIT_SHARE = 0.7  # of each recording; the rest is the check
HORIZON_SECONDS = STEPS * STEP_SECONDS
_STEP_TICKS = round(STEP_SECONDS / TICK_SECONDS)
_BLOCK_SECONDS = 5.0  # moments further apart than this are taken to be independent
_MIN_BLOCKS = 3
_MIN_OUTSIDE = 3  # separate horizons beyond the quantile, without which it is just the largest seen


@dataclass(frozen=True)
class Calibration:
    margin: float  # λ in m²/s²
    coverage: float  # on the later part, which λ was not fitted on
    coverage_interval: tuple[float, float]  # 95%, from resampling blocks of the later part
    by_recording: list[float | None]  # the same coverage; None for a recording that is too short
    fit_seconds: float  # summed over people
    check_seconds: float


def reach(margin: float, seconds: float) -> float:
    """Metres that someone within λ can be from the prediction after `seconds`: dt √(k λ) after k steps."""
    return math.sqrt(STEP_SECONDS * seconds * margin)


@unhurried()
def deviations(people: np.ndarray, values: Values) -> np.ndarray:
    """For each (tick, person), the least λ that holds what they did next; NaN where that was not all seen.

    That is the sum over the plan's steps of |mean velocity in the step − predicted velocity|². The prediction
    is that of a pilot with these `values`, from the fixes up to that tick. Its plan begins `latency` later.
    """
    if is_plugin(values["predictor"]):
        load(values["predictor"])
    predictor, tracks = make_predictor(values["predictor"]), Tracks()
    lead = round(values["latency"] / TICK_SECONDS)
    velocities = (people[_STEP_TICKS:] - people[:-_STEP_TICKS]) / STEP_SECONDS
    needed = np.full((max(0, len(people) - lead - STEPS * _STEP_TICKS), people.shape[1]), np.nan)
    for tick in range(len(needed)):
        seen = {str(person): xy for person, xy in enumerate(people[tick].tolist()) if not math.isnan(xy[0])}
        t = tick * TICK_SECONDS
        crowd = crowd_of(tracks.update(t, seen, {}, 0j, 0j, values["people.forget_after"]), t, values)
        nominal = nominal_velocities(np.asarray(predictor.predict(t, crowd, values)))
        columns = [int(name) for name in crowd.names]
        walked = velocities[tick + lead : tick + lead + STEPS * _STEP_TICKS : _STEP_TICKS, columns]
        needed[tick, columns] = ((walked.swapaxes(0, 1) - nominal) ** 2).sum(axis=(1, 2))
    needed[np.isnan(people[: len(needed), :, 0])] = np.nan
    return needed


def calibrate(recordings: Sequence[np.ndarray], coverage: float) -> Calibration:
    """Fit λ on the earlier part of every recording's `deviations`, and check it on the later part."""
    if not 0 < coverage < 1:
        raise ValueError(f"The coverage must be a share between 0 and 1, such as 0.95, not {coverage:g}.")
    parts = [_split(needed) for needed in recordings]
    fit = np.concatenate([early[np.isfinite(early)] for early, _ in parts])
    size = round(_BLOCK_SECONDS / TICK_SECONDS)
    blocks = [late[first : first + size] for _, late in parts for first in range(0, len(late), size)]
    blocks = [block for block in blocks if np.isfinite(block).any()]
    wanted = _MIN_OUTSIDE * HORIZON_SECONDS / min(coverage, 1 - coverage)
    if len(fit) * TICK_SECONDS < wanted or len(blocks) < _MIN_BLOCKS:
        seen = sum(np.isfinite(needed).sum() for needed in recordings) * TICK_SECONDS
        least = max(wanted / FIT_SHARE, _MIN_BLOCKS * _BLOCK_SECONDS / (1 - FIT_SHARE))
        raise ValueError(
            f"A coverage of {coverage:g} needs about {least:.0f} s of unbroken walking, and there are "
            f"{seen:.0f} s, summed over people. Record for longer."
        )
    margin = float(np.quantile(fit, coverage, method="higher"))
    held, seen = np.array([((block <= margin).sum(), np.isfinite(block).sum()) for block in blocks]).T
    random = np.random.default_rng(0)
    draws = (random.integers(len(blocks), size=len(blocks)) for _ in range(1000))
    low, high = np.percentile([held[draw].sum() / seen[draw].sum() for draw in draws], [2.5, 97.5])
    known = [late[np.isfinite(late)] for _, late in parts]
    return Calibration(
        margin,
        float(held.sum() / seen.sum()),
        (float(low), float(high)),
        [float(np.mean(late <= margin)) if len(late) else None for late in known],
        len(fit) * TICK_SECONDS,
        float(seen.sum()) * TICK_SECONDS,
    )


def _split(needed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later part, a horizon apart so that no movement is in both."""
    seen = np.cumsum(np.isfinite(needed).sum(axis=1))
    cut = int(np.searchsorted(seen, FIT_SHARE * seen[-1])) if len(seen) else 0
    return needed[:cut], needed[cut + STEPS * _STEP_TICKS :]
