"""The files that each release stored open whole. `replay.json` is what that release made of its flight."""

import json
import shutil
from dataclasses import is_dataclass, replace

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader

from mclq_ros.analysis.report.content import plain
from mclq_ros.recordings.bags.bag import Bag
from mclq_ros.recordings.bags.decoding import decoder
from mclq_ros.study.baseline import keep_baseline
from mclq_ros.study.sitting import trials_left
from mclq_ros.study.study_file import read_study
from released import RELEASES
from released.launching import started_nodes

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
STUDIED = [release for release in RELEASES if (release / "study.yaml").exists()]


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def assert_kept(then, now, where=""):
    """Every value is as it was, at any depth. A dict may have gained keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_kept(value, now[key], f"{where} {key}")
    elif isinstance(then, list):
        for old, new in zip(then, now, strict=True):
            assert_kept(old, new, where)
    else:
        assert now == pytest.approx(then), where


def stored_parameters(release):
    return {node: section["ros__parameters"] for node, section in read_yaml(release / "params.yaml").items()}


@every_release
def test_a_flight_gives_every_pose_and_parameter_and_the_same_score(release, mclq, tmp_path):
    then = json.loads((release / "replay.json").read_text())
    code, now, errors = mclq("replay", release / "flight", "--json", "--report", "flight.html")
    assert code == 0, errors
    assert now.keys() >= then.keys() and now["replayed"].keys() >= then["replayed"].keys()
    assert now["samples"] == then["samples"]
    assert_kept(then["recorded"], now["recorded"])
    assert {name: now["parameters"][name] for name in then["parameters"]} == then["parameters"]
    assert all(name in (tmp_path / "flight.html").read_text() for name in then["samples"])


@every_release
def test_every_tick_of_a_flight_is_reproduced_or_the_version_is_named(release, mclq):
    then = json.loads((release / "replay.json").read_text())["reproduced"]
    _, now, errors = mclq("replay", release / "flight", "--json", "--reproduce")
    assert now["reproduced"].keys() >= then.keys()
    assert (now["reproduced"]["ticks"], now["reproduced"]["skipped"]) == (then["ticks"], 0)
    assert now["reproduced"]["differing"] == 0 or "version" in f"{errors} {now['notes']} {now['reproduced']}"


@every_release
@pytest.mark.parametrize("name", ["/plan", "/people", "/flight_status"])
def test_our_messages_are_read_whole_from_a_bag_that_does_not_define_them(release, name):
    """As `ros2 bag record` writes them on Humble."""
    with Bag(release / "flight") as bag:
        topic = bag.topics[name]
    defined, undefined = decoder(name, topic), decoder(name, replace(topic, definition=""))
    with next((release / "flight").glob("*.mcap")).open("rb") as file:
        records = [record.data for _, _, record in make_reader(file).iter_messages(topics=[name])]
    assert len(records) == topic.count
    for data in records:
        assert fields_of(undefined(data)) == fields_of(defined(data))


def fields_of(message):
    """As nested lists and text, in which NaN equals NaN. Constants are no part of what was recorded."""
    if is_dataclass(message):
        return {name: fields_of(value) for name, value in vars(message).items() if not name.isupper()}
    return [*map(fields_of, message)] if isinstance(message, list) else repr(np.asarray(message).tolist())


@every_release
def test_a_calibration_still_puts_each_mark_in_its_place(release, mclq, tmp_path):
    check = "calibrate-room", "--check", "--simulated", "--file"
    code, output, errors = mclq(*check, release / "room.yaml")
    assert code == 0 and "holds" in output, output + errors

    shifted = read_yaml(release / "room.yaml")
    shifted["translation"][0] += 0.1
    (tmp_path / "shifted.yaml").write_text(yaml.safe_dump(shifted))
    assert mclq(*check, "shifted.yaml", "--point", 0, 0, 0)[0] == 1


@every_release
def test_every_value_in_a_parameter_file_reaches_its_node(release):
    stored = stored_parameters(release)
    # A simulation's file is for the simulation. Another may lack an address, or take off unasked.
    launch = "sim" if stored["tracker"].get("simulated", "world" in stored) else "live"
    added = {"uri": "udp://127.0.0.1:9", "takeoff.auto": "false"} if launch == "live" else {}
    arguments = {"params": str(release / "params.yaml"), "record": str("recorder" in stored).lower()}
    arguments |= {"joy": "true"} if "gamepad" in stored else {}
    started = started_nodes(launch, arguments | added)  # nothing runs
    stored["bridge"] |= {name: yaml.safe_load(value) for name, value in added.items()}
    for node, values in stored.items():
        given = dict(argument.split(":=", 1) for argument in started[node] if ":=" in argument)
        assert {name: yaml.safe_load(given[name]) for name in values} == values


@every_release
def test_a_parameter_file_sets_up_a_replay(release, mclq):
    code, result, errors = mclq("replay", release / "flight", "--params", release / "params.yaml", "--json")
    assert code == 0, errors
    stored = stored_parameters(release)["planner"]
    pilots = json.loads((release / "replay.json").read_text())["parameters"]
    assert {name: result["parameters"][name] for name in pilots} == {name: stored[name] for name in pilots}


@pytest.mark.parametrize("release", STUDIED, ids=lambda release: release.name)
def test_a_study_counts_the_same_trials_with_the_same_results_and_can_go_on(release, mclq, tmp_path):
    then = json.loads((release / "study.json").read_text())
    copy = shutil.copytree(release, tmp_path / "copy")  # the report is written beside the trials
    code, now, errors = mclq("study", "report", copy / "study.yaml", "--json")
    assert code == 0, errors
    assert now.keys() >= then.keys() and now["left_out"] == []
    assert_kept({part: then[part] for part in ("conditions", "trials", "comparisons")}, now)
    results = copy / "study.rehearsal"
    assert trials_left(read_study(copy / "study.yaml"), results) == []
    launched = json.loads((results / "launched_with.json").read_text())
    assert plain(keep_baseline(results, {})).items() >= plain(launched).items()
