"""The topics and services of the running nodes, as another node sees them."""

import contextlib
import subprocess
import sys
import tempfile
import time

import rclpy
from rclpy.qos import ReliabilityPolicy

from released.comparison import breaks
from released.launching import started_nodes

_PATIENCE = 600.0  # s: the planner may have to compile
_QUIET = 10.0  # s without news after which the graph is taken to be whole
_ROS_OWN = ("rcl_interfaces/srv/", "type_description_interfaces/", "rcl_interfaces/msg/Log")


def connections(bag, expected=None):
    """Starts a recorded simulation and a replay of `bag`. Returns as soon as they offer all of `expected`."""
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        graphs = (
            started_nodes("sim", {"record": f"{folder}/flight", "takeoff.auto": "false"}),
            started_nodes("replay", {"bag": str(bag), "loop": "true"}),
        )
        processes = [_start(stack, *node) for graph in graphs for node in graph.items()]
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        stack.callback(context.shutdown)
        observer = rclpy.create_node("_observer", context=context)
        stack.callback(observer.destroy_node)

        seen, changed, deadline = {}, time.monotonic(), time.monotonic() + _PATIENCE
        while expected is None or breaks(expected, seen):
            assert [process.args for process in processes if process.poll() is not None] == []
            assert time.monotonic() < deadline, f"only {list(seen)} came up"
            time.sleep(0.2)
            if (now := _seen_by(observer)) != seen:
                seen, changed = now, time.monotonic()
            compiled = all(observer.count_publishers(topic) for topic in ("/plan", "/replay/plan"))
            if compiled and len(seen) >= len(processes) and time.monotonic() - changed > _QUIET:
                break
        return seen


def _start(stack, node, arguments):
    command = [sys.executable, "-m", f"mclq_ros.nodes.{node}", *arguments]
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
    stack.callback(process.terminate)
    return process


def _seen_by(observer):
    nodes = {}
    for topic, _ in sorted(observer.get_topic_names_and_types()):
        # A reliable publisher and a best-effort subscriber suit every partner, so that must stay.
        for side, ends, suits_all in (
            ("publishes", observer.get_publishers_info_by_topic(topic), ReliabilityPolicy.RELIABLE),
            ("subscribes", observer.get_subscriptions_info_by_topic(topic), ReliabilityPolicy.BEST_EFFORT),
        ):
            for end in ends:
                facts = nodes.setdefault((end.node_name, end.node_namespace), {}).setdefault(side, {})
                if not end.topic_type.startswith(_ROS_OWN):
                    lenient = [suits_all.name.lower()] if end.qos_profile.reliability == suits_all else []
                    facts[topic] = sorted({*facts.get(topic, ()), end.topic_type, *lenient})
    named = {}
    for name, namespace in sorted(set(observer.get_node_names_and_namespaces()) & set(nodes)):
        if name != observer.get_name():
            services = observer.get_service_names_and_types_by_node(name, namespace)
            own = {service: kinds for service, kinds in sorted(services) if not kinds[0].startswith(_ROS_OWN)}
            named[f"{namespace.rstrip('/')}/{name}"] = nodes[name, namespace] | {"serves": own}
    return named
