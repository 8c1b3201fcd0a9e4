"""From a topic's bytes to messages, by the bag's own definition or else by one that we know."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import zstandard
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from mclq_ros.dds.foreign_types import DEFINITIONS
from mclq_ros.recordings.bags.storage import Topic
from mclq_ros.resources.share import share

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
# Fields before which one of our messages once ended, the newest first. A bag that lacks one lacks those
# before it too, which matters because one message may hold another.
_ADDED_FIELDS = ("geometry_msgs/Point[] limbs", "float64 used_lambda", "string descent", "string protection")
_MOCAP4ROS2 = {
    "Marker": "int8 id_type\nint32 marker_index\nstring marker_name\ngeometry_msgs/Point translation",
    "Markers": "std_msgs/Header header\nuint32 frame_number\nMarker[] markers",
    "RigidBody": "string rigid_body_name\nMarker[] markers\ngeometry_msgs/Pose pose",
    "RigidBodies": "std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies",
}
_VICON_RECEIVER = {
    "Position": "float32 x_trans\nfloat32 y_trans\nfloat32 z_trans\nfloat32 x_rot\nfloat32 y_rot\n"
    "float32 z_rot\nfloat32 w\nstring segment_name\nstring subject_name\nint32 frame_number\n"
    "string translation_type"
}
_CRAZYSWARM2 = "motion_capture_tracking_interfaces"
_DRIVERS = {
    _CRAZYSWARM2: DEFINITIONS[_CRAZYSWARM2],
    "people_msgs": {
        "Person": "string name\ngeometry_msgs/Point position\ngeometry_msgs/Point velocity\n"
        "float64 reliability\nstring[] tagnames\nstring[] tags",
        "People": "std_msgs/Header header\nPerson[] people",
    },
    "mocap4r2_msgs": _MOCAP4ROS2,
    "mocap_msgs": _MOCAP4ROS2,
    "vicon_receiver": _VICON_RECEIVER,
    "vicon_msgs": _VICON_RECEIVER,
}


@cache
def known_types(lacking: int = 0) -> Typestore:
    """For bags from before ROS 2 Iron, which carry no definitions. Ours lack the newest `lacking` fields."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    for package, messages in _DRIVERS.items():
        for name, text in messages.items():
            store.register(get_types_from_msg(text, f"{package}/msg/{name}"))
    for file in share("msg").glob("*.msg"):
        text = file.read_text(encoding="utf-8")
        for field in _ADDED_FIELDS[:lacking]:
            text = text.partition(field)[0]
        store.register(get_types_from_msg(text, f"mclq_ros/msg/{file.stem}"))
    return store


def decoder(name: str, topic: Topic) -> Callable[[bytes], Any]:
    if topic.encoding not in ("cdr", "ros1"):
        raise ValueError(f"{name} is encoded as '{topic.encoding}'. Only ROS's own cdr and ros1 can be read.")
    store = type_store(topic.type, topic.definition)
    if topic.type not in store.fielddefs:
        raise ValueError(f"The bag does not define {topic.type}, the type of {name}. Record it as MCAP.")
    if topic.encoding == "ros1":
        return lambda data: store.deserialize_ros1(data, topic.type)
    unpacker = zstandard.ZstdDecompressor()
    is_undefined = topic.type.startswith("mclq_ros/") and not topic.definition.strip()

    def decode(data: bytes) -> Any:
        nonlocal store
        # Told from the bytes, since the metadata.yaml that says so may be missing. No CDR begins like this.
        if data[:4] == _ZSTD_MAGIC:
            data = unpacker.decompressobj().decompress(data)
        try:
            return store.deserialize_cdr(data, topic.type)
        except Exception:  # a message that is too short fails in several ways
            for older in map(known_types, range(len(_ADDED_FIELDS) + 1) if is_undefined else ()):
                with contextlib.suppress(Exception):
                    message = older.deserialize_cdr(data, topic.type)
                    store = older  # one release wrote the whole topic
                    return message
            raise

    return decode


@lru_cache(maxsize=256)
def type_store(kind: str, definition: str) -> Typestore:
    """The types in a bag's own `definition` of `kind`, or where that will not do, those that we know."""
    store = get_typestore(Stores.EMPTY)
    try:
        store.register(get_types_from_msg(definition, kind))
        store.get_msgdef(kind)
    except Exception:  # a definition that leaves out a type, or is malformed, fails in many ways
        return known_types()
    return store if definition.strip() else known_types()
