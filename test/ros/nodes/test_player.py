"""The player and the real planner, as processes, started as replay.launch.py starts them."""

import json
import math
import runpy
from unittest import mock

import numpy as np
import pytest
from geometry_msgs.msg import Point
from rclpy.serialization import serialize_message

from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.parameters import ParameterError
from mclq_ros.graphs.replay import ROS_ARGUMENTS, replay_graph
from mclq_ros.msg import People, Person, Plan
from mclq_ros.recordings.writing.definitions import describe_topic
from mclq_ros.recordings.writing.writer import BagWriter
from mclq_ros.resources.share import share

pytestmark = pytest.mark.flight

COMPILING = 300  # s


def start(stage, **assignments):
    plans = stage.collect(Plan, "/replay/plan")
    graph = replay_graph(None, assignments)
    assert set(graph) == {"planner", "player"}
    return plans, {name: stage.start(name, values, *ROS_ARGUMENTS[name]) for name, values in graph.items()}


@pytest.fixture
def walk(tmp_path):
    rows = study_walk("random", 600, seed=2)[::5]
    np.savetxt(
        tmp_path / "walk.csv", np.insert(rows, 1, 7, axis=1), "%g", ",", header="t,id,x,y", comments=""
    )
    return str(tmp_path / "walk.csv")


@pytest.fixture
def own_bag(tmp_path):
    """Three seconds in which ann stands still with one hand hidden, flown with lambda 5 and M 3."""
    bag, people = BagWriter(tmp_path / "bag"), describe_topic("/people", People)
    plan = Plan(reset=True, parameters=json.dumps({"lambda": 5.0, "M": 3, "task.radius": 1.2}))
    bag.write(describe_topic("/plan", Plan), 10**18, serialize_message(plan))
    for tick in range(150):
        hands = [Point(x=-1.6, y=1.0, z=1.0), Point(x=-2.0 if tick < 10 else math.nan, y=1.3, z=1.0)]
        message = People(people=[Person(name="ann", position=Point(x=-2.0, y=1.0, z=1.7), limbs=hands)])
        bag.write(people, 10**18 + tick * 20_000_000, serialize_message(message))
    bag.close()
    return str(tmp_path / "bag")


def test_the_planner_survives_a_pause_and_jumps_back_and_nothing_leaves_the_replay(stage, walk):
    def plays_on():
        count = len(plans)
        stage.until(lambda: len(plans) > count + 50, COMPILING)

    plans, processes = start(stage, bag=walk, seek=20)
    plays_on()
    assert plans[0].time >= 21
    assert math.dist(*[(plan.drone.x, plan.drone.y) for plan in (plans[0], plans[-1])]) > 0.2

    assert stage.set("/replay/player", "paused", True).successful
    stage.wait(1.0)
    count = len(plans)
    stage.wait(1.0)
    assert len(plans) == count
    stage.set("/replay/player", "paused", False)
    plays_on()
    assert not plans[count].reset
    assert plans[count].time - plans[count - 1].time < 0.5

    for _ in range(2):  # the same value twice is two jumps
        count = len(plans)
        assert stage.set("/replay/player", "seek", 2).successful
        plays_on()
        assert [plan.time for plan in plans[count:] if plan.reset] == [pytest.approx(3, abs=0.5)]
    assert "less than" in stage.set("/replay/player", "seek", 5000.0).reason
    assert all(math.hypot(plan.velocity.x, plan.velocity.y) <= 1.5 + 1e-6 for plan in plans)
    assert [process.poll() for process in processes.values()] == [None, None]

    published = {
        topic
        for node in processes
        for topic, _ in stage.get_publisher_names_and_types_by_node(node, "/replay")
    }
    assert "/replay/planned_vel" in published
    assert {topic for topic in published if not topic.startswith("/replay/")} == {
        "/rosout",
        "/parameter_events",
    }
    assert not any(topic.endswith("cmd_vel") for topic in published)


def test_our_own_bag_plays_to_its_end_with_its_parameters_under_the_users(stage, own_bag):
    crowds = stage.collect(People, "/replay/people")
    plans, processes = start(stage, bag=own_bag, M=4)
    stage.until(lambda: processes["player"].poll() is not None, COMPILING)
    assert processes["player"].returncode == 0
    assert plans[-1].time == pytest.approx(10**9 + 3, abs=0.5)
    assert (plans[-1].people[0].name, plans[-1].people[0].position.x) == ("ann", -2.0)
    (ann,) = crowds[-1].people
    np.testing.assert_equal([ann.age, *(limb.x for limb in ann.limbs)], [0, -1.6, math.nan])
    graph = replay_graph(None, {"bag": own_bag, "M": 4})
    assert graph["planner"].items() >= {"lambda": 5.0, "M": 4}.items()
    assert graph["player"]["task.radius"] == 1.2


def test_a_player_started_by_hand_still_keeps_off_a_flights_topics(stage, own_bag):
    stage.start("player", {"bag": own_bag})
    stage.until(lambda: stage.count_publishers("/replay/flight_status"))
    assert not any(map(stage.count_publishers, ["/people", "/drone/pose", "/desired_vel", "/clock"]))


def test_a_replay_without_a_recording_is_refused_before_anything_starts():
    with pytest.raises(ParameterError, match="bag:=PATH"):
        replay_graph()


def test_the_launch_file_starts_this_graph_with_the_arguments_that_set_it_apart():
    with mock.patch("mclq_ros.graphs.under_launch.describe", autospec=True) as describe:
        runpy.run_path(str(share("launch", "replay.launch.py")))["generate_launch_description"]()
    assert describe.call_args.args[0] is replay_graph
    assert describe.call_args.kwargs["extra"] == ROS_ARGUMENTS
