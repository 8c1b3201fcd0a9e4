"""Records each take into a bag of its own, from a few seconds before its take-off."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String

from mclq_ros.msg import People
from mclq_ros.nodes.flight_topics import FLUSH_SECONDS, Entry, FlightTopics
from mclq_ros.recordings.writing.definitions import describe_topic
from mclq_ros.recordings.writing.writer import BagWriter
from mclq_ros.study.takes import TOPIC, Take
from mclq_ros.tracking.people import DOUBT_MARK

LEAD_SECONDS = 4.0  # a take-off is noticed only once it has begun


class TrialBags:
    """All writing is done in one thread, so that neither a slow disk nor Ctrl-C meets it half-way."""

    def __init__(self, node: Node) -> None:
        self.people: list[str] = []  # the names that are tracked now
        self.problem = ""  # why the open bag has stopped
        self._topics = FlightTopics(node, "recorder/parameters")
        self._trial = describe_topic(node.resolve_topic_name(TOPIC), String)
        self._people_topic = node.resolve_topic_name("people")
        self._lead: list[Entry] = []
        self._bag: BagWriter | None = None
        self._writer = ThreadPoolExecutor(1, "trial bags")
        node.create_timer(FLUSH_SECONDS, self._save_soon)

    def record(self, folder: Path, take: Take) -> None:
        self._writer.submit(self._save, folder, take).result()

    def end(self) -> None:
        self._writer.submit(self._end).result()

    def close(self) -> None:
        """Call once the node no longer spins."""
        self.end()
        self._writer.shutdown()

    def _save_soon(self) -> None:
        self._writer.submit(self._save)

    def _save(self, folder: Path | None = None, take: Take | None = None) -> None:
        entries, now = self._topics.take(), time.time_ns()
        if crowd := [data for _, topic, data in entries if topic.name == self._people_topic]:
            names = (person.name for person in deserialize_message(crowd[-1], People).people)
            self.people = [name for name in names if not name.endswith(DOUBT_MARK)]
        if self._bag is None and (folder is None or self.problem):
            self._lead = [entry for entry in self._lead + entries if now - entry[0] < LEAD_SECONDS * 1e9]
            return
        try:
            if self._bag is None and folder is not None:
                self._bag, entries = BagWriter(folder), self._lead + entries
                entries[:0] = self._topics.last_snapshots(entries[0][0] if entries else now)
            assert self._bag is not None
            if take is not None:
                entries.append((now, self._trial, serialize_message(String(data=take.as_json()))))
            for received, topic, data in entries:
                self._bag.write(topic, received, data)
            self._bag.flush()
        except OSError as error:
            self._bag, self.problem = None, f"Recording has stopped: {error.strerror or error}."

    def _end(self) -> None:
        self._save()
        bag, self._bag, self._lead, self.problem = self._bag, None, [], ""
        if bag is not None:
            bag.close()
