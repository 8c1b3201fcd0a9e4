"""The node graphs, and the launch arguments that shape them. Nothing here starts a node."""

import pytest

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import discovery, live_graph, sim_graph
from mclq_ros.graphs.under_launch import read_arguments

RADIO = "radio://0/80/2M/E7E7E7E7E7"
LAB = f"""
planner:
  ros__parameters:
    lambda: 5
    fence.max: [2.5, 2.5, 2.0]
bridge:
  ros__parameters:
    uri: {RADIO}
tracker:
  ros__parameters:
    people: [ann=/mocap/ann, bob=/mocap/bob]
    drone.source: /mocap/drone
"""


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "lab.yaml").write_text(LAB)
    return str(tmp_path / "lab.yaml")


def test_a_simulation_never_uses_the_devices_of_a_parameter_file(lab):
    graph = sim_graph(lab)
    assert graph["bridge"]["uri"] == f"udp://127.0.0.1:{graph['world']['port']}"
    assert (graph["tracker"]["people"], graph["tracker"]["drone.source"]) == (("p0",), "")
    assert graph["planner"]["lambda"] == 5.0


def test_a_fence_given_to_the_planner_holds_for_the_bridge(lab):
    assert live_graph(lab)["bridge"]["fence.max"] == (2.5, 2.5, 2.0)


def test_a_live_graph_has_no_simulator_and_never_takes_off_unasked(lab):
    assert list(live_graph(lab)) == ["planner", "tracker", "bridge"]
    for uri in (RADIO, "udp://127.0.0.1:19850"):
        with pytest.raises(ParameterError, match=r"takeoff\.auto"):
            live_graph(lab, {"uri": uri, "takeoff.auto": "true"})


@pytest.mark.parametrize("uri", ["", "radio://", "E7E7E7E7E7", "udp://127.0.0.1"])
def test_a_live_graph_needs_a_well_formed_address(uri):
    with pytest.raises(ParameterError, match="radio://0/80"):
        live_graph(assignments={"uri": uri})


def test_launch_arguments_win_over_the_file_and_empty_ones_do_not(lab):
    given = {"params": lab, "lambda": "", "beta": "3", "task.radius": "1", "record": "True", "rviz": "true"}
    graph, _, ignored = read_arguments(live_graph, given)
    assert [graph["planner"][name] for name in ("lambda", "beta", "task.radius")] == [5.0, 3.0, 1.0]
    assert "recorder" in graph and ignored == ["rviz"]


@pytest.mark.parametrize(
    ("given", "words"),
    [({"lamda": "3"}, "lambda"), ({"m": "3"}, "'M'"), ({"task.radios": "1"}, "task.radius"),
     ({"recrod": "true"}, "record"), ({"network": "maybe"}, "true or false")],
)  # fmt: skip
def test_a_misspelt_launch_argument_is_an_error(given, words):
    with pytest.raises(ParameterError, match=words):
        read_arguments(sim_graph, given)


def test_a_used_folder_is_refused_for_recording(lab, tmp_path):
    with pytest.raises(FileExistsError):
        sim_graph(record=str(tmp_path))


@pytest.mark.parametrize(
    ("distro", "name", "closed", "opened"),
    [("humble", "ROS_LOCALHOST_ONLY", "1", "0"),
     ("jazzy", "ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST", "SUBNET")],
)  # fmt: skip
def test_discovery_stays_on_this_computer_unless_asked(monkeypatch, distro, name, closed, opened):
    monkeypatch.setenv("ROS_DISTRO", distro)
    assert discovery()[name] == read_arguments(sim_graph, {})[1][name] == closed
    assert read_arguments(sim_graph, {"network": "true"})[1][name] == opened
