"""Whom `inspect` takes for the people and the drone. Each suggested command is run."""

import numpy as np
import pytest

from fixtures.bags import EPOCH

TIMES = np.arange(120) / 10


def loop(t, dx=0.0, z=1.7):
    return 2 * np.cos(t / 2) + dx, 1.5 * np.sin(t / 2), z


def line(t, dx=0.0, z=0.0):
    return -3 + 0.4 * t + dx, 3.0, z


def turned(t):
    x, y, z = loop(t)
    return 3 - y, 2 + x, z


@pytest.fixture
def bag(messages, write_bag):
    def write(*bodies):
        """Each is a topic or a name on /tf, its path, and perhaps its frame."""

        def entry(t, source, path, frame="world"):
            kind, topic = ("PoseStamped", source) if source.startswith("/") else ("TFMessage", "/tf")
            return topic, EPOCH + t, messages.pose(EPOCH + t, path(t), kind, frame, source)

        return write_bag(entry(t, *body) for body in bodies for t in TIMES)

    return write


CASES = {
    "two systems in one room": ([("/vicon/ann", loop), ("/uwb/tag", lambda t: loop(t, 0.2))], ["/uwb/tag"]),
    "two systems in two frames": ([("/a/ann", loop), ("/b/tag", turned, "uwb")], ["/a/ann"]),
    "a skeleton": (
        [
            ("left_hand_1", lambda t: loop(t, 0.6, 1.9)),
            ("head_1", loop),
            ("torso_1", lambda t: loop(t, 0.1, 1)),
        ],
        ["head_1"],
    ),
    "side by side": ([("ann", loop), ("Carmen", lambda t: loop(t, 0.5, 1.2))], ["ann", "Carmen"]),
    "a robot with a joint": (
        [("ann", loop), ("base_link", line), ("gripper", lambda t: (0.5, 0.01 * t, 1), "base_link")],
        ["ann"],
    ),
    "a robot's own estimate": (
        [("ann", loop), ("base_link", line), ("/ekf", lambda t: line(t, 0.1))],
        ["ann"],
    ),
    "a robot of any name": ([("pepper", line), ("/seen", loop, "pepper")], ["/seen"]),
    "someone who carries a camera": ([("/ann", loop), ("/camera", lambda t: loop(t, 0.2, 1.1))], ["/ann"]),
    "frames that nothing joins": (
        [("/ann", loop), ("/bob", line, "hall"), ("/cf1", turned, "odom")],
        ["/ann"],
    ),
    "only drones": ([("cf1", loop), ("cf2", line)], ["cf2", "cf1"]),
    "only a robot": ([("base_link", line)], ["base_link"]),
    "someone never tracked": ([("/ann", loop), ("/bob", lambda t: (0, 0, 0))], ["/ann"]),
}


@pytest.mark.parametrize("case", CASES)
def test_each_person_is_suggested_once_and_nothing_else_is(suggested, bag, case):
    bodies, expected = CASES[case]
    inspected, replayed = suggested(bag(*bodies))
    assert list(replayed["samples"]) == expected
    left_out = {body[0].rpartition("/")[2] for body in bodies} - {
        name.rpartition("/")[2] for name in expected
    }
    assert all(name in " ".join(inspected["notes"]) for name in left_out)


def test_one_path_in_two_places_of_one_frame_is_pointed_out_but_kept(suggested, bag):
    inspected, replayed = suggested(bag(("/a/ann", loop), ("/b/tag", turned)))
    assert len(replayed["samples"]) == 2 and "two tracking systems" in inspected["notes"][0]


def test_a_body_that_changes_its_frame_is_shown_but_not_suggested(suggested, messages, write_bag):
    erring = messages.walk("/bob", y=0, frame="a")[:50] + messages.walk("/bob", y=0, frame="b")[50:]
    inspected, replayed = suggested(write_bag(messages.walk() + erring))
    assert (list(inspected["bodies"]), list(replayed["samples"])) == (["ann", "bob"], ["/ann"])


def test_a_named_drone_with_nobody_else_stands_in_for_a_person(suggested, bag):
    inspected, _ = suggested(bag(("ann", loop)), "--drone", "ann")
    assert "--drone" not in inspected["replay"] and "No body looks like a person" in inspected["notes"][0]
