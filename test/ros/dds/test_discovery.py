import os

import pytest

from mclq_ros.dds.discovery import confine_discovery
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.graphs.launch_arguments import read_arguments

RANGE = "ROS_AUTOMATIC_DISCOVERY_RANGE"


@pytest.fixture
def environment(monkeypatch):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("ROS_", "MCLQ_NET"))}
    monkeypatch.setattr(os, "environ", kept)
    return kept


@pytest.mark.parametrize("wanted", [None, "false", "true"])
@pytest.mark.parametrize(
    ("distro", "name", "closed", "opened"),
    [("humble", "ROS_LOCALHOST_ONLY", "1", "0"), ("jazzy", RANGE, "LOCALHOST", "SUBNET")],
)
def test_launch_and_a_lone_process_follow_one_rule(environment, capsys, distro, name, closed, opened, wanted):
    environment |= {"ROS_DISTRO": distro, name: opened}  # as ROS's setup script leaves it
    environment |= {"MCLQ_NETWORK": wanted} if wanted else {}
    launched = read_arguments(sim_graph, {}).environment
    confine_discovery()
    assert environment[name] == launched[name] == (opened if wanted == "true" else closed)
    assert capsys.readouterr().err == ""


def test_a_node_keeps_the_network_that_launch_gave_it(environment):
    environment |= read_arguments(sim_graph, {"network": "true"}).environment | {"ROS_STATIC_PEERS": "mocap"}
    confine_discovery()
    assert (environment[RANGE], environment["ROS_STATIC_PEERS"]) == ("SUBNET", "mocap")


@pytest.mark.parametrize(("name", "value"), [("ROS_STATIC_PEERS", "mocap"), (RANGE, "SUBNET")])
def test_a_users_own_opening_stands_unless_they_close_it(environment, name, value):
    environment[name] = value
    confine_discovery()
    assert environment[name] == value
    environment["MCLQ_NETWORK"] = "false"
    confine_discovery()
    assert (environment[RANGE], environment["ROS_STATIC_PEERS"]) == ("LOCALHOST", "")


def test_a_command_under_a_sourced_ros_still_reaches_a_bridge_on_another_computer(environment):
    environment |= {"ROS_DISTRO": "jazzy", RANGE: "SUBNET"}
    confine_discovery(asks_only=True)
    assert environment[RANGE] == "SUBNET"


def test_a_command_on_humble_looks_where_launch_puts_the_nodes(environment):
    environment |= {"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "0"}
    confine_discovery(asks_only=True)
    assert environment["ROS_LOCALHOST_ONLY"] == "1"


def test_a_misspelt_wish_is_an_error(environment):
    environment["MCLQ_NETWORK"] = "ture"
    with pytest.raises(ValueError, match="true or false"):
        confine_discovery()
