"""The sets that actions are chosen from."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mclq_core.errors import GameError


@dataclass(frozen=True)
class Box:
    """low ≤ action ≤ high, component by component."""

    low: Sequence[float]
    high: Sequence[float]

    def __post_init__(self) -> None:
        try:
            low, high = np.array([np.atleast_1d(self.low), np.atleast_1d(self.high)], dtype=float)
        except (TypeError, ValueError):
            raise GameError(f"{self} needs two lists of numbers of the same length.") from None
        if low.ndim != 1 or not low.size or not (np.abs([low, high]) < 1e18).all() or (low > high).any():
            raise GameError(f"{self} needs finite bounds, with low ≤ high in every component.")
        object.__setattr__(self, "low", tuple(low.tolist()))
        object.__setattr__(self, "high", tuple(high.tolist()))

    @property
    def size(self) -> int:
        return len(self.low)

    @property
    def radius(self) -> float:
        return math.inf

    def clip(self, actions: np.ndarray) -> np.ndarray:
        """The nearest allowed actions; components run along the last axis."""
        return np.clip(actions, self.low, self.high)


@dataclass(frozen=True)
class Ball:
    """|action| ≤ radius, in `size` dimensions: a speed limit."""

    radius: float
    size: int = 2

    def __post_init__(self) -> None:
        if not 0 < self.radius < 1e18 or not isinstance(self.size, int) or self.size < 1:
            raise GameError(f"{self} needs a finite radius above 0 and a whole size of 1 or more.")

    @property
    def low(self) -> tuple[float, ...]:
        return (-self.radius,) * self.size

    @property
    def high(self) -> tuple[float, ...]:
        return (self.radius,) * self.size

    def clip(self, actions: np.ndarray) -> np.ndarray:
        """The nearest allowed actions; components run along the last axis."""
        length = np.linalg.norm(actions, axis=-1, keepdims=True)
        return np.asarray(actions) * (self.radius / np.maximum(length, self.radius))
