"""The one place that decodes the text files that users write."""

from __future__ import annotations

import codecs
import io
import os
import re
from pathlib import Path
from typing import TextIO

MAX_BYTES = 100 * 2**20
UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_TEXT = "is not a text file: it holds NUL bytes. Save it as UTF-8 text."

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The file's text, from UTF-8, UTF-16 or UTF-32, without a byte-order mark and with \\n line ends."""
    with open_text(path, MAX_BYTES) as stream:
        try:
            text = stream.read(MAX_BYTES)
        except UnicodeError:
            raise ValueError(f"{path} is damaged {stream.encoding.upper()} text. Save it as UTF-8.") from None
    if found := UNDECODED.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise ValueError(f"{path}, line {line}: {not_utf8(found[0])}")
    if "\0" in text:
        raise ValueError(f"{path} {_NOT_TEXT}")
    return text.lstrip("\ufeff").rstrip("\x1a")


def open_text(path: str | os.PathLike[str], max_bytes: int) -> TextIO:
    """The file as a stream of text, in which a byte that is not UTF-8 matches `UNDECODED`."""
    if Path(path).stat().st_size > max_bytes:
        raise ValueError(f"{path} is larger than {max_bytes // 2**20:,} MiB, the limit for text. Split it.")
    file = Path(path).open("rb")  # noqa: SIM115 (the caller closes it)
    start = file.peek(4096)
    encoding = _encoding(start)
    is_packed = start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"))
    if is_packed or (encoding == "utf-8" and b"\0" in start):
        file.close()
        packed = "is a spreadsheet or an archive, not text. Unpack it, or save it as 'CSV UTF-8'."
        raise ValueError(f"{path} {packed if is_packed else _NOT_TEXT}")
    return io.TextIOWrapper(file, encoding, "surrogateescape")


def not_utf8(undecoded: str) -> str:
    """The error for such a byte. A code page cannot be told from it, and a wrong guess would change names."""
    return f"byte 0x{ord(undecoded) - 0xDC00:02x} is not UTF-8 text. Save the file as UTF-8."


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly ASCII has a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return "utf-8"
