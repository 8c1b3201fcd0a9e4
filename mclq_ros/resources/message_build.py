"""Builds messages with CMake for the ROS that this Python imports, once for each version of either."""

from __future__ import annotations

import fcntl
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from mclq_core.paths import cache_root
from mclq_ros.resources.share import share

_OURS = "mclq_ros"


def generated_messages(package: str = _OURS, definitions: Mapping[str, str] | None = None) -> Path:
    """The install prefix of our messages, or of another package's `definitions` by name. Built if need be."""
    prefix = messages_prefix(package, definitions)
    if not prefix.is_dir():
        prefix.parent.mkdir(parents=True, exist_ok=True)
        with (prefix.parent / f"{package}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)  # the nodes of a graph all arrive here at once
            if not prefix.is_dir():
                _build(prefix, package, _sources(package, definitions))
    return prefix


def messages_prefix(package: str = _OURS, definitions: Mapping[str, str] | None = None) -> Path:
    """Where `generated_messages` puts them. The folder exists only once they are complete."""
    ros = _ros_prefix()
    digest = hashlib.sha256(f"{ros} {sys.version} {_sources(package, definitions)}".encode())
    digest.update((ros / "share/rclpy/package.xml").read_bytes())
    name = f"messages-{digest.hexdigest()[:16]}"
    in_venv = Path(sys.prefix, "var", "mclq", name)
    if in_venv.is_dir() or (sys.prefix != sys.base_prefix and os.access(sys.prefix, os.W_OK)):
        return in_venv
    return cache_root() / name


def _ros_prefix() -> Path:
    rclpy = importlib.util.find_spec("rclpy")
    if rclpy is None or rclpy.origin is None:
        raise ModuleNotFoundError("No module named 'rclpy'", name="rclpy")
    return next(up for up in Path(rclpy.origin).parents if (up / "share/rclpy/package.xml").is_file())


def _sources(package: str, definitions: Mapping[str, str] | None) -> dict[str, str]:
    """The text of each file of a package that holds only these messages."""
    if definitions is None:
        definitions = {file.stem: file.read_text("utf-8") for file in sorted(share("msg").glob("*.msg"))}
    # What only the nodes need is left out: it may be the very package that is being built.
    manifest = [
        line for line in share("package.xml").read_text("utf-8").splitlines() if "exec_dep" not in line
    ]
    return {
        "CMakeLists.txt": share("CMakeLists.txt").read_text("utf-8").replace(_OURS, package),
        "package.xml": "\n".join(manifest).replace(_OURS, package),
        **{f"msg/{name}.msg": text for name, text in definitions.items()},
    }


def _build(prefix: Path, package: str, sources: Mapping[str, str]) -> None:
    missing = [tool for tool in ("cmake", "make", "c++") if not shutil.which(tool)]
    if missing:
        raise OSError(
            f"Generating the ROS messages needs {', '.join(missing)}: "
            "sudo apt install build-essential cmake python3-dev"
        )
    print(f"Generating the ROS messages of {package} (once)...", file=sys.stderr)
    environment = dict(os.environ)
    for variable in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"):
        environment[variable] = os.pathsep.join(filter(None, [os.environ.get(variable), str(_ros_prefix())]))
    with tempfile.TemporaryDirectory(dir=prefix.parent) as work:
        # A copy, because CMake refuses NumPy's headers in a .venv inside the source folder.
        Path(work, "src", "msg").mkdir(parents=True)
        for name, text in sources.items():
            Path(work, "src", name).write_text(text, "utf-8")
        configure = [
            "-S", "src", "-B", "build", f"-DCMAKE_INSTALL_PREFIX={work}/install",
            "-DMCLQ_MESSAGES_ONLY=ON", "-DBUILD_TESTING=OFF",
            f"-DPython3_EXECUTABLE={sys.executable}", f"-DPYTHON_EXECUTABLE={sys.executable}",
            # These libraries must find each other before any older build on LD_LIBRARY_PATH.
            "-DCMAKE_INSTALL_RPATH=$ORIGIN", "-DCMAKE_SHARED_LINKER_FLAGS=-Wl,--disable-new-dtags",
        ]  # fmt: skip
        for step in configure, ["--build", "build", "-j", str(os.cpu_count() or 1)], ["--install", "build"]:
            result = subprocess.run(
                ["cmake", *step], cwd=work, env=environment, capture_output=True, text=True
            )
            if result.returncode:
                output = (result.stdout + result.stderr)[-4000:]
                raise OSError(f"CMake could not generate the ROS messages of {package}:\n{output}")
        Path(work, "install").rename(prefix)  # complete or absent, however the build ends
