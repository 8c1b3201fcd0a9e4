"""Files that serve several namespaces and packages."""

import re

import pytest
import yaml

from mclq_core.parameters import ParameterError
from mclq_ros.parameters.configure import configure, schemas
from mclq_ros.parameters.entries import check_file_of_node


@pytest.fixture
def saved(tmp_path):
    def save(sections):
        path = tmp_path / "lab.yaml"
        content = {name: {"ros__parameters": values} for name, values in sections.items()}
        path.write_text(yaml.dump(content, sort_keys=False))
        return path

    return save


@pytest.mark.parametrize(
    ("pattern", "holds_in"),
    [
        ("planner", {"/", "cf1", "cf2", "/lab/cf1"}),
        ("/*", {"/", "cf1", "cf2", "/lab/cf1"}),
        ("/**/planner", {"/", "cf1", "cf2", "/lab/cf1"}),
        ("/*/planner", {"cf1", "cf2"}),
        ("/cf1/planner", {"cf1"}),
        ("/cf1/*", {"cf1"}),
        ("/lab/**", {"/lab/cf1"}),
        ("/**/cf1/planner", {"cf1", "/lab/cf1"}),
    ],
)
def test_a_section_holds_in_its_namespaces_and_is_warned_of_in_others(saved, capsys, pattern, holds_in):
    path = saved({pattern: {"lambda": 3.0}})
    for namespace in "/", "cf1", "cf2", "/lab/cf1":
        holds = namespace in holds_in
        assert configure([path], namespace=namespace)["planner"] == ({"lambda": 3.0} if holds else {})
        assert ("matches no node" in capsys.readouterr().err) != holds
    assert configure([path])["planner"] == {"lambda": 3.0}


def test_a_namespaces_own_section_wins_and_a_tool_with_none_says_which_it_read(saved, capsys):
    path = saved({"/cf1/planner": {"M": 1}, "/cf2/planner": {"M": 2}, "planner": {"M": 3, "N": 4}})
    assert configure([path], namespace="cf2")["planner"] == {"M": 2, "N": 4}
    capsys.readouterr()
    assert configure([path])["planner"] == {"M": 1, "N": 4}
    assert re.search(r"namespace '/cf1'.*'/cf2/planner' is not read", capsys.readouterr().err, re.DOTALL)


def test_other_packages_sections_pass_in_silence(saved, capsys):
    deep = {"robots": {"cf1": {"logging": {"topics": {"imu": {"vars": {"x": ["acc.x"]}}}}}}}
    others = {
        "/mocap/client": {"port": 3883},
        "/vicon/**": {"port": 801, "host": "vicon"},
        "/vision/tracker": {"model": "large"},
        "planner2": {"costmap": True},
        "crazyflie_server": deep,
    }
    values = configure([saved(others | {"planner": {"lambda": 3.0}})])
    assert values.pop("planner") == {"lambda": 3.0} and not any(values.values())
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("sections", "warning"),
    [
        ({"/**": {"frame_id": "map"}}, "'frame_id' is not a parameter of mclq_ros"),
        ({"/**": {"speed": 1.0}}, "Did you mean 'task.speed'"),
        ({"/**": {"rate": 100}}, "left to other nodes"),
        ({"/**": {"use_sim_time": True}}, "a flight needs real time"),
        ({"pilot": {"lambda": 3.0}}, "none of our nodes"),
    ],
)
def test_what_may_be_ours_or_anothers_is_left_with_a_warning(saved, capsys, sections, warning):
    assert not any(configure([saved(sections)]).values())
    assert warning in capsys.readouterr().err


@pytest.mark.parametrize(
    ("sections", "hint"),
    [
        ({"/cf1/planner": {"lamda": 3.0}}, "'lambda'"),
        ({"/cf1/planer": {"lambda": 3.0}}, "'planner'"),
        ({"/*": {"fence": {"maximum": [1, 1, 2]}}}, "'fence.max'"),
        ({"/**": {"obstacles.circle": [1, 1, 2]}}, "'obstacles.circles'"),
    ],
)
def test_a_misspelling_of_ours_is_still_an_error(saved, sections, hint):
    with pytest.raises(ParameterError, match=f"Did you mean {hint}"):
        configure([saved(sections)])


def test_every_value_reads_back_with_what_ros_adds_to_a_dump(saved):
    own = {"use_sim_time": False, "start_type_description_service": True, "qos_overrides./plan.depth": 5}
    defaults = {node: schema.resolve() for node, schema in schemas().items()}
    listed = {
        f"/cf1/{node}": {name: list(v) if isinstance(v, tuple) else v for name, v in values.items()} | own
        for node, values in defaults.items()
    }
    assert configure([saved(listed)], namespace="cf1") == defaults


def test_a_node_started_by_hand_is_warned_of_the_section_that_ros_passes_over(saved):
    path, schema = saved({"planner": {"lambda": 3.0}, "/**": {"M": 3}}), schemas()["planner"]
    assert check_file_of_node(path, "planner", schema, "/") == []
    (warning,) = check_file_of_node(path, "planner", schema, "/cf1")
    assert "'/planner' is not read" in warning and "'/**/planner'" in warning


def test_aliases_cannot_make_a_small_file_endless(tmp_path):
    levels = [f"    l{n}: &l{n} {{a: *l{n - 1}, b: *l{n - 1}}}\n" for n in range(1, 25)]
    (tmp_path / "lab.yaml").write_text("camera:\n  ros__parameters:\n    l0: &l0 {a: 1}\n" + "".join(levels))
    with pytest.raises(ParameterError, match="more than 10000 parameters"):
        configure([tmp_path / "lab.yaml"])
