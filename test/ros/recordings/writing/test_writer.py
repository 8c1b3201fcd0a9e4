"""The bag writer, read back by other people's readers."""

import errno
import os

import pytest
from mcap.reader import make_reader
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from std_msgs.msg import String

from mclq_ros.nodes.flight_topics import TOPICS
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.pilot_version import pilot_version
from mclq_ros.recordings.writing import writer
from mclq_ros.recordings.writing.definitions import describe_topic
from mclq_ros.recordings.writing.writer import BagWriter

WORDS = describe_topic("/words", String)


def write(bag, numbers):
    for number in numbers:
        bag.write(WORDS, 10**9 + number, serialize_message(String(data=str(number))))


def read(folder):
    with AnyReader([folder]) as reader:
        numbers = [int(reader.deserialize(data, c.msgtype).data) for c, _, data in reader.messages()]
        assert reader.message_count == len(numbers)
    return numbers


def test_every_recorded_type_is_decoded_from_the_bags_own_definitions(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    for name, kind, _ in TOPICS:
        bag.write(describe_topic(f"/{name.lstrip('/')}", kind), 1, serialize_message(kind()))
    bag.close()
    with AnyReader([tmp_path / "bag"]) as reader:
        decoded = [reader.deserialize(data, c.msgtype).__msgtype__ for c, _, data in reader.messages()]
    assert sorted(name.rpartition("/")[2] for name in decoded) == sorted(k.__name__ for _, k, _ in TOPICS)
    with (tmp_path / "bag" / "bag_0.mcap").open("rb") as file:
        mcap = make_reader(file, validate_crcs=True)
        assert mcap.get_summary().statistics.message_count == len(TOPICS)
        assert [(m.name, m.metadata) for m in mcap.iter_metadata()] == [
            ("mclq_ros", {"format": "1", "pilot": pilot_version()})
        ]


def test_a_bag_that_is_never_closed_is_whole_up_to_its_last_flush(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    for start in 0, 100, 200:
        bag.flush()
        write(bag, range(start, start + 100))
    assert read(tmp_path / "bag") == list(range(200))
    with (tmp_path / "bag" / "bag_0.mcap").open("rb") as file:
        assert len(list(make_reader(file, validate_crcs=True).iter_messages())) == 200


@pytest.mark.parametrize("room", [0, 10, 300])
@pytest.mark.parametrize("step", ["flush", "close"])
def test_a_write_that_fills_the_disk_is_taken_back(tmp_path, monkeypatch, room, step):
    bag = BagWriter(tmp_path / "bag")
    write(bag, range(50))
    bag.flush()
    limit, pwrite = (tmp_path / "bag" / "bag_0.mcap").stat().st_size + room, os.pwrite

    def limited(descriptor, data, offset):
        if offset >= limit:
            raise OSError(errno.ENOSPC, "No space left on device")
        return pwrite(descriptor, data[: limit - offset], offset)

    monkeypatch.setattr(os, "pwrite", limited)
    write(bag, range(50, 500 if step == "flush" else 50))
    with pytest.raises(OSError, match="No space"):
        getattr(bag, step)()
    assert read(tmp_path / "bag") == list(range(50))


def test_our_reader_finds_messages_that_were_written_just_before_the_metadata_would_have_been(tmp_path):
    bag, metadata = BagWriter(tmp_path / "bag"), tmp_path / "bag" / "metadata.yaml"
    write(bag, range(5))
    bag.flush()
    earlier = metadata.read_text()
    write(bag, range(5, 9))
    bag.flush()
    metadata.write_text(earlier)
    with Bag(tmp_path / "bag") as reader:
        assert [int(message.data) for _, _, message in reader.messages(["/words"])] == list(range(9))


def test_a_long_bag_is_split_with_nothing_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "FLUSHES_PER_FILE", 4)
    bag = BagWriter(tmp_path / "bag")
    for number in range(10):
        write(bag, [number])
        bag.flush()
    bag.close()
    assert len(list((tmp_path / "bag").glob("*.mcap"))) == 3
    assert read(tmp_path / "bag") == list(range(10))


def test_messages_keep_their_order_when_the_clock_is_set_back(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    write(bag, [500])
    bag.flush()
    write(bag, [3, 600])
    bag.close()
    assert read(tmp_path / "bag") == [500, 3, 600]


@pytest.mark.parametrize("target", [".", "notes.txt"])
def test_nothing_is_ever_overwritten(tmp_path, target):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(FileExistsError, match="never overwrites"):
        BagWriter(tmp_path / target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
