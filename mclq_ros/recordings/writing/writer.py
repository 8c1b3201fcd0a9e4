"""Writes a rosbag2 folder that is whole after every flush, so that a crash needs no repair."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import yaml
from mcap.writer import Writer

from mclq_ros.recordings.pilot_version import pilot_version
from mclq_ros.recordings.writing.sealed_file import SealedFile

FORMAT = "1"  # of the topics and their meaning
FLUSHES_PER_FILE = 3600  # a file's index is held in memory until the file ends

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class Topic(NamedTuple):
    name: str
    type: str  # such as geometry_msgs/msg/PoseStamped
    definition: str  # ros2msg, with those of its fields' types


def check_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise FileExistsError(f"{folder} exists, and a recording never overwrites. Choose a new folder.")


@dataclass
class _Part:
    """One MCAP file of the bag. Times are in ns."""

    name: str
    start: int = 0
    end: int = 0
    flushes: int = 0
    counts: Counter[Topic] = field(default_factory=Counter)


class BagWriter:
    """After an OSError the bag is closed, and holds everything up to the last flush."""

    def __init__(self, folder: Path) -> None:
        check_unused(folder)
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder.resolve()
        self._parts: list[_Part] = []
        self._time = 0
        self._pilot = pilot_version()
        self._begin_part()
        self.flush()

    @property
    def message_count(self) -> int:
        return sum(part.counts.total() for part in self._parts)

    def write(self, topic: Topic, time: int, data: bytes) -> None:
        """Add one CDR message, in memory. A `time` (ns) before the last one is raised to it."""
        if self._parts[-1].flushes >= FLUSHES_PER_FILE:
            self._end_part()
            self._begin_part()
        part = self._parts[-1]
        if topic not in self._channels:
            schema = self._mcap.register_schema(topic.type, "ros2msg", topic.definition.encode())
            self._channels[topic] = self._mcap.register_channel(
                topic.name, "cdr", schema, {"offered_qos_profiles": ""}
            )
        part.end = self._time = max(self._time, time)
        part.start = part.start or self._time
        part.counts[topic] += 1
        self._mcap.add_message(self._channels[topic], self._time, data, self._time)

    def flush(self) -> None:
        try:
            self._mcap.flush()
            self._parts[-1].flushes += 1
            self._write_metadata()
        except OSError:
            self._file.close()
            raise

    def close(self) -> None:
        self._end_part()

    def _begin_part(self) -> None:
        part = _Part(f"{self.folder.name}_{len(self._parts)}.mcap")
        self._file = SealedFile(self.folder / part.name)
        self._parts.append(part)
        self._channels: dict[Topic, int] = {}
        self._mcap = Writer(cast(BinaryIO, self._file))
        self._mcap.start(profile="ros2")
        self._mcap.add_metadata("mclq_ros", {"format": FORMAT, "pilot": self._pilot})

    def _end_part(self) -> None:
        self.flush()
        try:
            self._mcap.finish()
            self._file.flush(seal=b"")
        finally:
            self._file.close()

    def _write_metadata(self) -> None:
        counts: Counter[Topic] = sum((part.counts for part in self._parts), Counter())
        information = {
            "version": 8,  # the newest whose QoS profiles are text, as Humble expects
            "storage_identifier": "mcap",
            **_extent(self._parts[0].start, self._time, counts),
            "topics_with_message_count": [
                {"topic_metadata": _describe(topic), "message_count": count}
                for topic, count in counts.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [part.name for part in self._parts],
            "files": [{"path": p.name, **_extent(p.start, p.end, p.counts)} for p in self._parts],
            "custom_data": {"mclq_ros_format": FORMAT},
            "ros_distro": os.environ.get("ROS_DISTRO", ""),
        }
        text = yaml.dump({"rosbag2_bagfile_information": information}, Dumper=_DUMPER, sort_keys=False)
        draft = self.folder / ".metadata.yaml"
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(self.folder / "metadata.yaml")
        finally:
            draft.unlink(missing_ok=True)


def _extent(start: int, end: int, counts: Counter[Topic]) -> dict[str, object]:
    return {
        "duration": {"nanoseconds": end - start},
        "starting_time": {"nanoseconds_since_epoch": start},
        "message_count": counts.total(),
    }


def _describe(topic: Topic) -> dict[str, str]:
    return {
        "name": topic.name,
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": "",
        "type_description_hash": "",
    }
