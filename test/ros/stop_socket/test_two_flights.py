"""Two simulated flights side by side, in two namespaces of one domain."""

import contextlib

import pytest

from mclq_ros.graphs.as_processes import Runner
from mclq_ros.graphs.flight import sim_graph
from mclq_ros.stop_socket.client import ask

pytestmark = pytest.mark.flight


def test_each_is_stopped_alone_and_both_together(cli, eventually, ros_domain):
    runners, logs = {}, {}

    def states():
        return {answer.namespace: answer.state for answer in ask("status", ros_domain)[0]}

    def fly(namespace):
        if namespace in runners:  # a stopped drone needs a restart
            runners[namespace].stop()
        logs[namespace] = cli.folder / f"{namespace[1:]}-{len(list(cli.folder.iterdir()))}"
        logs[namespace].mkdir()
        graph = sim_graph(assignments={"walkers.count": 0, "task.kind": "hover"})
        runners[namespace] = stack.enter_context(Runner(graph, logs[namespace], namespace))
        eventually(lambda: states().get(namespace) == "flying", seconds=600)

    def fell(namespace):
        return '"fell": true' in (logs[namespace] / "world.log").read_text()

    with contextlib.ExitStack() as stack:
        fly("/cf1")
        fly("/cf2")
        unsure = cli.run("takeoff")
        assert unsure.returncode == 2 and "/cf1, /cf2" in unsure.stderr
        for one, other in [("/cf1", "/cf2"), ("/cf2", "/cf1")]:
            assert cli.run("emergency", "--namespace", one).returncode == 0
            eventually(lambda one=one: fell(one))
            # Eight nodes can starve a small computer, and then the other drone rightly lands by itself.
            assert states()[one] == "stopped" and states()[other] != "stopped" and not fell(other)
            fly(one)
        for namespace, state in states().items():
            if state not in ("flying", "holding"):
                fly(namespace)
        cli.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
        assert cli.run("emergency").returncode == 0
        assert states() == {"/cf1": "stopped", "/cf2": "stopped"}
        eventually(lambda: fell("/cf1") and fell("/cf2"))
