"""Other people's bags, against the counts and the distance that their README gives."""

import pytest

from mclq_ros.recordings.bags.bag import Bag

WITHOUT_POSES = {
    "bag_with_topics_and_service_events": 10,
    "cdr_test": 7,
    "no_metadata": 3177,
    "talker": 20,
    "wbag": 6074,
}


@pytest.mark.parametrize(
    ("pattern", "samples"),
    [
        ("crazyswarm2/named_poses_only", {"cf29": 4250}),
        ("qualisys/*.mcap", {"/cub1/pose": 19703}),
        ("optitrack/*.bag", {"/optitrack_node/rigid_body_0": 13479}),
    ],
)
def test_a_bag_with_one_body_needs_no_source(mclq, shared_data, pattern, samples):
    (path,) = (shared_data / "bags").glob(pattern)
    code, result, _ = mclq("replay", path, "--json", "--set", "controller=none")
    assert (code, result["samples"], result["recorded"]) == (0, samples, None)
    assert result["replayed"]["laps"] > 2


@pytest.mark.parametrize("topic", ["", "/tf:", "/poses:"])
def test_the_two_drones_come_no_closer_than_400_mm(mclq, shared_data, topic):
    bag = shared_data / "bags/crazyswarm2/two_drones"
    code, result, _ = mclq("replay", bag, "--person", f"{topic}cf12", "--drone", f"{topic}cf23", "--json")
    assert (code, result["samples"]) == (0, {"cf12": 4410, "cf23": 4410})
    assert result["recorded"]["closest_m"] == pytest.approx(0.400, abs=0.001)


@pytest.mark.parametrize(
    "pattern", ["crazyswarm2/two*", "crazyswarm2/named*", "qualisys/*.mcap", "optitrack/*.bag"]
)
def test_the_suggested_replay_runs(suggested, shared_data, pattern):
    (path,) = (shared_data / "bags").glob(pattern)
    assert len(suggested(path)[1]["replayed"]["seen_s"]) == 1


def test_the_two_drones_are_listed_when_neither_is_chosen(mclq, shared_data):
    code, _, err = mclq("replay", shared_data / "bags/crazyswarm2/two_drones")
    assert code == 2 and "/tf:cf12 (4,410 poses)" in err and "/poses:cf23 (4,410 poses)" in err


@pytest.mark.parametrize("name", ["crazyswarm2/empty", "rosbag2/sqlite3_empty_bag"])
def test_an_empty_bag_says_so(mclq, shared_data, name):
    code, _, err = mclq("replay", shared_data / "bags" / name)
    assert code == 2 and "holds no messages" in err


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", WITHOUT_POSES)
def test_a_bag_without_poses_says_what_it_holds(mclq, shared_data, storage, name):
    code, _, err = mclq("replay", shared_data / f"bags/rosbag2/{storage}_{name}")
    assert code == 2 and f"holds {WITHOUT_POSES[name]:,} messages but no poses" in err


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_the_talker_bags_are_not_read_as_empty(shared_data, storage):
    with Bag(shared_data / f"bags/rosbag2/{storage}_talker") as bag:
        texts = [message.data for _, _, message in bag.messages(["/topic"])]
        assert texts == [f"Hello, world! {number}" for number in range(10)]
        assert bag.notes == []
