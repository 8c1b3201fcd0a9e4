"""Allocate what `layout` declares, and pass settings and results between Python and compiled code."""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from mclq_core.bounds import Ball, Box
from mclq_core.compiler.emitter import LANES
from mclq_core.search import layout

MAX_CANDIDATES = LANES


def _format(fields: np.dtype) -> str:
    return "".join({"f": "d", "i": "q"}[fields[name].kind] for name in fields.names or ())


# The head of the record, which `struct` reads and writes ten times faster than NumPy does.
_REPORT_BYTES = struct.Struct("=" + _format(layout.REPORT))
_SETTINGS_BYTES = struct.Struct(f"={layout.REPORT.itemsize}x{_format(np.dtype(layout.SETTINGS))}")


def allocate(buffers: Mapping[str, tuple[layout.Buffer, int]]) -> dict[str, np.ndarray]:
    """Point each BUFFER record at its number of rows. They last as long as the arrays that are returned."""
    arrays, block = {}, np.zeros((sum(rows for _, rows in buffers.values()) + 1) * LANES, np.float32)
    first = -block.ctypes.data % (4 * LANES) // 4  # vector loads need their own alignment
    for name, (buffer, rows) in buffers.items():
        arrays[name] = block[first : first + rows * LANES].reshape(rows, LANES)
        buffer["address"], buffer["rows"] = block.ctypes.data + 4 * first, rows
        first += rows * LANES
    return arrays


class Workspace:
    """`record` is the `work` of compiled code, and `arrays` are its buffers and arrays by name."""

    def __init__(self, game: np.ndarray, steps: int, lq_kernels: Mapping[str, int] | None = None) -> None:
        self.record = np.zeros(1, layout.WORK)
        self.fields = fields = self.record[0]
        fields["game"], fields["steps"] = game[0], steps
        for name, address in (lq_kernels or {}).items():
            fields[name] = address
        sizes = {name: int(game[0][name]) for name in ("n", "m", "p")}
        n, m, p = sizes.values()
        sizes |= {"steps": steps, "steps+1": steps + 1, "lanes": LANES, "one": 1, "human_step": p}
        sizes |= {"robot": m * steps, "human": p * steps, "states": n * (steps + 1)}
        sizes["gains"] = steps * m * int(game[0]["lq_size"]) if lq_kernels else 0
        sizes["terms"] = int(game[0]["stage_terms"] + game[0]["terminal_terms"])
        sizes["invariants"] = int(game[0]["invariant_count"])

        self.arrays: dict[str, np.ndarray] = {}
        for name, shape in layout.ARRAYS.items():
            self.arrays[name] = np.zeros([sizes[axis] for axis in shape])
            fields[name] = self.arrays[name].ctypes.data
        buffers = {name: (fields[name], sizes[kind]) for name, kind in layout.BUFFERS.items()}
        for name in layout.KEPT_PLANS:
            for part, kind in (("plan", "robot"), ("responses", "human")):
                buffers[f"{name}.{part}"] = fields[name][part], sizes[kind]
        self.arrays |= allocate(buffers)
        self._bytes = memoryview(self.record.view(np.uint8))  # type: ignore[arg-type]

    def configure(self, *settings: float) -> None:
        """Write `layout.SETTINGS`, in their order, and zero the report."""
        _SETTINGS_BYTES.pack_into(self._bytes, 0, *settings)

    def report(self) -> tuple[Any, ...]:
        """The fields of `layout.REPORT`, in their order."""
        return _REPORT_BYTES.unpack_from(self._bytes)

    def roll_out(
        self, kernel: str, robot: np.ndarray, human: np.ndarray, gradient: str = "cost"
    ) -> np.ndarray:
        """Run one of the game's rollouts on plans of shape (lane, step, component), from the last start."""
        self.call(int(self.fields["game"][kernel]), robot, human, self.arrays["cost"], self.arrays[gradient])
        return self.arrays["cost"][0]

    def call(self, address: int, robot: np.ndarray, human: np.ndarray, *extra: np.ndarray) -> None:
        """The same for any vector function, with the buffers that it takes after `states`."""
        for name, plans in (("robot", robot), ("human", human)):
            self.arrays[name][:] = plans.T.reshape(-1, LANES)
        buffers = [*(self.arrays[name] for name in ("invariants", "robot", "human", "states")), *extra]
        function = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * (2 + len(buffers)))(address)
        function(
            self.fields["steps"], self.fields["game"]["parameters"], *(each.ctypes.data for each in buffers)
        )

    def bound(self, name: str, bounds: Box | Ball, groups: int) -> None:
        self.arrays[name] = low, high = np.array([bounds.low, bounds.high], dtype=float)
        self.fields[name] = (low.ctypes.data, high.ctypes.data, groups, bounds.size, bounds.radius)
