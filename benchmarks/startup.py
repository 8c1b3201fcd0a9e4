"""Seconds from `./run demo` until the drone is on task: in a fresh clone with no caches, and then again.

python3 benchmarks/startup.py

It clones the last commit, and downloads everything anew.
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

# What ./run, a Python with the ROS wheels, or the user may have pointed at things already built.
_INHERITED = (
    "PYTHON",
    "LD_LIBRARY_PATH",
    "_ROS_WHEELS",
    "MCLQ_CACHE",
    "UV_CACHE",
    "PIP_CACHE",
    "NUMBA_CACHE",
)


def seconds_to_task(clone: Path, cache: Path) -> float:
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_INHERITED)}
    began, on_task = time.monotonic(), None
    with subprocess.Popen(
        ["./run", "demo", "--duration", "2"],
        cwd=clone,
        env=environment | {"XDG_CACHE_HOME": str(cache)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as demo:
        for line in demo.stderr:
            if on_task is None:
                elapsed = time.monotonic() - began
                print(f"{elapsed:6.1f}  {line}", end="", flush=True)
                on_task = elapsed if line.startswith("flying") else None
    if demo.returncode or on_task is None:
        raise SystemExit(f"The demo failed, with status {demo.returncode}.")
    return on_task


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        clone, cache = Path(folder, "clone"), Path(folder, "cache")
        subprocess.run(["git", "clone", "--quiet", Path(__file__).resolve().parents[1], clone], check=True)
        first, later = seconds_to_task(clone, cache), seconds_to_task(clone, cache)
    print(f"On task after {first:.1f} s from a fresh clone, and after {later:.1f} s the next time.")


if __name__ == "__main__":
    main()
