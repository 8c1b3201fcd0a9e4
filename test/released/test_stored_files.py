"""The files that each release stored open whole. `replay.json` is what that release made of its flight."""

import json

import pytest
import yaml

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
    assert {name: now["recorded"][name] for name in then["recorded"]} == pytest.approx(then["recorded"])
    assert {name: now["parameters"][name] for name in then["parameters"]} == then["parameters"]
    assert all(name in (tmp_path / "flight.html").read_text() for name in then["samples"])


def test_every_tick_of_a_flight_is_reproduced_or_the_version_is_named(release, mclq):
    then = json.loads((release / "replay.json").read_text())["reproduced"]
    _, now, errors = mclq("replay", release / "flight", "--json", "--reproduce")
    assert now["reproduced"].keys() >= then.keys()
    assert (now["reproduced"]["ticks"], now["reproduced"]["skipped"]) == (then["ticks"], 0)
    assert now["reproduced"]["differing"] == 0 or "version" in f"{errors} {now['notes']} {now['reproduced']}"


def test_a_calibration_still_puts_each_mark_in_its_place(release, mclq, tmp_path):
    check = "calibrate-room", "--check", "--simulated", "--file"
    code, output, errors = mclq(*check, release / "room.yaml")
    assert code == 0 and "holds" in output, output + errors

    shifted = read_yaml(release / "room.yaml")
    shifted["translation"][0] += 0.1
    (tmp_path / "shifted.yaml").write_text(yaml.safe_dump(shifted))
    assert mclq(*check, "shifted.yaml", "--point", 0, 0, 0)[0] == 1


def test_every_value_in_a_parameter_file_reaches_its_node(release):
    uri = "udp://127.0.0.1:9"  # the file has none, and nothing is started
    started = started_nodes("live", {"params": str(release / "params.yaml"), "uri": uri})
    stored = stored_parameters(release)
    stored["bridge"]["uri"] = uri
    for node, values in stored.items():
        given = dict(argument.split(":=", 1) for argument in started[node] if ":=" in argument)
        assert {name: yaml.safe_load(given[name]) for name in values} == values


def test_a_parameter_file_sets_up_a_replay(release, mclq):
    code, result, errors = mclq("replay", release / "flight", "--params", release / "params.yaml", "--json")
    assert code == 0, errors
    stored = stored_parameters(release)["planner"]
    pilots = json.loads((release / "replay.json").read_text())["parameters"]
    assert {name: result["parameters"][name] for name in pilots} == {name: stored[name] for name in pilots}
