import math
import signal
import subprocess
import sys
import time

import pytest
import rclpy
import yaml
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import DescribeParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor

from mclq_core.parameters import Parameter, ParameterError, Schema
from mclq_ros.msg import FlightStatus
from mclq_ros.nodes.base import SchemaNode
from mclq_ros.nodes.descriptors import descriptor
from mclq_ros.parameters.configure import configure, ros_arguments, schemas

pytestmark = pytest.mark.flight

# A node with the real parameters of the one named in its first argument, and no other behaviour.
BARE_NODE = """
import sys
from mclq_ros.parameters.configure import schemas
from mclq_ros.nodes.base import SchemaNode, run_node

def make():
    node = SchemaNode(sys.argv[1], schemas()[sys.argv[1]])
    node.create_timer(0.1, lambda: print("up", flush=True))
    return node

raise SystemExit(run_node(make))
"""


@pytest.fixture
def planner(ros):
    return SchemaNode("planner", schemas()["planner"])


@pytest.fixture
def start(ros_domain):
    started = []

    def start_node(*arguments):
        command = [sys.executable, "-c", BARE_NODE, *map(str, arguments)]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return started[-1]

    yield start_node
    for process in started:
        process.kill()
        process.communicate()


def ask(node, kind, service, **fields):
    """Through the node's services, as rqt_reconfigure and `ros2 param` do."""
    client = node.create_client(kind, f"~/{service}")
    assert client.wait_for_service(20)
    answer = client.call_async(kind.Request(**fields))
    rclpy.spin_until_future_complete(node, answer, timeout_sec=20)
    return answer.result()


def change(node, name, value):
    parameter = rclpy.Parameter(name, value=value).to_parameter_msg()
    return ask(node, SetParameters, "set_parameters", parameters=[parameter]).results[0]


def describe(node, name):
    return ask(node, DescribeParameters, "describe_parameters", names=[name]).descriptors[0]


def mclq_param(*arguments):
    command = [sys.executable, "-m", "mclq_ros", "param", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_a_whole_number_sets_a_double_that_keeps_its_slider(planner):
    assert change(planner, "lambda", 3).successful
    described = describe(planner, "lambda")
    assert planner.get_parameter("lambda").type_ == rclpy.Parameter.Type.DOUBLE
    assert described.type == rclpy.Parameter.Type.DOUBLE.value
    assert planner.settings["lambda"] == 3.0
    assert (
        described.floating_point_range[0].from_value
        == 0
        < 3
        < described.floating_point_range[0].to_value
        <= 20
    )


def test_lambda_may_go_beyond_its_slider_and_to_infinity(planner):
    assert change(planner, "lambda", 500.0).successful
    assert describe(planner, "lambda").floating_point_range[0].to_value == 500
    assert change(planner, "lambda", math.inf).successful
    assert not describe(planner, "lambda").floating_point_range


@pytest.mark.parametrize("node", schemas())
def test_every_parameter_has_help_and_every_number_a_slider_that_rqt_can_draw(node):
    for parameter in schemas()[node]:
        described = descriptor(parameter, parameter.default)
        assert described.description
        if type(parameter.default) in (int, float) and math.isfinite(parameter.default):
            (span,) = [*described.floating_point_range, *described.integer_range]
            assert span.from_value <= parameter.default <= span.to_value
            assert 0 < span.to_value - span.from_value < 2**31


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("lambda", -1.0, "from 0"),
        ("lambda", math.nan, "finite"),
        ("lambda", None, "a number"),
        ("M", 2.5, "whole number"),
        ("lamda", 1.0, "Did you mean 'lambda'"),
        ("task.height", 5.0, "inside the fence"),
        ("frame", "map", "Restart planner"),
        ("use_sim_time", True, "Restart planner"),
    ],
)
def test_a_bad_change_is_refused_with_its_reason_and_changes_nothing(planner, name, value, reason):
    before = dict(planner.settings)
    result = planner.set_parameters_atomically(
        [rclpy.Parameter("beta", value=1.0), rclpy.Parameter(name, value=value)]
    )
    assert not result.successful and reason in result.reason
    assert planner.settings == before and not planner.get_clock().ros_time_is_active
    assert planner.get_parameter("beta").value == before["beta"]


def test_the_node_itself_can_refuse_a_change(ros):
    class Stubborn(SchemaNode):
        def apply_settings(self, changes):
            raise ParameterError(f"not {changes}")

    node = Stubborn("stubborn", Schema(Parameter("gain", 1.0, "Gain")))
    assert change(node, "gain", 2).reason == "not {'gain': 2.0}"
    assert node.settings == {"gain": 1.0}


def test_awkward_values_survive_the_ros_command_line(ros):
    values = {
        "words": ("y", "1e3", 'a: "b" \\ é'),
        "none": (),
        "limit": math.inf,
        "small": 1e-9,
        "text": "on",
    }
    schema = Schema(
        Parameter("words", (), "", item=str),
        Parameter("none", (1.0,), ""),
        Parameter("limit", 1.0, "", high=math.inf),
        Parameter("small", 1.0, ""),
        Parameter("text", "", ""),
    )
    assert SchemaNode("awkward", schema, cli_args=ros_arguments(values)).settings == values


def test_a_node_stays_for_a_landing_but_not_for_a_flight_that_goes_on(planner):
    publisher = planner.create_publisher(FlightStatus, "flight_status", 1)

    def hear(state, until):
        deadline = time.monotonic() + 20
        while not until() and time.monotonic() < deadline:
            publisher.publish(FlightStatus(state=state))
            rclpy.spin_once(planner, timeout_sec=0.05)
        return until()

    assert not planner.may_exit(math.inf)
    planner.request_stop()
    assert hear("landing", lambda: not planner.may_exit(10.0))
    assert planner.may_exit(25.0)
    assert hear("flying", lambda: planner.may_exit(10.0) and not planner.may_exit(1.0))
    assert hear("grounded", lambda: planner.may_exit(1.0))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_a_node_cleanly_however_often_it_comes(start, number):
    node = start("planner")
    assert node.stdout.readline() == "up\n"
    deadline = time.monotonic() + 30
    while node.poll() is None and time.monotonic() < deadline:
        node.send_signal(number)
        time.sleep(0.005)
    assert node.returncode == 0
    assert "Traceback" not in node.stderr.read()


def test_a_misspelt_name_stops_a_node_that_is_started_by_hand(start, tmp_path):
    file = tmp_path / "lab.yaml"
    file.write_text("planer:\n  ros__parameters:\n    lambda: 3\n")
    for arguments, hint in (("-p", "lamda:=3"), "'lambda'"), (("--params-file", file), "'planner'"):
        node = start("planner", "--ros-args", *arguments)
        assert node.wait(60) == 2
        assert f"Did you mean {hint}?" in node.stderr.read()


def test_a_file_that_ros_cannot_parse_is_named_without_a_traceback(start, tmp_path):
    (tmp_path / "lab.yaml").write_text("planner: {ros__parameters: {obstacles.circles: [0, 0, 0.3]}}")
    node = start("planner", "--ros-args", "--params-file", tmp_path / "lab.yaml")
    assert node.wait(60) == 2
    assert "error: ROS cannot start" in node.stderr.read()


def test_a_node_that_cannot_start_says_why_in_one_line(ros_domain):
    command = [sys.executable, "-m", "mclq_ros.nodes.bridge", "--ros-args", "-p", "uri:=nonsense"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 2
    assert result.stderr.startswith("error: 'uri' must") and result.stderr.count("\n") == 1


def test_mclq_param_changes_every_node_or_none_and_lists_a_file_that_reads_back(start, tmp_path):
    for node in start("planner"), start("bridge", "--ros-args", "-p", "task.height:=2"):
        assert node.stdout.readline() == "up\n"
    assert mclq_param("set", "lambda", "inf").returncode == 0
    assert mclq_param("get", "lambda").stdout == "inf\n"
    assert mclq_param("set", "fence.min", "[-2, -2, 0]").returncode == 0

    refused = mclq_param("set", "fence.max", "[3, 3, 1.5]")  # below the bridge's height only
    assert refused.returncode == 1 and "bridge refused" in refused.stderr

    listed = mclq_param("list").stdout
    assert list(yaml.safe_load(listed)) == ["planner", "bridge"]
    (tmp_path / "tuned.yaml").write_text(listed)
    values = configure([tmp_path / "tuned.yaml"])
    assert values["planner"]["lambda"] == math.inf
    assert values["planner"]["fence.min"] == values["bridge"]["fence.min"] == (-2, -2, 0)
    assert values["planner"]["fence.max"] == values["bridge"]["fence.max"] == (3, 3, 2.5)


def test_mclq_param_keeps_to_its_namespace_and_says_when_nothing_runs_there(start, ros_domain):
    assert start("planner", "--ros-args", "-r", "__ns:=/replay", "-p", "M:=7").stdout.readline() == "up\n"
    assert mclq_param("--namespace", "replay", "get", "M").stdout == "7\n"
    result = mclq_param("get", "lambda")
    assert result.returncode == 2
    assert f"No planner is running on ROS_DOMAIN_ID={ros_domain}" in result.stderr
    assert "Use --namespace /replay" in result.stderr


def test_a_listener_that_is_found_late_hears_every_value(stage, planner):
    stage.spinner.add_node(planner)
    events = stage.collect(ParameterEvent, "/parameter_events")
    stage.until(lambda: events)
    assert {parameter.name for parameter in events[0].changed_parameters} == set(planner.settings)


def test_a_change_that_arrives_while_the_node_is_starting_is_answered(ros, monkeypatch):
    caller, answers, serve_in_step = rclpy.create_node("caller"), [], SchemaNode._serve_in_step
    client = caller.create_client(SetParameters, "planner/set_parameters")

    def asked_first(node):
        assert client.wait_for_service(20)
        parameter = rclpy.Parameter("lambda", value=3.0).to_parameter_msg()
        answers.append(client.call_async(SetParameters.Request(parameters=[parameter])))
        serve_in_step(node)

    monkeypatch.setattr(SchemaNode, "_serve_in_step", asked_first)
    executor = SingleThreadedExecutor()
    for node in SchemaNode("planner", schemas()["planner"]), caller:
        executor.add_node(node)
    executor.spin_until_future_complete(answers[0], timeout_sec=20)
    assert answers[0].result().results[0].successful
