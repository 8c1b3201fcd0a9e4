from pathlib import Path
from types import SimpleNamespace as Fields

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.tracking.topics import NAMED_POSES, TF
from mclq_ros.tracking.tracker import Tracker

ONE = "geometry_msgs/msg/TransformStamped"


def link(parent, child, xyz, turn=None):
    x, y, z, w = (0, 0, 0, 1) if turn is None else turn.as_quat()
    return Fields(
        header=Fields(frame_id=parent, stamp=Fields(sec=0, nanosec=0)),
        child_frame_id=child,
        transform=Fields(
            translation=Fields(x=xyz[0], y=xyz[1], z=xyz[2]), rotation=Fields(x=x, y=y, z=z, w=w)
        ),
    )


def tf(*links):
    return Fields(transforms=links)


def listen(**values):
    tracker = Tracker(TRACKER.resolve(values))
    return tracker, *tracker.topics.values()


def test_a_chain_of_static_and_moving_frames_is_composed():
    tracker, topic = listen(**{"drone.source": "/tf:body"})
    turns, shifts = Rotation.random(3, random_state=1), np.random.default_rng(1).normal(size=(3, 3))
    frames = ["/world", "mocap", "markers", "body"]
    links = [link(frames[k], frames[k + 1], shifts[k], turns[k]) for k in range(3)]
    topic.hear_static(tf(links[0], links[2]))
    topic.hear(1.0, TF, tf(links[1]))
    fix = tracker.take_drone(1.0)
    assert fix.position == pytest.approx(shifts[0] + turns[0].apply(shifts[1] + turns[1].apply(shifts[2])))
    assert fix.rotation == pytest.approx((turns[0] * turns[1] * turns[2]).as_matrix())


def test_other_frames_and_our_own_do_not_keep_a_person_fresh():
    tracker, topic = listen(people=["ann=/tf"], **{"topics.fixed": ["ann"]})
    topic.hear(1.0, TF, tf(link("world", "ann", (1, 0, 1))))
    topic.hear(1.5, TF, tf(link("world", "mclq/ann", (1, 0, 1)), link("world", "bob", (2, 0, 1))))
    assert tracker.take_people(1.5)[0].age == 0.5


@pytest.mark.parametrize("parent", ["odom", "mclq/drone", "ann"])
def test_a_chain_that_is_stale_or_ours_or_a_loop_leads_nowhere(parent):
    tracker, topic = listen(people=["ann=/tf"])
    for now in 1.0, 1.1:
        topic.hear(now, TF, tf(link(parent, "ann", (now, 0, 1)), link("world", parent, (1, 0, 0))))
    topic.hear(3.0, TF, tf(link(parent, "ann", (1.2, 0, 1))))
    assert f"in the frame '{parent}'" in tracker.health(3.0)["ann"].message


def test_a_name_that_is_not_there_gets_a_suggestion():
    tracker, topic = listen(people=["ann=/tf:helmet1"])
    topic.hear(1.0, TF, tf(link("world", "Helmet_1", (1, 0, 1))))
    topic.explain_silence()
    assert "Did you mean 'Helmet_1'" in tracker.problems(1.0)[0]


def test_a_topic_on_which_bodies_take_turns_needs_a_name():
    vague, exact = listen(people=["ann=/all"]), listen(people=["ann=/all:b"])
    for _, topic in vague, exact:
        for now in np.arange(1, 2, 0.1):
            topic.hear(now, ONE, link("world", "a", (now, 0, 1)))
            topic.hear(now, ONE, link("world", "b", (-now, 0, 1)))
        topic.explain_silence()
    assert "choose one, as in /all:NAME" in vague[0].problems(now)[0]
    assert exact[0].take_people(now)[0].position == pytest.approx([-now, 0, 1])


@pytest.mark.parametrize("kind", NAMED_POSES)
def test_the_manuals_example_reads_crazyswarm2_as_it_ships(kind):
    page = (Path(__file__).parents[3] / "docs" / "tracking.md").read_text()
    example = yaml.safe_load(page.partition("### Crazyswarm2")[2].split("```")[1].removeprefix("yaml"))
    tracker = Tracker(
        TRACKER.resolve(example["/**"]["ros__parameters"] | example["tracker"]["ros__parameters"])
    )
    drone = link("mocap", "cf1_mocap", (1, 0, 1))
    pose = Fields(position=drone.transform.translation, orientation=drone.transform.rotation)
    tracker.topics["/poses"].hear(
        1.0, kind, Fields(header=drone.header, poses=[Fields(name="cf1", pose=pose)])
    )
    tracker.topics["/tf"].hear(1.0, TF, tf(drone, link("mocap", "helmet_mocap", (2, 0, 1.7))))
    assert tracker.take_drone(1.0).position[0] == 1 and tracker.take_people(1.0)[0].position[0] == 2
