"""A stream for the MCAP writer that leaves a complete MCAP file behind every flush."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from mcap.data_stream import RecordBuilder
from mcap.records import DataEnd, Footer
from mcap.writer import MCAP0_MAGIC


def _seal() -> bytes:
    """The end of an MCAP file that has no summary."""
    records = RecordBuilder()
    DataEnd(data_section_crc=0).write(records)
    Footer(summary_start=0, summary_offset_start=0, summary_crc=0).write(records)
    return records.end() + MCAP0_MAGIC


_SEAL = _seal()


class SealedFile:
    """Each flush writes the new records over the last seal, and a new seal after them."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)
        self._size = 0  # without the seal
        self._pending = bytearray()

    def write(self, data: bytes) -> None:
        self._pending += data

    def tell(self) -> int:
        return self._size + len(self._pending)

    def flush(self, seal: bytes = _SEAL) -> None:
        """On an OSError the file is put back as the last flush left it."""
        data, self._pending = self._pending, bytearray()
        try:
            self._write_at_end(bytes(data) + seal)
        except OSError:
            with contextlib.suppress(OSError):  # this takes no new space, so it works on a full disk
                self._file.truncate(self._size + len(_SEAL))
                self._write_at_end(_SEAL)
            raise
        self._size += len(data)

    def close(self) -> None:
        self._file.close()

    def _write_at_end(self, data: bytes) -> None:
        done = 0
        while done < len(data):
            done += os.pwrite(self._file.fileno(), data[done:], self._size + done)
