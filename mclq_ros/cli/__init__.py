"""The `mclq` command. Each command's module has `add_arguments(parser)` and `run(args) -> int`."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

from mclq_ros.dds.discovery import confine_discovery

COMMANDS = {
    "demo": ("demo", "Fly a simulated drone among simulated people"),
    "takeoff": ("flight", "Ask the running bridge to take off"),
    "land": ("flight", "Ask the running bridge to land"),
    "emergency": ("flight", "Cut the motors at once; the drone falls"),
    "console": ("console", "Open a live page that shows the flight, tunes it and stops it"),
    "param": ("param", "Get, set or list the parameters of running nodes"),
    "study": ("study", "Plan, run and report a user study"),
    "replay": ("replay", "Score a recording, and fly other settings against its people"),
    "inspect": ("inspect", "Show how a recording is read, and what is wrong with it"),
    "calibrate-drone": ("calibrate_drone", "Fit the pilot's model of the drone to a recorded flight"),
    "calibrate-margin": ("calibrate_margin", "Find the lambda that covers how recorded people move"),
    "trackers": ("trackers", "List the SteamVR devices"),
    "calibrate-room": ("calibrate_room", "Fit the transform from SteamVR to the flight frame"),
    "check-room": ("check_room", "Find the fastest chaser that the drone can keep away from in a room"),
    "doctor": ("doctor", "Check the installation, radio, SteamVR and configuration"),
    "experiment": ("experiment", "Run the paper's experiments against the baselines"),
}

_NEEDS_ROS = (
    "Source a ROS 2 install, or install mclq-ros with its [ros] extra: pip install '.[ros]' in a checkout."
)
_NEEDS_DEVICES = "Install mclq-ros with its [devices] extra; beside a system ROS, see docs/install.md."


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    try:
        confine_discovery(asks_only=True)
        return _dispatch(arguments)
    except ModuleNotFoundError as error:
        package = (error.name or "").partition(".")[0]
        if package in ("cflib", "openvr"):
            problem = f"needs {package}. {_NEEDS_DEVICES}"
        elif package == "rclpy" or package.endswith(("_msgs", "_srvs", "_interfaces")):
            problem = f"needs ROS 2 ({package} is missing). {_NEEDS_ROS}"
        else:
            raise
    except BrokenPipeError:  # as in `mclq param list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        problem = str(error)
    except KeyboardInterrupt:
        return 130
    print(f"mclq {arguments[0]}: {problem}", file=sys.stderr)
    return 2


def _dispatch(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="mclq", description="Keeps a Crazyflie clear of people.")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if arguments[:1] == [name]:  # the others may need ROS, and are slow to import
            module = importlib.import_module(f"{__name__}.{module_name}")
            module.add_arguments(command)
    args = parser.parse_args(arguments or ["--help"])
    return int(module.run(args))
