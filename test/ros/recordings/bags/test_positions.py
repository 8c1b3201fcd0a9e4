"""Message types that no reader was written for."""

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from fixtures.bags import EPOCH, Messages
from mclq_ros.recordings.recording import read_recording

TIMES = np.arange(100) / 50
TYPES = {
    "Agent": "int32 track_id\ngeometry_msgs/Vector3 velocity\ngeometry_msgs/PoseWithCovariance pose",
    "Agents": "std_msgs/Header header\nAgent[] agents",
    "TagPosition": "float64 x\nfloat64 y\nfloat64 z",
    "Odometry": "geometry_msgs/Point position",  # named like a usual type, with other fields
    "Fix": "float32[3] position",
    "Wind": "float64 x\nfloat64 y\nfloat64 z",
}


@pytest.fixture
def lab():
    store = get_typestore(Stores.ROS2_HUMBLE)
    for name, text in TYPES.items():
        store.register(get_types_from_msg(text, f"lab/msg/{name}"))
    return Messages(store)


def entries(messages, kind, fields, topic="/topic"):
    return [
        (topic, EPOCH + t, messages.make(kind, header=messages.header(EPOCH + t), **fields(t))) for t in TIMES
    ]


@pytest.mark.parametrize(
    ("kind", "fields", "name"),
    [
        ("geometry_msgs/msg/PointStamped", lambda t: {"point": Messages.point(t, 2)}, "/topic"),
        ("geometry_msgs/msg/Pose", lambda t: {"position": Messages.point(t, 2)}, "/topic"),
        ("geometry_msgs/msg/Pose2D", lambda t: {"x": t, "y": 2}, "/topic"),
        ("lab/msg/TagPosition", lambda t: Messages.point(t, 2), "/topic"),
        ("lab/msg/Odometry", lambda t: {"position": Messages.point(t, 2)}, "/topic"),
        ("lab/msg/Fix", lambda t: {"position": [t, 2, 1]}, "/topic"),
        (
            "lab/msg/Agents",
            lambda t: {"agents": [{"track_id": 7, "pose": {"pose": {"position": Messages.point(t, 2)}}}]},
            "7",
        ),
    ],
)
def test_a_message_that_plainly_holds_a_position_is_read(lab, write_bag, kind, fields, name):
    recording = read_recording(write_bag(entries(lab, kind, fields), store=lab.store))
    np.testing.assert_allclose(
        recording.people[name], np.c_[EPOCH + TIMES, TIMES, [2] * 100], atol=1e-6, rtol=0
    )


@pytest.mark.parametrize(
    "kind",
    ["lab/msg/Wind", "geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/Vector3", "nav_msgs/msg/Path"],
)
def test_other_vectors_are_no_positions(lab, write_bag, kind):
    with pytest.raises(ValueError, match="no poses"):
        read_recording(write_bag(entries(lab, kind, lambda t: {}), store=lab.store))


def test_people_in_a_shuffled_list_keep_their_identity(messages, write_bag):
    random = np.random.default_rng(0)

    def fields(t):
        poses = [{"position": messages.point(t, y)} for y in (1, 2, 3) if y < 3 or t > 1]
        return {"poses": list(random.permutation(poses))}

    people = read_recording(write_bag(entries(messages, "geometry_msgs/msg/PoseArray", fields))).people
    assert sorted((set(rows[:, 2]).pop(), len(rows)) for rows in people.values()) == [
        (1, 100),
        (2, 100),
        (3, 49),
    ]


def test_vicon_receiver_is_in_millimetres_beside_a_drone_in_metres(messages, write_bag):
    def fields(t):
        return {"x_trans": 1000 * t, "y_trans": 2000, "z_trans": 1700, "subject_name": "ann"}

    bag = write_bag(entries(messages, "vicon_receiver/msg/Position", fields) + messages.walk("/cf", y=-1))
    recording = read_recording(bag, drone="/cf")
    assert recording.people["ann"][-1, 1:] == pytest.approx([1.98, 2]) and recording.notes == []
    assert recording.drone[-1, 1:] == pytest.approx([1.98, -1])


def test_a_body_on_tf_and_on_a_topic_is_one_whatever_its_names(messages, write_bag):
    twice = messages.walk("/mocap/pose") + messages.walk("/tf", kind="TFMessage", name="helmet")
    clicks = entries(messages, "geometry_msgs/msg/PointStamped", lambda t: {}, "/clicked_point")
    recording = read_recording(write_bag(twice + clicks))
    assert recording.samples == {"helmet": 100} and "/clicked_point" in recording.notes[0]


def test_a_drone_can_be_read_alone(messages, write_bag):
    recording = read_recording(write_bag(messages.walk("/cf") + messages.walk(y=0)), None, "/cf")
    assert (recording.people, recording.samples) == ({}, {"/cf": 100})
