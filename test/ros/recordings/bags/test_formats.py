import shutil
import sqlite3

import numpy as np
import pytest
from mcap.writer import CompressionType, IndexType, Writer

from mclq_ros.recordings.recording import read_recording

STANDARD = ["PoseStamped", "PoseWithCovarianceStamped", "TransformStamped", "Odometry", "TFMessage"]


def assert_is_the_walk(recording, poses=100):
    (rows,) = recording.people.values()
    times = np.arange(poses) / 50
    np.testing.assert_allclose(rows - [recording.start, 0, 0], np.c_[times, times, [2] * poses], atol=1e-6)
    assert list(recording.samples.values()) == [poses]


def write_mcap(path, messages, entries, profile="ros2", **options):
    kind, ros1 = "geometry_msgs/msg/PoseStamped", profile == "ros1"
    serialize = messages.store.serialize_ros1 if ros1 else messages.store.serialize_cdr
    definition = messages.store.generate_msgdef(kind, ros_version=1 if ros1 else 2)[0].encode()
    with path.open("wb") as file:
        writer = Writer(file, chunk_size=800, **options)
        writer.start(profile)
        schema = writer.register_schema(
            kind.replace("msg/", "") if ros1 else kind, f"{profile}msg", definition
        )
        channel = writer.register_channel("ann", "ros1" if ros1 else "cdr", schema)
        for _, t, message in entries:
            writer.add_message(channel, round(t * 1e9), bytes(serialize(message, kind)), 0)
        writer.finish()
    return path


@pytest.mark.parametrize("kind", [*STANDARD, "NamedPoseArray", "NamedPoseArrayV2"])
@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_every_pose_type_is_read(messages, write_bag, storage, kind):
    recording = read_recording(write_bag(messages.walk(kind=kind), storage))
    assert_is_the_walk(recording)
    assert recording.notes == []


@pytest.mark.parametrize("kind", STANDARD)
@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros1_bags_are_read(ros1_messages, write_bag, kind, compression):
    bag = write_bag(ros1_messages.walk(kind=kind), "ROS1", compression, store=ros1_messages.store)
    assert_is_the_walk(read_recording(bag))


@pytest.mark.parametrize("compression", [None, "FILE", "MESSAGE"])
@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_a_bag_reads_the_same_whole_without_metadata_and_bare(messages, write_bag, storage, compression):
    bag = write_bag(messages.walk(), storage, compression)
    assert_is_the_walk(read_recording(bag))
    assert_is_the_walk(read_recording(bag / "metadata.yaml"))
    (bag / "metadata.yaml").unlink()
    assert_is_the_walk(read_recording(bag))
    assert_is_the_walk(read_recording(next(bag.iterdir()).rename(bag / "run #3, 50%?")))


def test_parts_are_joined_in_numeric_order(messages, write_bag, tmp_path):
    (tmp_path / "split").mkdir()
    for part in range(20):
        bag = write_bag(messages.walk()[5 * part : 5 * part + 5], name=f"part{part}")
        next(bag.glob("*.mcap")).rename(tmp_path / f"split/flight_{part}.mcap")
    (tmp_path / "split/flight_20.mcap").touch()
    recording = read_recording(tmp_path / "split")
    assert_is_the_walk(recording)
    assert recording.notes == ["flight_20.mcap is empty."]


@pytest.mark.parametrize(
    "options",
    [
        {"compression": CompressionType.LZ4},
        {"use_chunking": False},
        {"index_types": IndexType.CHUNK},
        {"index_types": IndexType.NONE, "use_statistics": False, "repeat_channels": False},
    ],
)
def test_mcap_is_read_with_or_without_its_optional_parts(messages, tmp_path, options):
    assert_is_the_walk(read_recording(write_mcap(tmp_path / "a.mcap", messages, messages.walk(), **options)))


def test_ros1_messages_in_mcap_are_read(ros1_messages, tmp_path):
    path = write_mcap(tmp_path / "a.mcap", ros1_messages, ros1_messages.walk(), "ros1")
    assert_is_the_walk(read_recording(path))


@pytest.mark.parametrize("chunked", [True, False])
def test_mcap_cut_off_anywhere_gives_the_poses_before_the_cut(messages, tmp_path, chunked):
    data = write_mcap(tmp_path / "a.mcap", messages, messages.walk(), use_chunking=chunked).read_bytes()
    counts = []
    for size in np.linspace(0.3 * len(data), len(data) - 20, 25).astype(int):
        (tmp_path / "cut.mcap").write_bytes(data[:size])
        recording = read_recording(tmp_path / "cut.mcap")
        counts.append(recording.samples["/ann"])
        assert_is_the_walk(recording, counts[-1])
        assert "cut off" in recording.notes[0]
    assert counts == sorted(counts) and counts[0] < 40 and counts[-1] == 100


def test_damage_in_the_middle_is_reported_with_the_counts(messages, tmp_path):
    path = write_mcap(tmp_path / "a.mcap", messages, messages.walk(), compression=CompressionType.NONE)
    data = bytearray(path.read_bytes())
    data[data.index(np.float64(1.5).tobytes())] ^= 1
    path.write_bytes(data)
    recording = read_recording(path)
    assert f"/ann has {recording.samples['/ann']} of 100" in " ".join(recording.notes)


def test_messages_left_in_the_sqlite_journal_are_read(messages, write_bag, tmp_path):
    database = sqlite3.connect(
        next(write_bag(messages.walk(), "SQLITE3").glob("*.db3")), isolation_level=None
    )
    rows = database.execute("SELECT * FROM messages WHERE id > 50").fetchall()
    database.execute("DELETE FROM messages WHERE id > 50")
    database.execute("PRAGMA journal_mode = WAL")
    database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
    killed = shutil.copytree(tmp_path / "bag", tmp_path / "killed")
    database.close()
    before = {file: file.read_bytes() for file in killed.iterdir()}
    assert_is_the_walk(read_recording(killed))
    assert {file: file.read_bytes() for file in killed.iterdir()} == before


def test_fewer_messages_than_declared_are_reported(messages, write_bag):
    metadata = write_bag(messages.walk()) / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("message_count: 100", "message_count: 120"))
    assert "/ann has 100 of 120" in read_recording(metadata.parent).notes[0]
    metadata.write_text("{{ not YAML")
    assert "metadata.yaml is damaged" in read_recording(metadata.parent).notes[0]


def test_topics_that_are_not_needed_are_not_decoded(messages, write_bag):
    walk = messages.walk()
    bag = write_bag([*walk, *(("/broken", t, b"junk") for _, t, _ in walk)])
    assert read_recording(bag, ["/ann"]).notes == []
    with pytest.raises(ValueError, match="No pose can be read from '/broken'"):
        read_recording(bag, ["/broken"])


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.mcap", b"", "is empty"),
        ("a.mcap", b"version https://git-lfs", "does not begin as"),
        ("a.mcap", b"\x89MCAP0\r\n", "no messages.*cut off"),
        ("a.db3", b"SQLite format 3\0" + bytes(200), "cannot be read"),
        ("a.bag", b"#ROSBAG V2.0\n", "rosbag reindex"),
        ("a.db3.zstd", b"\x28\xb5\x2f\xfd" + b"\xff" * 20, "cannot be unpacked"),
    ],
)
def test_a_file_that_is_no_bag_is_refused_with_the_cause(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read_recording(tmp_path / name)


def test_a_folder_of_bags_lists_them(messages, write_bag, tmp_path):
    first, second = write_bag(messages.walk(), name="monday"), write_bag(messages.walk(), name="tuesday")
    with pytest.raises(ValueError, match=r"not a bag.*monday.*tuesday"):
        read_recording(tmp_path)
    (first / "metadata.yaml").unlink()
    shutil.copy(second / "tuesday.mcap", first)
    with pytest.raises(ValueError, match=r"several bags.*monday\.mcap.*tuesday\.mcap"):
        read_recording(first)
