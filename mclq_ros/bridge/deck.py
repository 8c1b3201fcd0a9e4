"""Notices a blinded Lighthouse deck within 0.2 s. Its own status takes up to 1.2 s to turn."""

from __future__ import annotations

import itertools
from collections import deque

SAMPLES = 4  # 0.15 s of the health log, in which a base station sweeps the deck four times or more
GROWTH = 1.5  # of the variance over those samples


class DeckWatch:
    """In the dark the sweep angles stop changing, and the estimate's variance only grows.

    Neither sign is enough alone. The variance also grows when one of two base stations is hidden, and the
    firmware logs the angles of its first two stations only.
    """

    def __init__(self) -> None:
        self._samples: deque[tuple[tuple[float, ...], float]] = deque(maxlen=SAMPLES)
        self._dark = False

    def is_dark(self, angles: tuple[float, ...], variance: float) -> bool:
        """Takes one sample."""
        self._samples.append((angles, variance))
        unseen = len(self._samples) == SAMPLES and all(
            before[0] == after[0] and before[1] <= after[1]
            for before, after in itertools.pairwise(self._samples)
        )
        self._dark = unseen and (self._dark or variance > GROWTH * self._samples[0][1])
        return self._dark
