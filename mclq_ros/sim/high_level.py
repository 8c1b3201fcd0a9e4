"""The simulated Crazyflie's high-level commander, as far as it plays uploaded trajectories forwards."""

from __future__ import annotations

import enum
import errno
import math
import struct
from collections.abc import Iterator

import numpy as np

from mclq_ros.sim.trajectories import Piece, compressed_pieces, raw_pieces

MEMORY_BYTES, DEFINITIONS = 4096, 10
STOP, OLD_START, DEFINE, START = 3, 5, 6, 13
_IN_MEMORY, _COMPRESSED = 1, 1


class Planner(enum.Enum):
    IDLE = enum.auto()  # keeps the motors off
    FLYING = enum.auto()
    DISABLED = enum.auto()  # gives no setpoints, so the last one grows old


class HighLevelCommander:
    def __init__(self) -> None:
        self.memory = bytearray(MEMORY_BYTES)
        self.state = Planner.IDLE
        self._definitions: dict[int, tuple[int, int, int]] = {}  # format, offset and count of pieces
        self._pieces: Iterator[Piece] = iter(())
        self._piece = Piece(0.0, [])
        self._began, self._timescale = 0.0, 1.0  # of that piece

    def write(self, address: int, data: bytes) -> int:
        """Returns the error number."""
        if address + len(data) > MEMORY_BYTES:
            return errno.EIO
        self.memory[address : address + len(data)] = data
        return 0

    def obey(self, now: float, command: bytes, can_fly: bool) -> int:
        """Returns the error number. What is not modelled is answered as an unknown command."""
        if command[0] == STOP:
            self.state = Planner.IDLE
            return 0
        if command[0] == DEFINE:
            number, location, *definition = struct.unpack("<BBBIB", command[1:])
            if number < DEFINITIONS and location == _IN_MEMORY:
                self._definitions[number] = tuple(definition)
            return 0 if number < DEFINITIONS else errno.ENOEXEC
        if command[0] not in (START, OLD_START) or any(command[2:-5]):  # relative, or reversed
            return errno.ENOEXEC
        return self._start(now, *struct.unpack("<Bf", command[-5:])) if can_fly else errno.EBUSY

    def setpoint(self, now: float) -> np.ndarray | None:
        """x, y, z and the yaw in degrees, if it is flying. After the end it holds the last point."""
        if self.state is not Planner.FLYING:
            return None
        while now - self._began >= (seconds := self._timescale * self._piece.seconds):
            if (following := next(self._pieces, None)) is None:
                break
            self._piece, self._began = following, self._began + seconds
        x, y, z, yaw = self._piece.at(min((now - self._began) / self._timescale, self._piece.seconds))
        if math.isnan(x + y + z):
            self.state = Planner.DISABLED
            return None
        return np.array([x, y, z, math.degrees(yaw)])

    def _start(self, now: float, number: int, timescale: float) -> int:
        if number not in self._definitions:
            return 0  # the firmware does nothing, and reports no error
        form, offset, count = self._definitions[number]
        if not timescale > 0 or (form == _COMPRESSED and timescale != 1):
            return errno.ENOEXEC
        memory = self.memory
        pieces = (
            compressed_pieces(memory, offset) if form == _COMPRESSED else raw_pieces(memory, offset, count)
        )
        self._pieces, self._piece = _within_memory(pieces), Piece(0.0, [[math.nan]] * 4)
        self.state, self._began, self._timescale = Planner.FLYING, now, timescale
        return 0


def _within_memory(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """The firmware would read on into whatever follows its memory."""
    try:
        yield from pieces
    except struct.error:
        return
