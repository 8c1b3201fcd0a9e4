"""People who are published in another frame than the room's. In the room, ann is at (t, 2, 1)."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fixtures.bags import EPOCH
from mclq_ros.recordings.recording import read_recording

TIMES = np.arange(40) / 10
CAMERA = np.array([-4, 0, 2.5]), Rotation.from_euler("xz", [-110, -90], degrees=True)


def robot(t):
    return np.array([-2 + 0.3 * t, 0, 0]), Rotation.from_euler("z", 0.4 * t)


def link(messages, topic, t, parent, child, pose):
    transform = {"translation": messages.point(*pose[0])}
    transform["rotation"] = dict(zip("xyzw", pose[1].as_quat(), strict=True))
    stamped = {"header": messages.header(EPOCH + t, parent), "child_frame_id": child, "transform": transform}
    return topic, EPOCH + t, messages.tf(stamped)


def seen_from(messages, frame, pose_at, lost=()):
    def seen(k, t):
        place, turn = pose_at(t)
        return (0, 0, 0) if k in lost else turn.inv().apply([t, 2, 1] - place)

    return [
        ("/ann", EPOCH + t, messages.pose(EPOCH + t, seen(k, t), frame=frame)) for k, t in enumerate(TIMES)
    ]


def driving(messages, seconds=4.0):
    return [link(messages, "/tf", t, "odom", "base_link", robot(t)) for t in np.arange(seconds * 50) / 50]


def assert_in_the_room(recording, times=TIMES):
    (ann,) = recording.bodies
    expected = np.c_[times, times, 2 + 0 * times, 1 + 0 * times]
    np.testing.assert_allclose(ann.rows - [EPOCH, 0, 0, 0], expected, atol=1e-5)
    assert (ann.samples, recording.doubts) == (len(times), [])


def test_a_person_seen_from_a_robot_keeps_their_own_times_and_their_losses(messages, write_bag):
    bag = write_bag(seen_from(messages, "base_link", robot, lost=(7, 8)) + driving(messages))
    assert_in_the_room(read_recording(bag, ["/ann"]), np.delete(TIMES, [7, 8]))


def test_poses_without_a_transform_are_counted(messages, write_bag):
    bag = write_bag(seen_from(messages, "base_link", robot) + driving(messages, 3))
    recording = read_recording(bag, ["/ann"])
    assert_in_the_room(recording, TIMES[:30])
    assert "10 poses have no transform to 'odom'" in recording.notes[1]


@pytest.mark.parametrize("root", ["map", "camera_optical", "utm"])
def test_a_person_seen_by_a_camera_reaches_the_room_whatever_the_root(messages, write_bag, root):
    back = -CAMERA[1].inv().apply(CAMERA[0]), CAMERA[1].inv()
    links = (
        [("camera_optical", "map", back)] if root == "camera_optical" else [("map", "camera_optical", CAMERA)]
    )
    links += [("utm", "map", ([4e5, 5e6, 0], Rotation.identity()))] if root == "utm" else []
    fixed = [link(messages, "/tf_static", 0, *each) for each in links]
    assert_in_the_room(
        read_recording(write_bag(fixed + seen_from(messages, "camera_optical", lambda t: CAMERA)))
    )


def test_a_pose_that_names_itself_as_its_frame_is_not_carried_twice(messages, write_bag):
    bag = write_bag(messages.walk(frame="ann") + messages.walk("/tf", kind="TFMessage"))
    assert_in_the_room(read_recording(bag, ["/ann"]), np.arange(100) / 50)


@pytest.mark.parametrize(("frame", "pose_at"), [("camera_optical", lambda t: CAMERA), ("base_link", robot)])
def test_a_sensors_frame_that_leads_nowhere_is_a_doubt(messages, write_bag, frame, pose_at):
    recording = read_recording(write_bag(seen_from(messages, frame, pose_at)))
    assert "/tf_static" in recording.doubts[0] and "--y-up" not in " ".join(recording.notes)
