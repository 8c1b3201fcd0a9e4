import math
import re
from pathlib import Path

import pytest
import yaml

from mclq_core.parameters import ParameterError
from mclq_ros.parameters import docs_page
from mclq_ros.parameters.configure import configure, schemas, split_assignments
from mclq_ros.parameters.entries import check_file_of_node
from mclq_ros.resources.share import share

ROOT = Path(__file__).parents[3]
CLEAN = """\
planner:
  ros__parameters:
    lambda: 3
    N: 4
    task:
      kind: hover
      center: [0, 0.5]
"""
EXPECTED = {"lambda": 3.0, "N": 4, "task.kind": "hover", "task.center": (0.0, 0.5)}


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "lab.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def section(node, *lines):
    return f"{node}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace(" ", "\xa0"),
        CLEAN.replace("3", "3e0"),
        "# Our lab\n---\n" + CLEAN,
        "/" + CLEAN,
        "/**/" + CLEAN,
        CLEAN + "bridge:\n  ros__parameters:\n    # uri: usb://0\n",
        CLEAN + "    use_sim_time: false\n",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(saved, content):
    values = configure([saved(content)])
    assert values.pop("planner") == EXPECTED
    assert not any(values.values())


@pytest.mark.parametrize(("first", "value"), [("planner", 0.1), ("/**", 0.2)])
def test_a_value_that_hides_another_in_the_same_file_is_named(saved, capsys, first, value):
    path = saved(section(first, "latency: 0.1", "M: 9") + section("/**", "latency: 0.2", "M: 9"))
    assert configure([share("config", "planner.yaml"), path])["planner"]["latency"] == value
    (warning,) = capsys.readouterr().err.splitlines()
    assert all(part in warning for part in ("'latency'", "hides", "line 3", "line 7"))


def test_a_whole_number_becomes_a_double(saved):
    assert type(configure([saved(CLEAN)])["planner"]["lambda"]) is float


@pytest.mark.parametrize(
    ("node", "name", "written", "value"),
    [
        ("planner", "M", "010", 10),
        ("planner", "lambda", ".inf", math.inf),
        ("planner", "lambda", "inf", math.inf),
        ("planner", "latency", "1e-2", 0.01),
        ("planner", "frame", "no", "no"),
        ("tracker", "drone.source", "00123", "00123"),
        ("tracker", "people", "[]", ()),
        ("bridge", "takeoff.alone", "True", True),
    ],
)
def test_the_declared_type_decides_what_a_value_means(saved, node, name, written, value):
    assert configure([saved(section(node, f"{name}: {written}"))])[node] == {name: value}
    assert configure([], {name: written})[node] == {name: value}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (section("planner", "lamda: 3"), "line 3: There is no parameter 'lamda'. Did you mean 'lambda'?"),
        (section("/**", "Lambda: 3"), "Did you mean 'lambda'?"),
        (section("planer", "lambda: 3"), "There is no node 'planer'. Did you mean 'planner'?"),
        (section("planner", "uri: usb://0"), "Move it under bridge"),
        (section("planner", "lambda: 2,5"), "with a point for decimals"),
        (section("planner", "lambda: 1:30"), "must be a number"),
        (section("planner", "lambda:"), "must be a number"),
        (section("planner", "lambda: -1"), "line 3: 'lambda' must be from 0"),
        (section("planner", "lambda: .nan"), "'lambda' must be"),
        (section("planner", "task.center: [0,5, 1,5]"), "a list of 2 values"),
        (section("planner", "task.center: [[0, 1]]"), "nested lists"),
        (section("planner", "obstacles.circles: [[0, 1, 0.3], [2, 2, 1]]"), "as in [0, 1, 0.3, 2, 2, 1]"),
        (section("planner", "obstacles.circles: [{x: 0, y: 1}]"), "x, y, radius, x, y, radius"),
        (section("planner", "lambda: 1", "lambda: 2"), "line 4: 'lambda' is already set"),
        (section("planner", "task.radius: 1", "task: {radius: 2}"), "already set"),
        (section("planner", "task.height: 3"), "inside the fence"),
        (section("bridge", "use_sim_time: true"), "a flight needs real time"),
        (CLEAN.replace("ros__", "ros_"), "not under a node's 'ros__parameters'"),
        (CLEAN.replace("    lambda", "\tlambda"), "Use spaces, not tabs"),
        (CLEAN + "---\n" + CLEAN, "single document"),
        ("lambda: 3", "not under a node's 'ros__parameters'"),
        ("a: &loop {b: *loop}", "not a parameter's name"),
        ("", "holds no parameters"),
        pytest.param("[" * 5000, "not valid YAML", id="deep"),
        pytest.param("#" * (2**20 + 1), "larger than 1 MiB", id="huge"),
    ],
)
def test_a_mistake_in_a_file_is_named(saved, content, message):
    with pytest.raises(ParameterError, match=re.escape(message)):
        configure([saved(content)])


def test_a_node_beats_the_wildcard_and_an_assignment_beats_the_file(saved):
    path = saved(section("planner", "task.height: 1.2", "M: 5") + section("/**", "task.height: 1.4"))
    values = configure([path], split_assignments(["M:=6", "bridge.drone.max_speed=1"]))
    assert values["planner"] == {"task.height": 1.2, "M": 6}
    assert values["bridge"] == {"task.height": 1.4, "drone.max_speed": 1.0}


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ("lamda=3", "Did you mean 'lambda'"),
        ("planner.sed=1", "Did you mean 'seed'"),
        ("lambda", "NAME=VALUE"),
    ],
)
def test_a_mistake_in_an_assignment_is_named(item, message):
    with pytest.raises(ParameterError, match=message):
        configure([], split_assignments([item]))


def test_a_file_given_to_one_node_may_serve_other_packages_but_not_misspell_it(saved):
    schema = schemas()["planner"]
    check_file_of_node(saved(CLEAN + section("camera", "exposure: 3")), "planner", schema)
    with pytest.raises(ParameterError, match="Did you mean 'planner'"):
        check_file_of_node(saved(section("planer", "lambda: 3")), "planner", schema)
    with pytest.raises(ParameterError, match="planner has no parameter 'uri'"):
        check_file_of_node(saved(section("/lab/planner", "uri: usb://0")), "planner", schema)


def test_the_shipped_files_are_valid_and_hold_the_default_search():
    files = sorted(share("config").glob("*.yaml"))
    shipped = {file.name: configure([file]) for file in files}
    search = {name: schemas()["planner"][name].default for name in ("lambda", "beta", "M", "N")}
    assert shipped["planner.yaml"]["planner"] == search


def test_rviz_shows_the_planners_topics_in_its_frame():
    view = yaml.safe_load(share("config", "mclq.rviz").read_text())["Visualization Manager"]
    assert view["Global Options"]["Fixed Frame"] == schemas()["planner"]["frame"].default
    assert {display["Topic"]["Value"] for display in view["Displays"][1:]} == {"/markers", "/path"}


def test_the_parameter_page_is_current():
    page = (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8")
    assert page == docs_page.page(), "./run python -m mclq_ros.parameters.docs_page > docs/parameters.md"
