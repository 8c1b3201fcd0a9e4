import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.tracking.tracker import Tracker

LEVEL = (1.0, 0.0, 0.0, 0.0)


def make(**changes):
    tracker = Tracker(TRACKER.resolve({"people": ["ann=/ann"], "drone.source": "/cf"} | changes))
    return tracker, *tracker.bodies


def stream(body, start, end, offset, delay=0.0):
    for taken in np.arange(start, end, 0.01):
        body.hear(taken + delay, taken + offset, "world", (1 + math.sin(taken), 0, 1), LEVEL)


@pytest.mark.parametrize("offset", [-7.0, 0.0, 7.0, 1.7e9])
def test_a_clock_that_is_off_looks_neither_stale_nor_fresh(offset):
    tracker, ann, _ = make()
    stream(ann, 100, 102, offset)
    assert tracker.take_people(102)[0].age == pytest.approx(0.01, abs=1e-4)
    assert tracker.take_people(105)[0].age == pytest.approx(3.01, abs=1e-4)


def test_poses_that_waited_in_a_queue_look_old_and_do_not_reach_the_drone():
    tracker, ann, drone = make()
    for body in ann, drone:
        stream(body, 100, 101, offset=30)
        stream(body, 101, 102, offset=30, delay=0.5)
    assert tracker.take_people(102.49)[0].age == pytest.approx(0.5)
    assert tracker.take_drone(102.49) is None


@pytest.mark.parametrize("step", [-60.0, 60.0])
def test_a_clock_that_is_set_while_running_costs_one_pose_at_most(step):
    tracker, ann, _ = make()
    stream(ann, 100, 101, offset=0)
    stream(ann, 101, 101.015, offset=step)
    assert tracker.take_people(101.01)[0].age == pytest.approx(0, abs=1e-6)


def test_a_slow_clock_does_not_age_the_poses():
    tracker, ann, _ = make()
    for now in np.arange(1, 600, 0.1):
        ann.hear(now, now * 0.999, "world", (1, math.sin(now), 1), LEVEL)
    assert tracker.take_people(now)[0].age < 0.011


def test_poses_that_arrive_in_a_burst_are_not_taken_for_a_jump():
    tracker, ann, _ = make()
    ann.hear(10.0, 50.0, "world", (1, 0, 1), LEVEL)
    for k in range(1, 31):
        ann.hear(10.3, 50 + k / 100, "world", (1 + 0.02 * k, 0, 1), LEVEL)
    assert [person.position[0] for person in tracker.take_people(10.3)] == [pytest.approx(1.6)]


def test_one_message_sent_again_and_again_grows_old():
    tracker, ann, _ = make()
    for now in np.arange(10, 11, 0.01):
        ann.hear(now, 5.0, "world", (1, 0, 1), LEVEL)
    assert tracker.take_people(11)[0].age == pytest.approx(1)
    assert "repeats" in tracker.health(11)["ann"].message


@pytest.mark.parametrize(("stamp", "speed"), [(5.0, 1.0), (0.0, 1.0), (0.0, 0.0)])
def test_a_source_with_a_fixed_stamp_or_none_is_timed_by_receipt(stamp, speed):
    tracker, ann, _ = make(**{"topics.fixed": [] if speed else ["ann"]})
    for now in np.arange(10, 11, 0.01):
        ann.hear(now, stamp, "", (1 + speed * now, 0, 1), LEVEL)
    assert tracker.take_people(now)[0].age == 0


@pytest.mark.parametrize(
    ("frame", "position", "cause"),
    [
        ("map", (1, 0, 1), "frame 'map', not 'world'"),
        ("world", (0, 0, 0), "0, 0, 0"),
        ("world", (math.nan, 0, 1), "not finite"),
        ("world", (1200, 800, 1700), "metres"),
    ],
)
def test_an_unusable_pose_is_an_error_and_the_person_stays_listed(frame, position, cause):
    tracker, ann, _ = make()
    ann.hear(1.0, 1.0, frame, position, LEVEL)
    assert [(person.name, person.age) for person in tracker.take_people(1.0)] == [("ann", math.inf)]
    health = tracker.health(1.0)["ann"]
    assert health.level == "error"
    assert cause in health.message


def test_a_leading_slash_does_not_make_frames_disagree():
    tracker, ann, _ = make()
    ann.hear(1.0, 1.0, "/world", (1, 0, 1), LEVEL)
    assert tracker.health(1.0)["ann"].level == "ok"


def test_mounts_turn_with_the_tracker():
    tracker, ann, drone = make(**{"mount.people": [0.2, 0, 0], "mount.drone": [0, 0.1, -0.02, 10, 20, 30]})
    turn = Rotation.from_euler("z", 90, degrees=True)
    for body in ann, drone:
        body.hear(1.0, 1.0, "world", (1, 1, 1), np.roll(turn.as_quat(), 1))
    assert tracker.take_people(1.0)[0].position == pytest.approx([1, 1.2, 1])
    fix = tracker.take_drone(1.0)
    assert fix.position == pytest.approx([0.9, 1, 0.98])
    assert fix.rotation == pytest.approx((turn * Rotation.from_euler("xyz", [10, 20, 30], True)).as_matrix())
    assert tracker.take_drone(1.0) is None


def test_a_pose_without_orientation_serves_unless_a_mount_offset_needs_one():
    tracker, ann, drone = make(**{"mount.people": [0.2, 0, 0]})
    for body in ann, drone:
        body.hear(1.0, 1.0, "world", (1, 1, 1), (math.nan,) * 4)
    assert tracker.take_drone(1.0).rotation is None
    assert "no orientation" in tracker.health(1.0)["ann"].message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"people": ["ann"]}, "NAME=SERIAL"),
        ({"people": ["ann?=A"]}, "NAME=SERIAL"),
        ({"people": ["ann=A+"]}, "Join one person's trackers"),
        ({"people": ["ann=A+B", "bob=B"]}, "source 'B' is given 2 times"),
        ({"people": ["ann=A+B"], "mount.people": [0.0] * 3}, "6 numbers, not 3"),
        ({"people": ["ann=A+B"], "optional.people": ["ann.2"]}, "Did you mean 'ann'"),
        ({"people": ["drone=A"]}, "drone.source"),
        ({"people": ["ann=A", "ann=B"]}, "name 'ann' is given 2 times"),
        ({"people": ["ann=A"], "drone.source": "A"}, "source 'A' is given 2 times"),
        ({"people": ["ann=/tf", "bob=/tf"]}, "such as /tf:NAME"),
        ({"people": ["ann=/tf:cf1/mclq/ann"]}, "own output"),
        ({"people": ["ann=/ann"], "topics.fixed": ["anne"]}, "Did you mean 'ann'"),
        ({"topics.heights": [2, 1]}, "lowest, then the highest"),
        ({"people": ["ann=mocap/ann"]}, "absolute topic"),
        ({"people": ["ann=A"], "mount.people": [1.0]}, "3 numbers, not 1"),
        ({"people": [f"p{k}=S{k}" for k in range(11)]}, "at most 10"),
    ],
)
def test_a_bad_binding_is_refused_with_its_cause(changes, message):
    with pytest.raises(ParameterError, match=message):
        TRACKER.resolve(changes)
