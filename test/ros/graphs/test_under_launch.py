"""The ROS wheels have no `launch`, so a mock takes the calls, and `Include` visits as launch does."""

import sys
from types import SimpleNamespace
from unittest import mock

import pytest
from ament_index_python import packages

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.graphs.under_launch import describe

MODULES = (
    "launch",
    "launch.actions",
    "launch.launch_description",
    "launch.logging",
    "launch.utilities",
    "launch_ros.actions",
)


class Include:
    launch_description_source = None

    def __init__(self, arguments):
        self.launch_arguments = arguments.items()

    def visit(self, start, enclosing):
        return start(SimpleNamespace(launch_configurations=enclosing | dict(self.launch_arguments)))


@pytest.fixture
def launch(monkeypatch):
    """Includes the simulation with these arguments, and gives the options of each node, by executable."""
    calls = mock.MagicMock(normalize_to_list_of_substitutions=str, perform_substitutions=lambda _, text: text)
    for module in MODULES:
        monkeypatch.setitem(sys.modules, module, calls)

    def include(arguments, enclosing=(), installed=()):
        monkeypatch.setattr(packages, "get_packages_with_prefixes", lambda: installed)
        describe(sim_graph, ("lambda",))
        Include(arguments).visit(calls.OpaqueFunction.call_args.kwargs["function"], dict(enclosing))
        return {call.kwargs["executable"]: call.kwargs for call in calls.Node.call_args_list}

    include.warnings = lambda: [call.args[0] for call in calls.get_logger().warning.call_args_list]
    return include


def test_only_what_the_include_passes_reaches_the_nodes(launch):
    enclosing = {"frame": "map", "port": "801", "speed": "2", "ros_namespace": "/lab"}
    planner = launch({"seed": "5", "namespace": "cf1", "log_level": "WARN"}, enclosing)["planner"]
    arguments = " ".join(planner["arguments"])
    assert "seed:=5" in arguments and "--log-level warn" in arguments and "frame" not in arguments
    assert planner["namespace"] == "/lab/cf1"


@pytest.mark.parametrize(("controller", "latency", "taken"), [("cbf", "0.1", True), ("pid", "80", False)])
def test_an_inherited_controller_or_latency_is_taken_if_it_is_legal_and_warned_of_either_way(
    launch, controller, latency, taken
):
    arguments = launch({}, {"controller": controller, "latency": latency})["planner"]["arguments"]
    assert [f'controller:="{controller}"' in arguments, f"latency:={latency}" in arguments] == [taken] * 2
    assert [text.split()[0] for text in launch.warnings()] == ["Taking" if taken else "Leaving"] * 2


def test_rviz_and_the_gamepad_join_the_nodes_namespace_and_discovery(launch):
    nodes = launch({"rviz": "true", "joy": "true", "namespace": "cf1"}, installed=("rviz2", "joy"))
    for name in "rviz2", "game_controller_node", "gamepad":
        assert nodes[name]["namespace"] == "/cf1"
        assert nodes[name]["additional_env"] == nodes["bridge"]["additional_env"]


def test_someone_who_has_set_their_own_button_numbers_keeps_the_raw_driver(launch):
    assert "joy_node" in launch({"joy": "true", "gamepad.stop_button": "2"}, installed=("joy",))


def test_a_missing_rviz_is_an_error_but_the_gamepad_may_have_another_driver(launch):
    assert {"gamepad", "game_controller_node"} & launch({"joy": "true"}).keys() == {"gamepad"}
    with pytest.raises(ParameterError, match="needs the ROS package rviz2"):
        launch({"rviz": "true"})
