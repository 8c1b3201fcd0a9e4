"""The two formats of the firmware's trajectory memory, read as the firmware reads them."""

from __future__ import annotations

import itertools
import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

_RAW_PIECE = struct.Struct("<33f")  # eight coefficients for each of x, y, z and yaw, and a duration
_CONTROL_POINTS = 0, 1, 3, 7  # that a compressed segment stores for an axis, by its two bits
_UNITS = 1e-3, 1e-3, 1e-3, math.radians(0.1)


class Piece(NamedTuple):
    seconds: float
    polynomials: list[list[float]]  # of time, for x, y, z and yaw, each from its constant upwards

    def at(self, time: float) -> list[float]:
        return [sum(c * time**power for power, c in enumerate(axis)) for axis in self.polynomials]


def raw_pieces(memory: bytearray, offset: int, count: int) -> Iterator[Piece]:
    for index in range(count):
        *coefficients, seconds = _RAW_PIECE.unpack_from(memory, offset + index * _RAW_PIECE.size)
        yield Piece(seconds, [coefficients[start : start + 8] for start in range(0, 32, 8)])


def compressed_pieces(memory: bytearray, offset: int) -> Iterator[Piece]:
    """Each is read only when it is reached. One of no length is the last, and is evaluated like any other."""
    ends = [
        unit * value for unit, value in zip(_UNITS, struct.unpack_from("<4h", memory, offset), strict=True)
    ]
    offset, milliseconds = offset + 8, 1
    while milliseconds:
        formats, milliseconds = struct.unpack_from("<BH", memory, offset)
        offset, polynomials = offset + 3, []
        for axis, unit in enumerate(_UNITS):
            count = _CONTROL_POINTS[formats >> 2 * axis & 3]
            points = [unit * value for value in struct.unpack_from(f"<{count}h", memory, offset)]
            polynomials.append(_bezier([ends[axis], *points], milliseconds / 1000))
            offset += 2 * count
        yield (piece := Piece(milliseconds / 1000, polynomials))
        ends = piece.at(piece.seconds)


def _bezier(points: list[float], seconds: float) -> list[float]:
    """The curve as a polynomial of time. Like the firmware, it divides by a duration of zero."""
    rate, degree, coefficients = 1 / seconds if seconds else math.inf, len(points) - 1, []
    for power in range(degree + 1):
        coefficients.append(math.comb(degree, power) * points[0] * rate**power)
        points = [later - earlier for earlier, later in itertools.pairwise(points)]
    return coefficients
