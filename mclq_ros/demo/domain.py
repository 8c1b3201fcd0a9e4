"""A DDS domain in which a simulation cannot reach a real drone."""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import socket
from collections.abc import Iterator

import rclpy
from rclpy.signals import SignalHandlerOptions

from mclq_ros.dds.discovery import discovered, discovery

OWN_DOMAINS = range(31, 42)


@contextlib.contextmanager
def private_domain() -> Iterator[int]:
    """Confines this process and its children to this computer, and to a domain that holds no bridge."""
    os.environ.update(discovery())
    chosen = os.environ.get("ROS_DOMAIN_ID", "").strip()
    if chosen:
        if not chosen.isdecimal() or int(chosen) > 232:
            raise ValueError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not '{chosen}'.")
        if _in_use(int(chosen)) and _holds_a_bridge():
            raise OSError(
                f"A bridge is already running in ROS domain {chosen}, and could be flying a real drone. "
                "Unset ROS_DOMAIN_ID, and the demo finds a domain of its own."
            )
        yield int(chosen)
        return
    for domain in OWN_DOMAINS:
        # A port that DDS leaves unused keeps two demos that start together apart.
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as claim:
            if _bind(claim, _first_port(domain) + 5) and not _in_use(domain):
                os.environ["ROS_DOMAIN_ID"] = str(domain)
                yield domain
                return
    raise OSError(f"ROS domains {OWN_DOMAINS[0]} to {OWN_DOMAINS[-1]} are all in use. Set ROS_DOMAIN_ID.")


def _first_port(domain: int) -> int:
    return 7400 + 250 * domain


def _bind(probe: socket.socket, port: int) -> bool:
    try:
        probe.bind(("127.0.0.1", port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True


def _in_use(domain: int) -> bool:
    """Whether a process holds one of the ports that DDS gives to the participants of `domain`."""
    for offset in itertools.chain([0], range(10, 130, 2)):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            if not _bind(probe, _first_port(domain) + offset):
                return True
    return False


def _holds_a_bridge() -> bool:
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    try:
        node = rclpy.create_node("demo")
        found = discovered(
            lambda: node.count_publishers("flight_status") or node.count_subscribers("cmd_vel")
        )
        node.destroy_node()
        return found
    finally:
        rclpy.shutdown()
