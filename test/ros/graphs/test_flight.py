"""The node graphs. Nothing here starts a node."""

import pytest

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import live_graph, sim_graph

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


def test_a_used_folder_is_refused_for_recording(lab, tmp_path):
    with pytest.raises(FileExistsError):
        sim_graph(record=str(tmp_path))


def test_obstacles_reach_every_node_that_has_them_and_can_be_cleared_at_launch(tmp_path):
    (tmp_path / "room.yaml").write_text("planner:\n  ros__parameters:\n    obstacles.circles: [1, 2, 0.5]\n")
    graph = sim_graph(str(tmp_path / "room.yaml"), {"obstacles.boxes": "[]"})
    for node in "planner", "bridge", "world":
        assert (graph[node]["obstacles.circles"], graph[node]["obstacles.boxes"]) == ((1, 2, 0.5), ())
