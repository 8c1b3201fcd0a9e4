"""Whether the software that a flight needs is there, and whether this user may use a Crazyradio."""

from __future__ import annotations

import grp
import importlib
import os
import re
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from mclq_ros.doctor import Finding
from mclq_ros.stop_socket.server import StopSocket

UDEV_FOLDERS = tuple(Path(root, "udev/rules.d") for root in ("/etc", "/run", "/usr/lib", "/lib"))
UDEV_RULE = (
    'SUBSYSTEM=="usb", ATTRS{idVendor}=="1915", ATTRS{idProduct}=="7777", MODE="0664", GROUP="plugdev"'
)

_NO_DOMAIN = 999
_PIP = "Install mclq-ros again; docs/install.md has the commands."
_ROS = "Source your ROS 2 install, or install mclq-ros with its [ros] extra."
_DEVICES = "Install mclq-ros with its [devices] extra; beside a system ROS, see docs/install.md."
# What each serves, its modules, and the cure.
_PARTS = (
    ("the solver", ("numpy", "scipy", "numba"), _PIP),
    ("bags", ("mcap", "rosbags"), _PIP),
    ("ROS 2", ("rclpy", "geometry_msgs.msg", "diagnostic_msgs.msg", "std_srvs.srv", "nav_msgs.msg"), _ROS),
    ("mclq_ros messages", ("mclq_ros.msg",), "Mend ROS 2 first. Generating them needs CMake and a compiler."),
    ("the drone link", ("cflib", "usb.core"), _DEVICES),
    ("tracking", ("transforms3d",), _PIP),
)
# Older cflib has another UDP driver and no supervisor; older openvr does not import on Python 3.12.
_OLDEST = {"cflib": (0, 1, 32), "openvr": (2, 12, 1401)}


def check_software() -> Iterator[Finding]:
    for part, modules, cure in _PARTS:
        try:
            for module in modules:
                importlib.import_module(module)
        except Exception as error:  # a broken install may raise anything
            yield Finding("FAIL", f"{part}: {module} does not load: {error}", cure)
        else:
            versions = [f"{module} {version}" for module in modules if (version := _version(module))]
            yield Finding("ok", f"{part}: {', '.join(versions) or 'found'}")
    for package, oldest in _OLDEST.items():
        version = _version(package)
        if version and tuple(map(int, re.findall(r"\d+", version))) < oldest:
            cure = f"pip install '{package}>={'.'.join(map(str, oldest))}'"
            yield Finding("FAIL", f"{package} {version} is too old", cure)


def check_stop_socket() -> Iterator[Finding]:
    """Opens one as a bridge would, in a ROS domain that does not exist, so that no stop can reach it."""
    trial = StopSocket(_NO_DOMAIN, "/", lambda _: (False, ""), lambda: ("", ""), lambda _: None)
    trial.close()
    yield Finding("warn", trial.problem) if trial.problem else Finding("ok", "the stop socket can be opened")


def check_radio_permissions(folders: Sequence[Path] = UDEV_FOLDERS) -> Iterator[Finding]:
    """Judged from the udev rules alone."""
    if os.geteuid() == 0:
        yield Finding("ok", "root may use any USB device")
        return
    rules = [(path, line) for path, line in _rules(folders) if '"1915"' in line and _covers_radio(line)]
    mine = {entry.gr_name for entry in grp.getgrall() if entry.gr_gid in (os.getegid(), *os.getgroups())}
    missing = []
    for path, rule in rules:
        group = re.search(r'GROUP:?="([^"]+)"', rule)
        if "uaccess" in rule or re.search(r'MODE:?="0?\d\d[67]"', rule) or (group and group[1] in mine):
            yield Finding("ok", f"{path} lets you use a Crazyradio")
            return
        missing += [group[1]] if group else []
    if missing:
        yield Finding(
            "FAIL",
            f"the Crazyradio belongs to the group {missing[0]}, and this login is not in it",
            f"sudo groupadd -f {missing[0]} && sudo usermod -aG {missing[0]} $USER, then log out and in.",
        )
    else:
        yield Finding(
            "FAIL",
            "no udev rule lets you use a Crazyradio",
            f"echo '{UDEV_RULE}' | sudo tee -a /etc/udev/rules.d/99-bitcraze.rules\n"
            "sudo udevadm control --reload-rules, then plug the radio in again.",
        )


def _covers_radio(rule: str) -> bool:
    return '"7777"' in rule or "idProduct" not in rule


def _rules(folders: Sequence[Path]) -> Iterator[tuple[Path, str]]:
    for folder in folders:
        for path in sorted(folder.glob("*.rules")):
            if path.is_file() and os.access(path, os.R_OK):
                lines = path.read_text(errors="replace").replace("\\\n", "").splitlines()
                yield from ((path, line) for line in lines if not line.lstrip().startswith("#"))


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return ""
