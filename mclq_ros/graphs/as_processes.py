"""Runs a node graph as separate processes, and leaves none behind however the caller ends."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from mclq_ros.graphs.flight import Graph
from mclq_ros.parameters.configure import ros_arguments
from mclq_ros.parameters.sections import absolute_namespace

EXIT_SECONDS = 20.0  # enough to land in
_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


class Runner:
    """A context manager, for the main thread. Each node runs in `namespace`, and writes `logs`/NAME.log."""

    def __init__(self, graph: Graph, logs: Path, namespace: str = "") -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._graph, self._logs = graph, logs
        self._remap = ["-r", f"__ns:={absolute_namespace(namespace)}"] if namespace.strip("/") else []

    def __enter__(self) -> Runner:
        try:
            for name, values in self._graph.items():
                self.start(name, ["-m", f"mclq_ros.nodes.{name}", *ros_arguments(values), *self._remap])
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_error: object) -> None:
        self.stop()

    def start(self, name: str, arguments: Sequence[str]) -> None:
        """Starts Python with these arguments."""
        parent = os.getpid()

        def detach() -> None:
            # In a group of its own, Ctrl-C reaches only the caller; and if the caller is killed, the kernel
            # wakes a frozen child.
            os.setpgid(0, 0)
            if _LIBC:
                _LIBC.prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
            if os.getppid() != parent:
                os._exit(1)

        with (self._logs / f"{name}.log").open("wb") as log:
            self.processes[name] = subprocess.Popen(
                [sys.executable, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                # Idle BLAS threads would spin on the cores that the flight needs.
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                preexec_fn=detach,
            )

    def exited(self) -> list[str]:
        """The nodes of the graph that are no longer running."""
        return [name for name in self._graph if self.processes[name].poll() is not None]

    def last_words(self, name: str) -> str:
        lines = (self._logs / f"{name}.log").read_text(errors="replace").strip().splitlines()
        return "\n".join([f"The {name} exited with status {self.processes[name].returncode}.", *lines[-12:]])

    def stop(self, patience: float = EXIT_SECONDS) -> None:
        """Asks every process to exit, which lands the drone first, and kills those that do not."""
        for process in self.processes.values():
            process.send_signal(signal.SIGTERM)
            process.send_signal(signal.SIGCONT)
        deadline = time.monotonic() + patience
        try:
            for process in self.processes.values():
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(max(0.0, deadline - time.monotonic()))
        finally:
            for process in self.processes.values():
                process.kill()
                process.wait()
