"""Builds msg/ with colcon for the ROS that this Python imports, once for each version of either."""

from __future__ import annotations

import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from mclq_core.paths import cache_root
from mclq_ros.resources.share import share


def generated_messages() -> Path:
    """The install prefix of the messages, which are built first if need be."""
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy is None or rclpy.origin is None:
        raise ModuleNotFoundError("No module named 'rclpy'", name="rclpy")
    ros = next(up for up in Path(rclpy.origin).parents if (up / "share/rclpy/package.xml").is_file())
    digest = hashlib.sha256(f"{ros} {sys.version}".encode())
    for file in (
        ros / "share/rclpy/package.xml",
        share("CMakeLists.txt"),
        *sorted(share("msg").glob("*.msg")),
    ):
        digest.update(file.name.encode() + file.read_bytes())
    name = f"messages-{digest.hexdigest()[:16]}"
    in_venv = Path(sys.prefix, "var", "mclq", name)
    if in_venv.is_dir() or (sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK)):
        prefix = in_venv
    else:
        prefix = cache_root() / name
    if not prefix.is_dir():
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with (prefix.parent / "messages.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # the nodes of a graph all arrive here at once
            if not prefix.is_dir():
                _build(ros, prefix)
    return prefix


def _build(ros: Path, prefix: Path) -> None:
    missing = [tool for tool in ("cmake", "make", "c++") if not shutil.which(tool)]
    if missing:
        raise OSError(
            f"Generating the ROS messages needs {', '.join(missing)}: "
            "sudo apt install build-essential cmake python3-dev"
        )
    if not importlib.util.find_spec("colcon_core"):
        raise OSError("Generating the ROS messages needs colcon: pip install colcon-common-extensions")
    print("Generating the ROS messages (once)...", file=sys.stderr)
    environment = dict(os.environ)
    for variable in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        environment[variable] = os.pathsep.join(filter(None, [os.environ.get(variable), str(ros)]))
    with tempfile.TemporaryDirectory(dir=prefix.parent) as work:
        # A copy, because CMake refuses NumPy's headers in a .venv inside the source folder.
        shutil.copytree(share("msg"), Path(work, "src", "msg"), copy_function=shutil.copyfile)
        for file in ("CMakeLists.txt", "package.xml"):
            shutil.copyfile(share(file), Path(work, "src", file))
        command = [
            sys.executable, "-m", "colcon", "build", "--merge-install", "--paths", "src",
            "--cmake-args", "-DMCLQ_MESSAGES_ONLY=ON", "-DBUILD_TESTING=OFF",
            f"-DPython3_EXECUTABLE={sys.executable}", f"-DPYTHON_EXECUTABLE={sys.executable}",
            # These libraries must find each other before any older build on LD_LIBRARY_PATH.
            "-DCMAKE_INSTALL_RPATH=$ORIGIN", "-DCMAKE_SHARED_LINKER_FLAGS=-Wl,--disable-new-dtags",
        ]  # fmt: skip
        result = subprocess.run(
            command, cwd=work, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        if result.returncode or not Path(work, "install", "share", "mclq_ros").is_dir():
            raise OSError(f"colcon could not generate the ROS messages:\n{result.stdout[-4000:]}")
        Path(work, "install").rename(prefix)  # complete or absent, however the build ends
