"""`mclq console`: a live page that shows the flight, tunes it and stops it."""

from __future__ import annotations

import argparse
import contextlib
import signal
import threading
import webbrowser

from mclq_ros.cli.namespaces import absolute_namespace, only_one
from mclq_ros.stop_socket.client import ask, current_domain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--namespace", type=absolute_namespace, help="of the flight (default: that of the running bridge)")
    add("--port", type=int, default=0, help="on 127.0.0.1 (default: any that is free)")
    add("--open", action="store_true", help="open the page in a browser")
    parser.epilog = "Uses the ROS domain in ROS_DOMAIN_ID. Ending the console leaves the flight as it is."


def open_browser(address: str) -> None:
    """In a thread, as some browsers return only when they are closed."""
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def flight_namespace(args: argparse.Namespace) -> str:
    """Checks the arguments of `add_arguments`, and gives the namespace of the flight that they mean."""
    if not 0 <= args.port <= 65535:
        raise ValueError(f"--port must be from 0 to 65535, not {args.port}.")
    running = [answer.namespace for answer in ask("status", current_domain())[0]]
    return str(args.namespace or only_one(running or ["/"]))


def run(args: argparse.Namespace) -> int:
    namespace = flight_namespace(args)

    import rclpy  # bad arguments need not wait for ROS
    from rclpy.signals import SignalHandlerOptions

    from mclq_ros.console.node import ConsoleNode
    from mclq_ros.console.server import serving
    from mclq_ros.dds.transport import avoid_shared_memory

    avoid_shared_memory()  # there, a console that froze could hold the bridge up
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    ended = threading.Event()
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, lambda *_: ended.set())
    with contextlib.ExitStack() as stack:
        stack.callback(rclpy.shutdown)
        node, executor = ConsoleNode(namespace), rclpy.get_global_executor()
        executor.add_node(node)
        address = stack.enter_context(serving(node, args.port))
        print(f"Console: {address}", flush=True)
        if args.open:
            open_browser(address)
        while not ended.is_set():
            executor.spin_once(timeout_sec=0.1)
    return 0
