"""The simulated Crazyflie's log and parameter services, as CRTP payloads."""

from __future__ import annotations

import errno
import struct
import zlib
from dataclasses import dataclass, field

from mclq_ros.sim.crazyflie import Crazyflie

_LOG_FORMATS = {1: "B", 2: "H", 3: "I", 4: "b", 5: "h", 6: "i", 7: "f", 8: "e"}
_LOG_TYPES = {"lighthouse.status": 1, "pm.state": 4, "supervisor.info": 2}  # the rest are floats
_BYTE_PARAMETERS = "stabilizer.", "deck.", "kalman.reset"  # the rest are floats
_PARAMETER_CODES = {"B": 8, "f": 6}
_MAX_BLOCKS, _MAX_BLOCK_BYTES = 16, 26
_DELETE, _START, _STOP, _RESET, _CREATE, _APPEND = 2, 3, 4, 5, 6, 7


def _contents(request: bytes, entries: list[tuple[int, str]]) -> bytes | None:
    """The answer to a request for a table's size and checksum, or for one of its (type, name) entries."""
    if request[0] == 3:
        return struct.pack("<BHI", 3, len(entries), zlib.crc32(repr(entries).encode()))
    if request[0] != 2:
        return None
    code, name = entries[struct.unpack_from("<H", request, 1)[0]]
    return request[:3] + bytes([code]) + name.replace(".", "\0").encode() + b"\0"


class ParameterService:
    def __init__(self, drone: Crazyflie) -> None:
        self._drone = drone
        self._formats = [
            (name, "B" if name.startswith(_BYTE_PARAMETERS) else "f") for name in drone.parameters
        ]

    def answer(self, channel: int, request: bytes) -> bytes | None:
        if channel == 0:
            return _contents(request, [(_PARAMETER_CODES[form], name) for name, form in self._formats])
        if channel == 3:
            return None
        name, form = self._formats[struct.unpack_from("<H", request)[0]]
        if channel == 1:  # a read has a status byte, and a write's echo has none
            return request[:2] + struct.pack(f"<B{form}", 0, self._drone.parameters[name])
        self._drone.set_parameter(name, struct.unpack(f"<{form}", request[2:])[0])
        return request


@dataclass
class _Block:
    names: list[str] = field(default_factory=list)
    formats: str = ""
    period: float | None = None
    due: float = 0.0


class LogService:
    def __init__(self, drone: Crazyflie, has_battery: bool = True) -> None:
        self._drone = drone
        self._names = [name for name in drone.variables() if has_battery or not name.startswith("pm.")]
        self.blocks: dict[int, _Block] = {}

    def answer(self, channel: int, request: bytes) -> bytes | None:
        if channel == 0:
            return _contents(request, [(_LOG_TYPES.get(name, 7), name) for name in self._names])
        if request[0] == _RESET:
            self.blocks.clear()
            return bytes([_RESET, 0, 0])
        return request[:2] + bytes([self._control(request[0], request[1], request[2:])])

    def due(self) -> list[bytes]:
        """The data of every block whose period has passed."""
        now, payloads = self._drone.time, []
        for number, block in self.blocks.items():
            if block.period is None or now < block.due - 1e-6:
                continue
            block.due = now + block.period
            variables = self._drone.variables()
            values = [
                variables[name] if form in "fe" else int(variables[name])
                for name, form in zip(block.names, block.formats, strict=True)
            ]
            stamp = round(1000 * (now - self._drone.boot_time)) % 2**24
            payloads.append(struct.pack(f"<I{block.formats}", stamp << 8 | number, *values))
        return payloads

    def _control(self, command: int, number: int, rest: bytes) -> int:
        """Carries out a command on a block and returns its error number."""
        if command == _CREATE:
            if number in self.blocks:
                return errno.EEXIST
            if len(self.blocks) >= _MAX_BLOCKS:
                return errno.ENOMEM
            self.blocks[number] = _Block()
        if number not in self.blocks:
            return errno.ENOENT
        block = self.blocks[number]
        if command in (_CREATE, _APPEND):
            # A full packet from cflib ends in a stray type byte.
            for code, index in struct.iter_unpack("<BH", rest[: len(rest) // 3 * 3]):
                formats = block.formats + _LOG_FORMATS[code & 0x0F]
                if struct.calcsize(f"<{formats}") > _MAX_BLOCK_BYTES:
                    return errno.E2BIG
                block.names.append(self._names[index])
                block.formats = formats
        elif command == _START:
            block.period = rest[0] / 100
        elif command == _STOP:
            block.period = None
        elif command == _DELETE:
            del self.blocks[number]
        else:
            return errno.ENOEXEC
        return 0
