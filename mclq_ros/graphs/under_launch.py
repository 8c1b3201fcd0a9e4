"""A node graph as a ROS launch description.

Launch is imported where it is used, so that the launch files can be read and tested where there is none.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from mclq_core.parameters import ParameterError
from mclq_ros.dds.discovery import network_is_wanted
from mclq_ros.graphs.flight import Graph
from mclq_ros.graphs.launch_arguments import OPTIONS, Request, own_arguments, read_arguments
from mclq_ros.parameters.configure import owners, ros_arguments, schemas
from mclq_ros.parameters.frame import FRAME
from mclq_ros.parameters.gamepad import joy_driver
from mclq_ros.resources.share import share

LANDING_SECONDS = 25  # that launch waits after Ctrl-C before it signals again, and then kills


def describe(
    make_graph: Callable[..., Graph],
    featured: tuple[str, ...],
    leaders: tuple[str, ...] = ("bridge",),
    extra: Mapping[str, Sequence[str]] | None = None,
    namespace: str | None = None,
) -> Any:
    """Every parameter is a launch argument; `featured` are the ones that --show-args lists.

    Only the exit of one of `leaders` ends the launch. `extra` holds further ROS arguments, by node.
    A graph that runs in one `namespace` only names it.
    """
    from launch.actions import (
        DeclareLaunchArgument,
        OpaqueFunction,
        PopLaunchConfigurations,
        PushLaunchConfigurations,
        Shutdown,
    )
    from launch.launch_description import LaunchDescription
    from launch.logging import get_logger
    from launch_ros.actions import Node

    helps = {name: next(iter(owners(name, schemas()).values())).help for name in featured}
    declared = {name: f"{text}. Empty: as configured" for name, text in helps.items()} | OPTIONS
    defaults = dict.fromkeys(declared, "") | dict.fromkeys(("record", "joy", "rviz"), "false")
    defaults["network"] = str(network_is_wanted()).lower()

    def start(context: Any) -> list[Any]:
        configurations, passed = context.launch_configurations, _passed(context)
        chosen = {name: value for name, value in configurations.items() if value != defaults.get(name)}
        given, notes = own_arguments(chosen, passed, declared)
        if namespace is not None:
            if "namespace" in passed and given.get("namespace", namespace).strip("/") != namespace.strip("/"):
                raise ParameterError(f"This launch file always runs in {namespace}. Leave out 'namespace'.")
            given["namespace"] = namespace
        request = read_arguments(make_graph, given, configurations.get("ros_namespace", ""))
        level = ["--log-level", request.log_level] if request.log_level else []
        nodes = [
            Node(
                package="mclq_ros",
                executable=name,
                arguments=[*ros_arguments(values), *(extra or {}).get(name, ()), *level],
                sigterm_timeout=str(LANDING_SECONDS),
                on_exit=Shutdown() if name in leaders else None,
                **_surroundings(request),
            )
            for name, values in request.graph.items()
        ]
        companions, missing = _companions(request)
        for warning in (*notes, *request.warnings, *missing):
            get_logger("mclq_ros").warning(warning)
        return [*nodes, *companions]

    declarations = [
        DeclareLaunchArgument(name, default_value=defaults[name], description=text)
        for name, text in declared.items()
    ]
    # In a scope, or these defaults would replace those that an enclosing file declares later.
    return LaunchDescription(
        [PushLaunchConfigurations(), *declarations, OpaqueFunction(function=start), PopLaunchConfigurations()]
    )


def _passed(context: Any) -> Collection[str]:
    """The names of the arguments in the command line or the include that led straight here.

    Launch keeps no record of them. It visits its actions recursively, so the include is still on the stack.
    """
    frame = inspect.currentframe()
    while frame is not None:
        for value in frame.f_locals.values():
            if hasattr(type(value), "launch_description_source"):  # an IncludeLaunchDescription
                return {_text(context, name) for name, _ in value.launch_arguments}
        frame = frame.f_back
    return context.launch_configurations.keys() - {"ros_namespace"}


def _text(context: Any, substitutions: Any) -> str:
    from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

    return str(perform_substitutions(context, normalize_to_list_of_substitutions(substitutions)))


def _surroundings(request: Request) -> dict[str, Any]:
    return {"namespace": request.namespace or None, "additional_env": request.environment, "output": "screen"}


def _companions(request: Request) -> tuple[list[Any], list[str]]:
    """The nodes of other packages, and a warning for one that is missing but may have a stand-in."""
    from ament_index_python.packages import get_packages_with_prefixes
    from launch_ros.actions import Node

    nodes = []
    if request.rviz:
        if "rviz2" not in get_packages_with_prefixes():
            raise ParameterError("rviz:=true needs the ROS package rviz2. Install it, or use `mclq console`.")
        frame = request.graph["planner"].get(FRAME.name, FRAME.default)
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(share("config", "mclq.rviz")), "-f", frame],
                remappings=[("/markers", "markers"), ("/path", "path")],
                **_surroundings(request),
            )
        )
    if "gamepad" in request.graph:
        if "joy" not in get_packages_with_prefixes():
            return nodes, [
                f"Install the ROS package joy, or publish sensor_msgs/Joy on {request.namespace}/joy."
            ]
        driver = joy_driver(request.graph["gamepad"])
        nodes.append(Node(package="joy", executable=driver, **_surroundings(request)))
    return nodes, []
