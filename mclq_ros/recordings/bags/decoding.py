"""From a topic's bytes to messages, by the bag's own definition or else by one that we know."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import zstandard
from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from mclq_ros.recordings.bags.storage import Topic
from mclq_ros.resources.share import share

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_CRAZYSWARM2 = {
    "NamedPose": "string name\ngeometry_msgs/Pose pose",
    "NamedPoseArray": "std_msgs/Header header\nNamedPose[] poses",
}


@cache
def known_types() -> Typestore:
    """For bags from before ROS 2 Iron, which carry no definitions."""
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, text in _CRAZYSWARM2.items():
        store.register(get_types_from_msg(text, f"motion_capture_tracking_interfaces/msg/{name}"))
    for file in share("msg").glob("*.msg"):
        store.register(get_types_from_msg(file.read_text(encoding="utf-8"), f"mclq_ros/msg/{file.stem}"))
    return store


def decoder(name: str, topic: Topic) -> Callable[[bytes], Any]:
    if topic.encoding not in ("cdr", "ros1"):
        raise ValueError(f"{name} is encoded as '{topic.encoding}'. Only ROS's own cdr and ros1 can be read.")
    store = _own_types(topic) or known_types()
    if topic.type not in store.fielddefs:
        raise ValueError(f"The bag does not define {topic.type}, the type of {name}. Record it as MCAP.")
    if topic.encoding == "ros1":
        return lambda data: store.deserialize_ros1(data, topic.type)
    unpacker = zstandard.ZstdDecompressor()

    def decode(data: bytes) -> Any:
        # Told from the bytes, since the metadata.yaml that says so may be missing. No CDR begins like this.
        if data[:4] == _ZSTD_MAGIC:
            data = unpacker.decompressobj().decompress(data)
        return store.deserialize_cdr(data, topic.type)

    return decode


def _own_types(topic: Topic) -> Typestore | None:
    store = get_typestore(Stores.EMPTY)
    try:
        store.register(get_types_from_msg(topic.definition, topic.type))
        store.get_msgdef(topic.type)
    except (TypesysError, KeyError):  # it leaves out a type that it uses
        return None
    return store if topic.definition.strip() else None
