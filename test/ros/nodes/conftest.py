import subprocess
import sys
import time

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter

from mclq_ros.parameters.configure import ros_arguments


class Stage(Node):
    """A node of the test's own, and the processes that it talks to."""

    def __init__(self):
        super().__init__("stage")
        self.processes = []
        self.spinner = SingleThreadedExecutor()
        self.spinner.add_node(self)

    def start(self, node, values, *arguments, **options):
        command = [sys.executable, "-m", f"mclq_ros.nodes.{node}", *ros_arguments(values), *arguments]
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def collect(self, kind, topic):
        messages = []
        self.create_subscription(kind, topic, lambda message: messages.append(message), 1000)
        return messages

    def until(self, condition, patience=60):
        deadline = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            self.spinner.spin_once(0.05)

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def set(self, node, name, value):
        client = self.create_client(SetParameters, f"{node}/set_parameters")
        self.until(client.service_is_ready)
        request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
        answer = client.call_async(request)
        self.until(answer.done)
        return answer.result().results[0]


@pytest.fixture
def stage(ros):
    stage = Stage()
    yield stage
    for process in stage.processes:
        process.kill()
        process.communicate()
