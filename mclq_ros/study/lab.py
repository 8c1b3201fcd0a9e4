"""The conductor's side of ROS: the running flight, seen through the console's node."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from mclq_core.flight.settings import PILOT
from mclq_core.parameters import Values
from mclq_ros.console.node import ConsoleNode
from mclq_ros.dds.transport import avoid_shared_memory
from mclq_ros.demo.terminal import say
from mclq_ros.parameters.bridge import is_simulator
from mclq_ros.parameters.planner import COMPILE_SECONDS
from mclq_ros.study.takes import Take
from mclq_ros.study.trial_bags import TrialBags

_SILENT_AFTER = 3.0  # s: by then the bridge has acted on any fault of its own
_MOMENT = 0.02  # s


class RosLab:
    """`check` is called at every wait, and may raise."""

    def __init__(self, node: ConsoleNode, check: Callable[[], None]) -> None:
        self.node, self.bags, self._check = node, TrialBags(node), check

    def now(self) -> float:
        return time.monotonic()

    def log_time(self) -> float:
        return time.time()

    def wait(self) -> None:
        self._check()
        time.sleep(_MOMENT)

    def status(self) -> Any:
        return self.node.status(_SILENT_AFTER)

    def parameters(self) -> dict[str, Any] | None:
        values = self._settings("planner")
        return values and {parameter.name: values[parameter.name] for parameter in PILOT}

    def is_simulated(self) -> bool | None:
        """None while the bridge is silent."""
        values = self._settings("bridge")
        return None if values is None else is_simulator(values["uri"])

    def apply(self, changes: Values) -> None:
        self.node.tune(changes, COMPILE_SECONDS)

    def order(self, command: str) -> str:
        return self.node.order(command)

    def record(self, folder: Path, take: Take) -> None:
        self.bags.record(folder, take)

    def recording_problem(self) -> str:
        return self.bags.problem

    def end_recording(self) -> None:
        self.bags.end()

    def say(self, text: str) -> None:
        say(text)
        self.node.journal.add(text)

    def _settings(self, node: str) -> dict[str, Any] | None:
        try:
            return self.node.settings(node)
        except OSError:
            return None


@contextlib.contextmanager
def connected(namespace: str, check: Callable[[], None]) -> Iterator[RosLab]:
    """Spins the node in a thread of its own, which leaves the main one to the conductor."""
    avoid_shared_memory()  # there, a study that froze could hold the bridge up
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    with contextlib.ExitStack() as stack:
        stack.callback(rclpy.shutdown)
        lab, executor, ended = (
            RosLab(ConsoleNode(namespace), check),
            SingleThreadedExecutor(),
            threading.Event(),
        )
        stack.callback(lab.bags.close)
        executor.add_node(lab.node)

        def spin() -> None:
            while not ended.is_set():
                executor.spin_once(timeout_sec=0.1)

        thread = threading.Thread(target=spin, name="ros", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(ended.set)
        yield lab
