"""Comparing two conditions within participants. docs/study.md gives the methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

ALPHA = 0.05
FEWEST_FOR_SIGNIFICANCE = 6  # pairs: with n, the least p is 2 / 2^n
RESAMPLES = 2**14  # so the test is exact for up to 14 pairs that differ
_TINY = 1e-9  # a difference of less is rounding

Interval = list[float] | None


def compare(first: Sequence[float], second: Sequence[float], *, counts: bool) -> dict[str, Any]:
    """`second` against `first`, which hold a value each for the same participants. None is undefined."""
    one, other = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    differences = other - one
    spread = float(np.std(differences, ddof=1)) if len(differences) > 1 else 0.0
    mean = float(differences.mean()) if len(differences) else None
    ratio, ratio_interval = _rate_ratio(one, other) if counts else (None, None)
    return {
        "pairs": len(differences),
        "difference": mean,
        "interval": _about(mean or 0.0, spread, len(differences)),
        "d_z": (mean or 0.0) / spread if spread > _TINY else None,
        "ratio": ratio,
        "ratio_interval": ratio_interval,
        "p": sign_flip_p(differences) if len(differences) > 1 else None,
    }


def sign_flip_p(differences: np.ndarray) -> float:
    """Two-sided. If the conditions are alike, each difference could as well have the other sign."""
    from scipy.stats import permutation_test  # slow to import

    differences = differences[np.abs(differences) > _TINY]
    if len(differences) < 2:
        return 1.0
    options = {"permutation_type": "samples", "vectorized": True, "alternative": "greater"}
    result = permutation_test((differences,), _size_of_sum, n_resamples=RESAMPLES, random_state=0, **options)
    return float(result.pvalue)


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Adjusted so that the chance of any false finding among them all is at most ALPHA."""
    ranked = sorted((p, index) for index, p in enumerate(p_values) if p is not None)
    adjusted: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, index) in enumerate(ranked):
        adjusted[index] = highest = min(max(highest, (len(ranked) - rank) * p), 1.0)
    return adjusted


def _size_of_sum(differences: np.ndarray, axis: int) -> np.ndarray:
    return np.asarray(np.round(np.abs(differences.sum(axis=axis)), 9))  # or rounding would part ties


def _about(estimate: float, spread: float, count: int) -> Interval:
    """Student's interval. Values that do not vary give none, as they say nothing of its width."""
    from scipy.stats import t

    if count < 2 or spread <= _TINY:
        return None
    half = float(t.ppf(1 - ALPHA / 2, count - 1)) * spread / math.sqrt(count)
    return [estimate - half, estimate + half]


def _rate_ratio(one: np.ndarray, other: np.ndarray) -> tuple[float | None, Interval]:
    """The ratio of the totals. Its error comes from how participants vary, so counts need not be Poisson."""
    if not one.sum():
        return None, None
    ratio = float(other.sum() / one.sum())
    if not ratio or len(one) < 2:
        return ratio, None
    influence = other / other.mean() - one / one.mean()  # of each participant on the ratio's logarithm
    logs = _about(math.log(ratio), float(np.std(influence, ddof=1)), len(one))
    return ratio, logs and [math.exp(end) for end in logs]
