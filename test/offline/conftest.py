"""Small bags of every kind, written by rosbags, for which the right answer is known."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from mclq_core.flight.settings import PILOT
from mclq_ros.bags.decoding import known_types
from mclq_ros.cli import main

EPOCH = 1_700_000_000.0
_DTYPES = {"float32": np.float32, "float64": np.float64, "uint8": np.uint8}


class Messages:
    """Builds messages from nested dicts; what is left out is zero."""

    def __init__(self, store):
        self.store = store

    def make(self, kind, **values):
        fields = {
            name: self._field(*field, values.get(name)) for name, field in self.store.fielddefs[kind][1]
        }
        return self.store.types[kind](**fields)

    def _field(self, node, detail, value):
        if node.name == "BASE":
            return value if value is not None else "" if detail[0] == "string" else 0
        if node.name == "NAME":
            return self.make(detail, **(value or {}))
        item, length = detail
        if item[0].name == "BASE" and item[1][0] in _DTYPES:
            return np.array([0] * length if value is None else value, _DTYPES[item[1][0]]).ravel()
        return [self._field(*item, entry) for entry in value or ()]

    @staticmethod
    def header(stamp, frame="world"):
        nanoseconds = round(stamp * 1e9)
        return {"stamp": {"sec": nanoseconds // 10**9, "nanosec": nanoseconds % 10**9}, "frame_id": frame}

    @staticmethod
    def point(x, y, z=1.0):
        return {"x": x, "y": y, "z": z}

    def transform(self, stamp, parent, child, xy, yaw=0.0):
        turn = {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
        return {
            "header": self.header(stamp, parent),
            "child_frame_id": child,
            "transform": {"translation": self.point(*xy), "rotation": turn},
        }

    def tf(self, *transforms):
        return self.make("tf2_msgs/msg/TFMessage", transforms=transforms)

    def pose(self, stamp, xy, kind="PoseStamped", frame="world", name="ann"):
        header, pose = self.header(stamp, frame), {"position": self.point(*xy)}
        if kind == "TFMessage":
            return self.tf(self.transform(stamp, frame, name, xy))
        if kind == "TransformStamped":
            return self.make("geometry_msgs/msg/TransformStamped", **self.transform(stamp, frame, name, xy))
        if kind == "NamedPoseArray":
            kind = "motion_capture_tracking_interfaces/msg/NamedPoseArray"
            return self.make(kind, header=header, poses=[{"name": name, "pose": pose}])
        package = "nav_msgs" if kind == "Odometry" else "geometry_msgs"
        pose = pose if kind == "PoseStamped" else {"pose": pose}
        return self.make(f"{package}/msg/{kind}", header=header, pose=pose, child_frame_id=name)

    def walk(self, topic="/ann", seconds=2.0, y=2.0, **options):
        """Entries of someone who walks along x at 1 m/s from x = 0, at 50 Hz."""
        times = np.arange(round(seconds * 50)) / 50
        return [(topic, EPOCH + t, self.pose(EPOCH + t, (t, y), **options)) for t in times]


@pytest.fixture
def messages():
    return Messages(known_types())


@pytest.fixture
def ros1_messages():
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )
    return Messages(store)


@pytest.fixture
def write_bag(tmp_path):
    """Writes (topic, log time, message) entries. Bytes in place of a message are written as they are."""

    def write(entries, storage="MCAP", compression=None, name="bag", store=None):
        store, connections = store or known_types(), {}
        if storage == "ROS1":
            path, serialize = tmp_path / f"{name}.bag", store.serialize_ros1
            writer = rosbag1.Writer(path)
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            path, serialize = tmp_path / name, store.serialize_cdr
            writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        with writer:
            for topic, t, message in sorted(entries, key=lambda entry: entry[1]):
                kind = getattr(message, "__msgtype__", "geometry_msgs/msg/PoseStamped")
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=store)
                data = message if isinstance(message, bytes) else serialize(message, kind)
                writer.write(connections[topic], round(t * 1e9), data)
        return path

    return write


@pytest.fixture
def own_flight(messages):
    """Entries of one of our bags, 12 s long.

    The drone sits at (1.5, 0) while ann walks over it, takes off at 2 s, flies one lap from 3 s to 11 s,
    passing her at 0.8 m, and lands. λ is 3, and 5 from 6 s on.
    """

    def entries(name="ann", reason="asked"):
        states = {0: "grounded", 100: "taking_off", 150: "flying", 550: "landing", 575: "grounded"}
        changes = {100: PILOT.resolve({"lambda": 3}), 300: {"lambda": 5.0}}
        for tick in range(600):
            t, angle = EPOCH + tick / 50, math.tau * np.clip((tick - 150) / 400, 0, 1)
            drone, person = (1.5 * math.cos(angle), 1.5 * math.sin(angle)), (max(-2.3, 2.5 - tick / 20), 0.0)
            people = [
                {"name": name, "position": messages.point(*person)},
                {"name": f"{name}?", "position": messages.point(*drone)},
                {"name": "absent", "position": messages.point(math.nan, math.nan), "age": math.inf},
            ]
            yield "/people", t, messages.make("mclq_ros/msg/People", header=messages.header(t), people=people)
            yield "/drone/pose", t, messages.pose(t, drone)
            if tick in states:
                status = messages.make("mclq_ros/msg/FlightStatus", state=states[tick], reason=reason)
                yield "/flight_status", t, status
            plan = messages.make(
                "mclq_ros/msg/Plan",
                tick=tick,
                parameters=json.dumps(changes[tick]) if tick in changes else "",
                status="escape" if 350 <= tick < 360 else "clear",
                solve_time=0.004 if tick == 400 else 0.0003,
                path=[drone] * 13,
                names=[name],
                predicted=[person] * 13,
                worst=[person] * 13,
                margin=np.linspace(0, 0.6, 13),
            )
            yield "/plan", t, plan

    return entries


@pytest.fixture
def shared_data():
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the recordings in ../shared/data")
    return folder


@pytest.fixture
def mclq(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and gives its exit code, output (parsed if JSON) and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out and "--json" in arguments else out, err

    return run
