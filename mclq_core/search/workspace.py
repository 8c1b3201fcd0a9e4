"""The memory of one solver: allocated once, and passed to compiled code as one record."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
from numba import carray

from mclq_core.bounds import Ball, Box
from mclq_core.cache import kernel
from mclq_core.compiler.emitter import LANES
from mclq_core.search.lanes import doubles
from mclq_core.search.scalar import GAME, Array, Record

MAX_CANDIDATES = LANES

# A player's bounds. Each of `groups` has `width` components within low, high and `radius`.
_SIDE = np.dtype(
    [("low", "i8"), ("high", "i8"), ("groups", "i8"), ("width", "i8"), ("radius", "f8"), ("span", "f8")]
)
_SETTINGS = [
    ("outer", "i8"), ("inner", "i8"), ("warm", "i8"), ("candidate_count", "i8"),
    ("beta", "f8"), ("ball", "f8"), ("spread", "f8"), ("shift", "f8"), ("deadline", "f8"),
]  # fmt: skip
_RESULTS = (
    "value",
    "seed_value",
    "repair",
    "iterations",
    "robot_accepted",
    "human_accepted",
    "human_proposed",
)
_REPORT = np.dtype([*((name, "f8") for name in _RESULTS), ("broken", "i8")])


def _vector_rows(steps: int, n: int, m: int, p: int, parameters: int) -> dict[str, int]:
    """Arrays of LANES float32 a row. Actions are in (component, step) order."""
    robot, human = m * steps, p * steps
    return {
        "parameters": parameters, "states": (steps + 1) * n, "cost": 1, "aim": 1, "low": p, "high": p,
        "robot": robot, "robot_slope": robot, "scout_move": robot, "centre": human,
        "human": human, "slope": human, "velocity": human, "trial": human, "trial_slope": human,
        "plan": robot, "plan_slope": robot, "plan_move": robot, "best_plan": robot, "seed_plan": robot,
        "replies": human, "best_replies": human, "seed_replies": human,
        "broken_robot": robot, "broken_human": human,
    }  # fmt: skip


def _double_shapes(steps: int, n: int, m: int, p: int, terms: int) -> dict[str, tuple[int, ...]]:
    """Float64 arrays that Python reads or writes."""
    return {
        "path": (steps + 1, n), "robot_actions": (steps, m), "human_actions": (steps, p),
        "nominal": (steps, p), "terms": (terms,), "candidates": (MAX_CANDIDATES, steps, m),
    }  # fmt: skip


_ADDRESSES = [(name, "i8") for name in (*_vector_rows(0, 0, 0, 0, 0), *_double_shapes(0, 0, 0, 0, 0))]
_SOLVER = [("game", GAME), ("robot_side", _SIDE), ("human_side", _SIDE), ("steps", "i8"), ("random", "u8")]
WORK = np.dtype([("report", _REPORT), *_SETTINGS, *_SOLVER, *_ADDRESSES])

# The head of the record, which `struct` reads and writes ten times faster than NumPy does.
_REPORT_BYTES = struct.Struct("=7dq")
_SETTINGS_BYTES = struct.Struct(f"={_REPORT.itemsize}x4q5d")


class Workspace:
    """`record` holds the settings and the address of each of `arrays`."""

    def __init__(self, game: np.ndarray, steps: int) -> None:
        self.record = np.zeros(1, WORK)
        self.fields = self.record[0]
        self.fields["game"], self.fields["steps"] = game[0], steps
        n, m, p, parameters, stage_terms, terminal_terms = (
            int(game[0][name]) for name in ("n", "m", "p", "parameter_count", "stage_terms", "terminal_terms")
        )
        shapes = _double_shapes(steps, n, m, p, stage_terms + terminal_terms)
        self.arrays: dict[str, np.ndarray] = {name: np.zeros(shape) for name, shape in shapes.items()}
        counts = _vector_rows(steps, n, m, p, parameters)
        block = np.zeros((sum(counts.values()) + 1) * LANES, np.float32)
        first = -block.ctypes.data % (4 * LANES) // 4  # vector loads need their own alignment
        for name, count in counts.items():
            self.arrays[name] = block[first : first + count * LANES].reshape(count, LANES)
            first += count * LANES
        for name, array in self.arrays.items():
            self.fields[name] = array.ctypes.data
        self._bytes = memoryview(self.record.view(np.uint8))  # type: ignore[arg-type]

    def configure(self, *settings: float) -> None:
        """Write the _SETTINGS, in their order, and zero the report."""
        _SETTINGS_BYTES.pack_into(self._bytes, 0, *settings)

    def report(self) -> tuple[Any, ...]:
        return _REPORT_BYTES.unpack_from(self._bytes)

    def bound(self, side: str, bounds: Box | Ball, groups: int) -> None:
        self.arrays[side] = low, high = np.array([bounds.low, bounds.high], dtype=float)
        span = np.mean(high - low) / 2
        self.fields[side] = (low.ctypes.data, high.ctypes.data, groups, bounds.size, bounds.radius, span)


@kernel
def views(work: Record) -> tuple[Array, Array, Array, Array]:
    """The float64 states, robot actions, human actions and cost terms."""
    game, steps = work.game, work.steps
    return (
        carray(doubles(work.path), (steps + 1, game.n)),
        carray(doubles(work.robot_actions), (steps, game.m)),
        carray(doubles(work.human_actions), (steps, game.p)),
        carray(doubles(work.terms), (game.stage_terms + game.terminal_terms,)),
    )
