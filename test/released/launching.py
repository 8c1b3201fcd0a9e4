"""What the launch files ask of `ros2 launch`. The ROS wheels have no `launch`, so a mock takes the calls."""

import contextlib
import os
import runpy
import sys
from types import SimpleNamespace
from unittest import mock

import pytest

from mclq_ros.resources.share import share

_MODULES = (
    *("launch", "launch.actions", "launch.launch_description", "launch.logging", "launch.utilities"),
    *("launch_ros", "launch_ros.actions"),
)


@contextlib.contextmanager
def _described(name):
    calls = mock.MagicMock(IncludeLaunchDescription=type("Include", (), {}))
    with pytest.MonkeyPatch.context() as patch:
        for module in _MODULES:
            patch.setitem(sys.modules, module, calls)
        patch.setenv("AMENT_PREFIX_PATH", os.environ.get("AMENT_PREFIX_PATH") or sys.prefix)
        runpy.run_path(str(share("launch", f"{name}.launch.py")))["generate_launch_description"]()
        yield calls


def _defaults(calls):
    return {call.args[0]: call.kwargs["default_value"] for call in calls.DeclareLaunchArgument.call_args_list}


def declared_arguments(name):
    with _described(name) as calls:
        return list(_defaults(calls))


def started_nodes(name, arguments):
    """The command-line arguments of each node that `ros2 launch mclq_ros NAME.launch.py` would start."""
    with _described(name) as calls:
        context = SimpleNamespace(launch_configurations=_defaults(calls) | arguments)
        calls.OpaqueFunction.call_args.kwargs["function"](context)
        return {call.kwargs["executable"]: call.kwargs["arguments"] for call in calls.Node.call_args_list}
