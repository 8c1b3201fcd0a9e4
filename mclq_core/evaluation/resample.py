"""Positions between the samples of a recorded track."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from mclq_core.flight.command import TICK_SECONDS

GAP_SECONDS = 0.5
_GAP_PERIODS = 2.5  # a slow track may miss one sample


def longest_bridged(stamps: np.ndarray) -> float:
    """The longest wait between samples that is not a dropout."""
    return max(GAP_SECONDS, _GAP_PERIODS * float(np.median(np.diff(stamps)))) if len(stamps) > 1 else 0.0


def seconds_seen(stamps: np.ndarray) -> np.ndarray:
    """The running total, at each of the increasing `stamps`, of the time that was not in a dropout."""
    waits = np.diff(stamps, prepend=stamps[:1])
    return np.cumsum(np.where(waits <= longest_bridged(stamps), waits, 0.0))


def resample(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The x, y of `rows` (t, x, y; t increasing) at `times`: NaN before, after and in dropouts."""
    return interpolate(rows, times, longest_bridged(rows[:, 0]))


def interpolate(rows: np.ndarray, times: np.ndarray, longest_wait: float) -> np.ndarray:
    """As `resample`, where any wait of over `longest_wait` seconds between samples is a dropout."""
    stamps = rows[:, 0]
    positions = np.full((len(times), 2), np.nan)
    if not len(rows):
        return positions
    before = np.searchsorted(stamps, times, side="right") - 1
    bridged = np.r_[np.diff(stamps) <= longest_wait, False]
    known = (before >= 0) & (bridged[before] | (times == stamps[before]))
    if len(rows) > 2 and np.median(np.diff(stamps)) > 2 * TICK_SECONDS:
        from scipy.interpolate import PchipInterpolator  # slow to import, and dense tracks do without

        # Straight lines would make a sparse track's velocity jump; a spline would overshoot at glitches.
        positions[known] = PchipInterpolator(stamps, rows[:, 1:3])(times[known])
    else:
        for axis in (0, 1):
            positions[known, axis] = np.interp(times[known], stamps, rows[:, axis + 1])
    return positions


def on_ticks(walks: Iterable[np.ndarray], span: tuple[float, float] | None = None) -> np.ndarray:
    """Walks as (tick, person, xy) for `fly`, over `span` or else from the first sample to the last."""
    walks = list(walks)
    start, end = span or (min(rows[0, 0] for rows in walks), max(rows[-1, 0] for rows in walks))
    times = start + np.arange(0.0, end - start, TICK_SECONDS)
    positions = np.empty((len(times), len(walks), 2))
    for person, rows in enumerate(walks):
        positions[:, person] = resample(rows, times)
    return positions
