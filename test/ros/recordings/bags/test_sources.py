import math

import numpy as np
import pytest

from mclq_ros.recordings.recording import read_recording

EPOCH = 1_700_000_000.0
TIMES = np.arange(400) / 50


@pytest.fixture
def lab(messages, write_bag):
    return write_bag(
        messages.walk("/vrpn/ann/pose", y=1)
        + messages.walk("tf", y=2, kind="TFMessage", name="/bob")
        + messages.walk("/poses", y=3, kind="NamedPoseArray", name="cf1")
        + messages.walk("/poses", y=4, kind="NamedPoseArray", name="cf2")
        + messages.walk("/left/odom", y=5, kind="Odometry", name="base_link")
        + messages.walk("/right/odom", y=6, kind="Odometry", name="base_link")
        + [("/chatter", EPOCH, messages.make("std_msgs/msg/String"))]
    )


@pytest.mark.parametrize(
    ("source", "y"),
    [("/vrpn/ann/pose", 1), ("vrpn/ann/pose", 1), ("ann", 1), ("bob", 2), ("/bob", 2), ("/tf", 2),
     ("tf:bob", 2), ("cf1", 3), ("/poses:cf2", 4), ("right/odom", 6)],
)  # fmt: skip
def test_a_source_is_a_topic_a_frame_or_a_body(lab, source, y):
    (rows,) = read_recording(lab, [source]).people.values()
    assert set(rows[:, 2]) == {y}


@pytest.mark.parametrize(
    ("people", "drone", "message"),
    [
        ([], None, r"several bodies.*/poses:cf1 \(100 poses\).*/tf:bob.*/vrpn/ann/pose"),
        (["/poses"], None, "ambiguous.*/poses:cf1.*/poses:cf2"),
        (["base_link"], None, "ambiguous.*/left/odom:base_link.*/right/odom:base_link"),
        (["carl"], None, "no poses of .* 'carl'.*/tf:bob"),
        (["/chatter"], None, "std_msgs/msg/String, which holds no pose"),
        (["cf1"], "/poses:cf1", "both a person and the drone"),
    ],
)
def test_an_unclear_choice_lists_what_was_found(lab, people, drone, message):
    with pytest.raises(ValueError, match=message):
        read_recording(lab, people, drone)


def test_bodies_of_one_name_are_kept_apart(lab):
    recording = read_recording(lab, ["/left/odom", "/right/odom", "/poses"], "cf1")
    assert recording.samples == {"/left/odom": 100, "/right/odom": 100, "cf2": 100, "cf1": 100}


@pytest.mark.parametrize("survey_bytes", [2**30, 0])
def test_tf_chains_are_resolved(messages, write_bag, monkeypatch, survey_bytes):
    """A helmet 0.5 m ahead of a body that spins in place, in a room turned by 90° and moved by (10, 0)."""
    monkeypatch.setattr("mclq_ros.recordings.bags.poses._SURVEY_BYTES", survey_bytes)
    times, link = np.arange(1200) / 50, messages.transform
    fixed = messages.tf(link(0, "map", "room", (10, 0), math.pi / 2), link(0, "body", "helmet", (0.5, 0)))
    entries = [("/tf_static", EPOCH, fixed), *messages.walk("/cf", frame="room")]
    entries += [
        ("/tf", EPOCH + t, messages.tf(link(EPOCH + t, "room", "body", (1, 0), t % math.tau))) for t in times
    ]
    recording = read_recording(write_bag(entries), ["helmet"], "/cf")
    expected = np.c_[10 - 0.5 * np.sin(times), 1 + 0.5 * np.cos(times)]
    np.testing.assert_allclose(recording.people["helmet"][:, 1:], expected, atol=1e-6)
    np.testing.assert_allclose(recording.drone[:, 1:], np.c_[[8] * 100, times[:100]], atol=1e-6)
    assert recording.samples == {"helmet": 1200, "/cf": 100}


def test_frames_that_nothing_joins_are_an_error(messages, write_bag):
    bag = write_bag(messages.walk("/ann", frame="mocap") + messages.walk("/cf", frame="odom"))
    with pytest.raises(ValueError, match=r"frames disagree.*'mocap'.*'odom'"):
        read_recording(bag, ["/ann"], "/cf")


def test_a_loop_in_tf_is_an_error(messages, write_bag):
    links = [("a", "b"), ("b", "a")]
    entries = [e for up, down in links for e in messages.walk("/tf", kind="TFMessage", frame=up, name=down)]
    with pytest.raises(ValueError, match="loop"):
        read_recording(write_bag(entries), ["a"])


def changed(index, by):
    return EPOCH + TIMES + by * np.isin(np.arange(len(TIMES)), index)


@pytest.mark.parametrize(
    ("stamps", "note"),
    [
        (TIMES + 5, "from log time"),
        (EPOCH + TIMES - 37, "37.0 s from log time"),
        (0 * TIMES, "do not advance"),
        (EPOCH + np.floor(TIMES), "do not advance"),
        (changed(range(200, 400), -100), "from log time"),
        (changed([50], -EPOCH - 1), "from log time"),
        (changed([50, 90], -0.5), "2 of 400 poses for backward"),
        (changed([50], 0.8), "1 of 400 poses for backward"),
    ],
)
def test_bad_stamps_do_not_move_a_pose_in_time(messages, write_bag, stamps, note):
    entries = [
        ("/ann", EPOCH + t, messages.pose(stamp, (t, 0))) for t, stamp in zip(TIMES, stamps, strict=True)
    ]
    recording = read_recording(write_bag(entries))
    rows = recording.people["/ann"]
    assert len(rows) >= 398 and note in " ".join(recording.notes)
    np.testing.assert_allclose(rows[:, 0] - EPOCH, rows[:, 1], atol=1e-5)


def test_good_stamps_undo_the_recorders_jitter_and_keep_sources_in_step(messages, write_bag):
    random = np.random.default_rng(0)
    entries = [
        (topic, EPOCH + t + delay + random.uniform(0, 0.015), messages.pose(t + 9, (t, 0)))
        for topic, delay in (("/ann", 0), ("/cf", 0.1))
        for t in TIMES
    ]
    recording = read_recording(write_bag(entries), ["/ann"], "/cf")
    np.testing.assert_allclose(np.diff(recording.drone[:, 0]), 0.02, atol=1e-5)
    np.testing.assert_array_equal(recording.drone, recording.people["/ann"])


def test_a_fast_track_is_counted_whole_and_thinned_to_its_end(mclq, messages, write_bag):
    times = np.arange(3000) / 1000
    recording = read_recording(
        write_bag([("/a", EPOCH + t, messages.pose(EPOCH + t, (t, 0))) for t in times])
    )
    rows = recording.people["/a"]
    assert recording.samples == {"/a": 3000} and len(rows) < 2000 and rows[-1, 1] > 2.99
    assert mclq("inspect", recording.path, "--json")[1]["bodies"]["a"]["rate_hz"] == pytest.approx(
        1000, abs=2
    )
    np.testing.assert_allclose(rows[:, 0] - EPOCH, rows[:, 1], atol=1e-5)


def test_lost_poses_become_a_dropout_that_is_reported(messages, write_bag):
    entries = [
        ("/ann", EPOCH + t, messages.pose(EPOCH + t, (math.nan if 2 < t < 4 else t, 0))) for t in TIMES
    ]
    first, second = read_recording(write_bag(entries)).notes
    assert "99 poses are not finite" in first and "up to 2.0 s" in second


def test_y_up_turns_the_floor_into_x_and_y(messages, write_bag):
    bag = write_bag([("/ann", EPOCH + t, messages.pose(EPOCH + t, (t, 1.7, -2.0))) for t in TIMES])
    assert "--y-up" in read_recording(bag).notes[0]
    np.testing.assert_allclose(read_recording(bag, y_up=True).people["/ann"][:, 1:], np.c_[TIMES, [2] * 400])


@pytest.mark.parametrize(
    ("times", "message"),
    [([0], "single instant"), ([0, 33, 66], "in seconds"), ([0, 0.1, 0.2, 1.7e9], "stray time")],
)
def test_times_that_cannot_be_right_are_refused(tmp_path, times, message):
    (tmp_path / "a.csv").write_text("t,id,x,y\n" + "".join(f"{t},a,0,0\n" for t in times))
    with pytest.raises(ValueError, match=message):
        read_recording(tmp_path / "a.csv")
