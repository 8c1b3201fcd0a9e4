"""One storage file of a bag, as topics and undecoded messages."""

from __future__ import annotations

import shutil
import sqlite3
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import zstandard
from mcap import records
from mcap.stream_reader import StreamReader
from rosbags import rosbag1, rosbag2

from mclq_ros.recordings.bags.files import absolute, storage_kind

_LARGEST_RECORD = 2**30  # bytes; a torn length field must not be believed


@dataclass(frozen=True)
class Topic:
    type: str  # as in geometry_msgs/msg/PoseStamped
    encoding: str  # cdr, ros1, or something that cannot be decoded
    definition: str  # in .msg syntax; empty if the bag has none
    count: int


class IndexedFile:
    """A file that was closed properly, read by rosbags."""

    def __init__(self, reader: rosbag1.Reader | rosbag2.Reader) -> None:
        self._reader = reader
        self.topics: list[tuple[str, Topic]] = []
        for entry in reader.connections:
            encoding = getattr(entry.ext, "serialization_format", "ros1")
            definition = entry.msgdef.data if entry.msgdef.format.name == "MSG" else ""
            topic = Topic(entry.msgtype, encoding, definition, entry.msgcount)
            self.topics.append((absolute(entry.topic), topic))

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        names = {entry.id: absolute(entry.topic) for entry in self._reader.connections}
        # Never an empty list, which rosbags takes for all.
        if wanted := [entry for entry in self._reader.connections if names[entry.id] in topics]:
            for connection, nanoseconds, data in self._reader.messages(wanted):
                yield names[connection.id], nanoseconds, data


class StreamedFile:
    """An MCAP file read from its start, which needs no index: rosbags refuses one that was cut off."""

    def __init__(self, file: Path) -> None:
        self._file = file
        self.whole = False
        schemas, self._channels = {}, {}
        counts: Counter[int] = Counter()
        for record in self._records():
            if isinstance(record, records.Message):
                counts[record.channel_id] += 1
            elif isinstance(record, records.Schema):
                schemas[record.id] = record
            elif isinstance(record, records.Channel):
                self._channels[record.id] = record
            self.whole = isinstance(record, records.Footer)
        self.topics: list[tuple[str, Topic]] = []
        for channel in self._channels.values():
            if schema := schemas.get(channel.schema_id):
                text = schema.data.decode(errors="replace") if schema.encoding.endswith("msg") else ""
                kind = schema.name.replace("/", "/msg/") if schema.name.count("/") == 1 else schema.name
                topic = Topic(kind, channel.message_encoding, text, counts[channel.id])
                self.topics.append((absolute(channel.topic), topic))

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        names = {key: absolute(channel.topic) for key, channel in self._channels.items()}
        for record in self._records():
            if isinstance(record, records.Message) and names.get(record.channel_id) in topics:
                yield names[record.channel_id], record.log_time, record.data

    def _records(self) -> Iterator[Any]:
        # A torn record fails in whichever way its bytes happen to, and marks the end of what can be read.
        with self._file.open("rb") as stream, suppress(Exception):
            yield from StreamReader(stream, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records


def open_file(file: Path, stack: ExitStack, notes: list[str]) -> IndexedFile | StreamedFile:
    """Open `file` until `stack` closes. The user's files are never written to."""
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mclq-")))
    source = _unpacked(file, scratch) if storage_kind(file) == ".zstd" else file
    kind = storage_kind(source)
    if kind is None:
        cause = (
            "is empty" if source.stat().st_size == 0 else "does not begin as an MCAP, sqlite3 or ROS 1 bag"
        )
        raise ValueError(f"{file} {cause}. Check that it was recorded and copied in full.")
    # rosbags goes by the suffix, and misreads a sqlite3 path that holds '#', '?' or '%'.
    plain = scratch / f"storage{kind}"
    journal = Path(f"{source}-wal")
    try:
        if journal.is_file():  # the recorder was killed, and its last messages are still in there
            shutil.copyfile(source, plain)
            shutil.copyfile(journal, f"{plain}-wal")
            with closing(sqlite3.connect(plain)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
        else:
            plain.symlink_to(source.resolve())
        if kind == ".bag":
            return IndexedFile(stack.enter_context(rosbag1.Reader(plain)))
        reader = stack.enter_context(rosbag2.Reader(plain))
        if kind == ".db3" or all(chunk.message_index_offsets for chunk in reader.storage.chunks):  # type: ignore[attr-defined]
            return IndexedFile(reader)
        # rosbags silently skips chunks that have no message index.
    except Exception as error:  # rosbags raises many kinds on a damaged file
        if kind != ".mcap":
            fix = "Try `rosbag reindex`." if kind == ".bag" else "Try `sqlite3 FILE .recover`."
            cause = str(error).replace(str(plain), file.name).rstrip(".")
            raise ValueError(f"{file} cannot be read: {cause}. {fix}") from None
    streamed = StreamedFile(source)
    if not streamed.whole:
        notes.append(f"{file.name} was cut off or is damaged, and was read up to its last whole record.")
    return streamed


def _unpacked(file: Path, scratch: Path) -> Path:
    with file.open("rb") as packed, (scratch / "unpacked").open("wb") as unpacked:
        try:
            zstandard.ZstdDecompressor().copy_stream(packed, unpacked)
        except zstandard.ZstdError as error:
            raise ValueError(f"{file} cannot be unpacked ({error}). Copy it again.") from None
    return scratch / "unpacked"
