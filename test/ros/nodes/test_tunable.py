"""What rqt and `ros2 param` see of nodes that share parameters. The nodes have no behaviour of their own."""

import math
import time

import pytest
import rclpy
from rcl_interfaces.msg import ParameterEvent
from rclpy.parameter import parameter_value_to_python

from mclq_core.parameters import ParameterError
from mclq_ros.nodes import peers
from mclq_ros.nodes.descriptors import LARGEST_ANNOUNCED
from mclq_ros.nodes.tunable import TunableNode
from mclq_ros.parameters.catalogue import schemas

pytestmark = pytest.mark.flight


@pytest.fixture
def nodes(stage):
    nodes = {name: TunableNode(name, schemas()[name]) for name in ("planner", "bridge", "world")}
    for node in nodes.values():
        stage.spinner.add_node(node)
    for node in nodes.values():
        others = [peer for peer in node._peers if peer.name in nodes]
        stage.until(lambda others=others: all(peer.needs({"fence.max": None}) for peer in others))
    return nodes


@pytest.fixture
def shown(stage, nodes):
    """The last value that each node announced of a parameter, which is what rqt shows."""
    events = stage.collect(ParameterEvent, "/parameter_events")
    stage.until(
        lambda: all(node._parameter_event_publisher.get_subscription_count() for node in nodes.values())
    )

    def last(node, name):
        changes = [
            p.value for e in events if e.node == f"/{node}" for p in e.changed_parameters if p.name == name
        ]
        return parameter_value_to_python(changes[-1]) if changes else None

    return last


def refuse(_changes):
    raise ParameterError("Land first.")


def values(nodes, name):
    return {node.settings[name] for node in nodes.values()}


@pytest.mark.parametrize("asked", ["planner", "bridge", "world"])
def test_a_change_in_one_node_reaches_all_that_have_it(stage, nodes, shown, asked):
    for name, value in (
        ("fence.max", [2.0, 2.0, 2.0]),
        ("obstacles.circles", [0.0, 0.0, 0.5]),
        ("obstacles.circles", []),
    ):
        assert stage.set(asked, name, value).successful
        assert values(nodes, name) == {tuple(value)}
    stage.until(lambda: all(shown(node, "fence.max") == [2, 2, 2] for node in nodes))


def test_a_node_in_another_namespace_keeps_its_own(stage, nodes):
    other = TunableNode("bridge", schemas()["bridge"], namespace="cf2")
    stage.spinner.add_node(other)
    assert stage.set("cf2/bridge", "drone.max_speed", 2.0).successful
    assert stage.set("planner", "drone.max_speed", 1.0).successful
    assert (nodes["bridge"].settings["drone.max_speed"], other.settings["drone.max_speed"]) == (1, 2)


@pytest.mark.parametrize("asked", ["planner", "bridge"])
@pytest.mark.parametrize("refusing", ["planner", "bridge", "world"])
def test_if_one_refuses_none_changes_and_the_old_value_is_shown_again(stage, nodes, shown, asked, refusing):
    nodes[refusing].apply_settings = refuse
    result = stage.set(asked, "task.height", 2.0)
    assert not result.successful and "Land first" in result.reason
    stage.until(lambda: values(nodes, "task.height") == {1.0} and shown(asked, "task.height") == 1.0)


def test_the_planner_never_flies_by_a_fence_that_the_bridge_refuses(stage, nodes):
    applied = []
    nodes["planner"].apply_settings, nodes["bridge"].apply_settings = applied.append, refuse
    assert not stage.set("planner", "fence.max", [1.0, 1.0, 2.0]).successful
    assert applied == []


def test_a_frozen_peer_holds_up_nothing_else_and_ends_in_step(stage, nodes, monkeypatch):
    monkeypatch.setattr(peers, "ANSWER_SECONDS", 0.5)
    seen, ticks = [], []
    nodes["bridge"].apply_settings = seen.append
    stage.spinner.remove_node(nodes["bridge"])
    nodes["planner"].create_timer(0.01, lambda: ticks.append(nodes["planner"]._offered))
    assert "did not answer" in stage.set("planner", "task.height", 2.0).reason
    assert {"task.height": 2.0} in ticks
    stage.spinner.add_node(nodes["bridge"])
    stage.until(lambda: len(seen) == 2)
    assert values(nodes, "task.height") == {1.0}


def test_two_changes_at_once_leave_the_nodes_in_step(stage, nodes):
    tasks = [
        stage.spinner.create_task(nodes[node]._set_in_step, [rclpy.Parameter("task.height", value=height)])
        for node, height in (("planner", 1.5), ("bridge", 2.0))
    ]
    stage.until(lambda: all(task.done() for task in tasks) and len(values(nodes, "task.height")) == 1)
    taken = [height for task, height in zip(tasks, (1.5, 2.0), strict=True) if task.result().successful]
    assert values(nodes, "task.height") <= set(taken or [1.0])


def test_a_peer_that_was_started_with_another_value_is_found(stage, nodes):
    nodes["bridge"].set_parameters([rclpy.Parameter("drone.max_speed", value=0.5)])
    comparison, deadline = (
        peers.Comparison(nodes["planner"], schemas()["planner"], "bridge"),
        time.monotonic() + 60,
    )
    while not (found := comparison.poll(nodes["planner"].settings)):
        assert time.monotonic() < deadline
        stage.until(lambda: comparison._answer is None or comparison._answer.done())
    assert found == ["'drone.max_speed' is 1.5 here, but 0.5 in the bridge. Give both one value."]


@pytest.mark.parametrize(
    ("name", "sent", "kept"), [("drone.max_speed", 0.087, 1.5), ("use_sim_time", True, False)]
)
def test_a_refused_value_is_announced_away(stage, shown, name, sent, kept):
    assert not stage.set("planner", name, sent).successful
    stage.until(lambda: shown("planner", name) is not None)
    assert shown("planner", name) == kept


@pytest.mark.parametrize("vast", [1e9, math.inf])
def test_a_value_that_would_overflow_a_slider_is_in_force_but_not_announced(stage, nodes, shown, vast):
    assert stage.set("planner", "lambda", vast).successful
    stage.until(lambda: shown("planner", "lambda"))
    assert shown("planner", "lambda") == LARGEST_ANNOUNCED
    assert nodes["planner"].get_parameter("lambda").value == vast
