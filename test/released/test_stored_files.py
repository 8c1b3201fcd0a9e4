"""The files that each release stored open whole. `replay.json` is what that release made of its flight."""

import json
from dataclasses import replace

import pytest
import yaml
from mcap.reader import make_reader

from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.decoding import decoder
from released import RELEASES
from released.launching import started_nodes

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def stored_parameters(release):
    return {node: section["ros__parameters"] for node, section in read_yaml(release / "params.yaml").items()}


def test_a_flight_gives_every_pose_and_parameter_and_the_same_score(release, mclq, tmp_path):
    then = json.loads((release / "replay.json").read_text())
    code, now, errors = mclq("replay", release / "flight", "--json", "--report", "flight.html")
    assert code == 0, errors
    assert now.keys() >= then.keys() and now["replayed"].keys() >= then["replayed"].keys()
    assert now["samples"] == then["samples"]
    for name, value in then["recorded"].items():
        assert now["recorded"][name] == pytest.approx(value), name
    assert {name: now["parameters"][name] for name in then["parameters"]} == then["parameters"]
    assert all(name in (tmp_path / "flight.html").read_text() for name in then["samples"])


def test_every_tick_of_a_flight_is_reproduced_or_the_version_is_named(release, mclq):
    then = json.loads((release / "replay.json").read_text())["reproduced"]
    _, now, errors = mclq("replay", release / "flight", "--json", "--reproduce")
    assert now["reproduced"].keys() >= then.keys()
    assert (now["reproduced"]["ticks"], now["reproduced"]["skipped"]) == (then["ticks"], 0)
    assert now["reproduced"]["differing"] == 0 or "version" in f"{errors} {now['notes']} {now['reproduced']}"


def test_plans_are_read_from_a_bag_that_does_not_define_them(release):
    """As `ros2 bag record` writes them on Humble."""
    with next((release / "flight").glob("*.mcap")).open("rb") as file:
        _, _, record = next(make_reader(file).iter_messages(topics=["/plan"]))
    with Bag(release / "flight") as bag:
        defined = bag.topics["/plan"]
    plans = [decoder("/plan", topic)(record.data) for topic in (defined, replace(defined, definition=""))]
    assert plans[0].tick == plans[1].tick and plans[0].margin.tolist() == plans[1].margin.tolist()


def test_a_calibration_still_puts_each_mark_in_its_place(release, mclq, tmp_path):
    check = "calibrate-room", "--check", "--simulated", "--file"
    code, output, errors = mclq(*check, release / "room.yaml")
    assert code == 0 and "holds" in output, output + errors

    shifted = read_yaml(release / "room.yaml")
    shifted["translation"][0] += 0.1
    (tmp_path / "shifted.yaml").write_text(yaml.safe_dump(shifted))
    assert mclq(*check, "shifted.yaml", "--point", 0, 0, 0)[0] == 1


def test_every_value_in_a_parameter_file_reaches_its_node(release):
    stored = stored_parameters(release)
    # A simulation's file is for the simulation. Another may lack an address, or take off unasked.
    launch = "sim" if stored["tracker"]["simulated"] else "live"
    added = {"uri": "udp://127.0.0.1:9", "takeoff.auto": "false"} if launch == "live" else {}
    arguments = {"params": str(release / "params.yaml"), "record": str("recorder" in stored).lower()}
    started = started_nodes(launch, arguments | added)  # nothing runs
    stored["bridge"] |= {name: yaml.safe_load(value) for name, value in added.items()}
    for node, values in stored.items():
        given = dict(argument.split(":=", 1) for argument in started[node] if ":=" in argument)
        assert {name: yaml.safe_load(given[name]) for name in values} == values


def test_a_parameter_file_sets_up_a_replay(release, mclq):
    code, result, errors = mclq("replay", release / "flight", "--params", release / "params.yaml", "--json")
    assert code == 0, errors
    stored = stored_parameters(release)["planner"]
    pilots = json.loads((release / "replay.json").read_text())["parameters"]
    assert {name: result["parameters"][name] for name in pilots} == {name: stored[name] for name in pilots}
