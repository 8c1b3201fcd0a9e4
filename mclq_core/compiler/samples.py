"""Check a traced function against the plain one on sample inputs, so that none is compiled wrongly."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mclq_core.bounds import Ball, Box
from mclq_core.compiler.graphs import evaluate
from mclq_core.compiler.tracing import Outputs, named_parts
from mclq_core.errors import GameError

_STATE_SIZES = (0.1, 0.5, 1, 1, 2, 3, 10, 100, 1e4)  # each gives one sample of any sign, and one above zero
_MOST_VARIED = 100_000  # parameters; with more, every sample shares the game's own
_NUDGES = (1e-13, 2.4e-7)  # a few roundings of a float64, and of a float32 that the function casts to
_TOLERANCE = 1e-5  # leaves room for a function that rounds to float32 itself

Samples = Mapping[str, np.ndarray]  # by the symbols' name, of shape (size, samples)


def draw(
    states: int, robot: Box | Ball, human: Box | Ball, people: int, steps: int, p: np.ndarray
) -> Samples:
    """States of many sizes, actions within the bounds, and in half of the samples other parameters."""
    random, sizes = np.random.default_rng(0), np.repeat(_STATE_SIZES, 2)
    count = len(sizes)

    def state() -> np.ndarray:
        values = sizes * random.normal(size=(states, count))
        return np.where(np.arange(count) % 2, abs(values), values)

    def action(bounds: Box | Ball) -> np.ndarray:
        return bounds.clip(random.uniform(bounds.low, bounds.high, (count, bounds.size))).T

    def parameters() -> np.ndarray:
        if len(p) > _MOST_VARIED:
            return np.broadcast_to(p[:, None], (len(p), count))
        return np.asarray(p[:, None] + (np.arange(count) % 4 > 1) * random.integers(0, 2, (len(p), count)))

    return {
        "x": state(),
        "target": state(),
        "u": action(robot),
        "w": np.concatenate([action(human) for _ in range(people)]),
        "t": random.integers(0, steps, (1, count)),
        "steps_left": random.integers(1, steps + 1, (1, count)).astype(float),
        "p": parameters(),
    }


def verify(label: str, outputs: Outputs, plain: Callable[[Samples, int], Any], samples: Samples) -> None:
    """Raise unless `plain(samples, k)` is what `outputs` compute, wherever it gives finite numbers."""
    count = samples["x"].shape[1]
    roots = [root for part in outputs.values() for root in part.flat]
    compiled = np.reshape(evaluate(roots, samples), (len(roots), count))
    nudged = [{**samples, name: samples[name] * (1 + nudge)} for nudge in _NUDGES for name in "xuw"]
    for k in range(count):
        expected = _numbers(plain, samples, k)
        if expected is None:
            continue
        found, usable = compiled[:, k], np.isfinite(expected)
        if expected.shape == found.shape:
            error = np.where(usable, abs(np.where(usable, expected, 0) - found), 0)
            if (error <= _TOLERANCE * abs(np.where(usable, expected, 0)) + 1e-9).all():
                continue
            again, near = _numbers(plain, samples, k), (_numbers(plain, other, k) for other in nudged)
            repeatable = again is not None and np.array_equal(again, expected, equal_nan=True)
            changes = (np.nanmax(abs(each - expected)) for each in near if each is not None)
            if repeatable and any(change > 0.1 * error.max() for change in changes):
                continue  # so ill-conditioned here that rounding explains it
        inputs = ", ".join(f"{name}={samples[name][:, k].round(4)}" for name in "xuw")
        raise GameError(
            f"{label} would be compiled wrongly: at {inputs} it gives {expected}, but its trace gives "
            f"{found}. It must depend on its arguments alone, and must not catch errors or test types: "
            "write `if` in place of `try`, and pass random numbers or anything that changes as parameters."
        )


def _numbers(plain: Callable[[Samples, int], Any], samples: Samples, k: int) -> np.ndarray | None:
    """All that the function returns for sample k; None if that lies outside its domain."""
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parts = [np.ravel(part) for part in named_parts(plain(samples, k)).values()]
            values = np.concatenate([np.zeros(0), *parts])
    except Exception:
        return None
    return None if np.iscomplexobj(values) else values.astype(float)
