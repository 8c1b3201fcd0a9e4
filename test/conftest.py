"""Keeps every test's ROS traffic on this machine, and apart from other tests and real flights."""

import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from fixtures.domains import free_domain

pytest_plugins = ["fixtures.bags", "fixtures.commands", "fixtures.turns"]

# Humble checks the type of every message field that is set. Later releases do so only when asked.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def session_domain():
    """One domain for the run, so that fixtures of any scope and their child processes agree on it."""
    with free_domain() as domain:
        yield domain


@pytest.fixture(scope="session", autouse=True)
def own_stop_sockets():
    """Tests stop only their own bridges. The folder's name is short, as a socket's path holds 107 bytes."""
    with tempfile.TemporaryDirectory(prefix="mclq-") as folder, pytest.MonkeyPatch.context() as patch:
        patch.setenv("MCLQ_SOCKET_DIR", folder)
        yield


@pytest.fixture
def ros_domain():
    """A domain for this test alone, in the environment that rclpy and child processes read."""
    with free_domain() as domain:
        yield domain


@pytest.fixture
def ros(ros_domain, monkeypatch):
    """rclpy, initialised in this process on a domain for this test alone.

    Every node is destroyed afterwards, as one that was left behind would answer in a later test.
    """
    import rclpy
    from rclpy.node import Node
    from rclpy.signals import SignalHandlerOptions

    nodes, initialise = [], Node.__init__

    def initialise_and_note(node, *arguments, **options):
        initialise(node, *arguments, **options)
        nodes.append(node)

    monkeypatch.setattr(Node, "__init__", initialise_and_note)
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    yield rclpy
    for node in nodes:
        Node.destroy_node(node)
    rclpy.try_shutdown()
