"""A bag of any kind as one stream of messages, checked against what it declares."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from mclq_ros.recordings.bags.decoding import decoder
from mclq_ros.recordings.bags.files import find_files, listing
from mclq_ros.recordings.bags.storage import IndexedFile, StreamedFile, Topic, open_file


class Bag:
    """A rosbag2 folder, a bare MCAP or sqlite3 file, or a ROS 1 bag. Use it in a `with` block.

    Each storage file is opened by itself: through metadata.yaml, rosbags drops without a word every
    topic whose QoS is spelt differently there and in the file.
    """

    def __init__(self, path: str | os.PathLike[str], *, progress: bool = False) -> None:
        self.path = Path(path)
        self.topics: dict[str, Topic] = {}  # those that have messages, by absolute name
        self.notes: list[str] = []  # what the user should know about the state of the bag
        self._progress = progress
        self._files: list[IndexedFile | StreamedFile] = []
        files, declared = find_files(self.path, self.notes)
        with ExitStack() as stack:
            for file in files:
                if file.stat().st_size == 0 and len(files) > 1:  # the recorder died as it began this part
                    self.notes.append(f"{file.name} is empty.")
                else:
                    self._add(open_file(file, stack, self.notes))
            self._stack = stack.pop_all()
        if declared is not None:
            held = Counter({name: topic.count for name, topic in self.topics.items()})
            self._compare(declared, held, "metadata.yaml")

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def of_type(self, *types: str) -> list[str]:
        """The topics whose type, without its package, is one of `types`."""
        return sorted(name for name, topic in self.topics.items() if topic.type.rpartition("/")[2] in types)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """(topic, log time in seconds, message) in the order recorded. No other topic is decoded."""
        decoders = {name: decoder(name, self.topics[name]) for name in topics}
        expected = Counter({name: self.topics[name].count for name in decoders})
        read: Counter[str] = Counter()
        for name, nanoseconds, data in tqdm(
            self._raw(decoders),
            "Reading",
            expected.total(),
            unit=" messages",
            unit_scale=True,
            leave=False,
            disable=None if self._progress else True,
        ):
            try:
                message = decoders[name](data)
            except Exception as error:  # bytes that do not fit the definition fail in many ways
                self._note(
                    f"Messages on {name} cannot be decoded ({type(error).__name__}) and were left out."
                )
                continue
            read[name] += 1
            yield name, nanoseconds / 1e9, message
        self._compare(expected, read, "The bag's index")

    def _raw(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        for file in self._files if topics else ():
            try:
                yield from file.messages(topics)
            except Exception as error:  # as above; the counts will show how much was lost
                self._note(f"A file is damaged part-way ({str(error).rstrip('.')}); its rest was left out.")

    def _add(self, file: IndexedFile | StreamedFile) -> None:
        self._files.append(file)
        for name, topic in file.topics:
            if topic.count:
                first = self.topics.get(name, replace(topic, count=0))
                self.topics[name] = replace(first, count=first.count + topic.count)

    def _compare(self, declared: Counter[str], found: Counter[str], declarer: str) -> None:
        wrong = [
            f"{name} has {found[name]:,} of {declared[name]:,}"
            for name in sorted(declared | found)
            if found[name] != declared[name]
        ]
        if wrong:
            self._note(
                f"{declarer} declares other numbers of messages than can be read: {listing(wrong, 5)}."
            )

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
