"""What a first flight has to build, built side by side. Whatever is left out is built where it is first used.

`python -m mclq_ros.resources.preparation` takes every step that is due, or the one that is named.
"""

from __future__ import annotations

import ctypes
import fcntl
import hashlib
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import mclq_core
from mclq_core.paths import cache_root
from mclq_ros.resources.message_build import generated_messages, messages_prefix

STEPS = {
    "solver": "compiling the solver",
    "pilot": "compiling the pilot",
    "messages": "building the messages",
}
_PR_SET_PDEATHSIG = 1


def prepare(show: Callable[[str], None], solver: bool = True) -> None:
    """Returns when a flight has nothing left to build. Meanwhile `show` is given a line on what is left.

    Returns at once if a step fails: the flight then meets the same error, and reports it.
    """
    due = [step for step in STEPS if (solver or step != "solver") and _is_due(step)]
    began, running = time.monotonic(), {}
    try:
        for step in due:
            command, nothing = [sys.executable, "-m", __spec__.name, step], subprocess.DEVNULL
            running[step] = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
        while left := [STEPS[step] for step, process in running.items() if process.poll() is None]:
            if any(process.returncode for process in running.values()):
                return
            show(f"first start, {', '.join(left)}: {time.monotonic() - began:.0f} s")
            time.sleep(0.1)
    finally:
        for process in running.values():
            process.terminate()
            process.wait()


def _messages_are_due() -> bool:
    stand_in = importlib.util.find_spec("mclq_ros.msg")  # under colcon it is the generated package
    return not (stand_in and stand_in.submodule_search_locations) and not messages_prefix().is_dir()


def _is_due(step: str) -> bool:
    if step == "messages":
        return _messages_are_due()
    try:
        stamp = _stamp(step)
        stamp.parent.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return False  # nothing that is compiled can be kept
    return os.access(stamp.parent, os.W_OK) and not stamp.is_file()


def _stamp(step: str) -> Path:
    """Marks a compile as done, since asking Numba takes seconds. A stale one costs only time."""
    numba = importlib.util.find_spec("numba")
    sources = [Path(str(numba and numba.origin)), *sorted(Path(mclq_core.__file__).parent.rglob("*.py"))]
    versions = [(str(source), source.stat().st_mtime_ns) for source in sources]
    return cache_root() / "prepared" / f"{hashlib.sha256(str(versions).encode()).hexdigest()[:16]}.{step}"


def _take(step: str) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)  # end with whoever asked for it
    if step != "solver":
        os.nice(5)  # the solver takes longest and cannot be split, so it keeps a core to itself
    if step == "messages":
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it ends CMake and tidies up
        generated_messages()
    elif _is_due(step):
        with _stamp(step).with_suffix(f".{step}-lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # ./run begins the solver while it still installs
            if _is_due(step):
                mclq_core.Pilot({"controller": "mclq" if step == "solver" else "none"})
                _stamp(step).touch()


def _main() -> None:
    said = set()

    def say_once(line: str) -> None:
        if (steps := line.partition(":")[0]) not in said:
            said.add(steps)
            print(line, file=sys.stderr)

    if sys.argv[1:]:
        _take(sys.argv[1])
    else:
        prepare(say_once)


if __name__ == "__main__":
    _main()
