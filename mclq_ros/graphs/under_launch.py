"""A node graph as a ROS launch description.

Launch is imported where it is used, so that the launch files can be read and tested where there is none.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from logging import Logger
from typing import Any

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import Graph
from mclq_ros.graphs.launch_arguments import OPTIONS, Request, own_arguments, read_arguments
from mclq_ros.parameters.configure import owners, ros_arguments, schemas
from mclq_ros.parameters.frame import FRAME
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
    from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, Shutdown
    from launch.launch_description import LaunchDescription
    from launch.logging import get_logger
    from launch_ros.actions import Node

    helps = {name: next(iter(owners(name, schemas()).values())).help for name in featured}
    declared = {name: f"{text}. Empty: as configured" for name, text in helps.items()} | OPTIONS

    def start(context: Any) -> list[Any]:
        configurations, log, passed = context.launch_configurations, get_logger("mclq_ros"), _passed(context)
        given, notes = own_arguments(configurations, passed, declared)
        if namespace is not None:
            if "namespace" in passed and given.get("namespace", namespace).strip("/") != namespace.strip("/"):
                raise ParameterError(f"This launch file always runs in {namespace}. Leave out 'namespace'.")
            given["namespace"] = namespace
        request = read_arguments(make_graph, given, configurations.get("ros_namespace", ""))
        for warning in notes + request.warnings:
            log.warning(warning)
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
        return nodes + _companions(request, log)

    declarations = [
        DeclareLaunchArgument(name, default_value="", description=text) for name, text in declared.items()
    ]
    # In a group, or these empty defaults would replace those that an enclosing file declares later.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])


def _passed(context: Any) -> Collection[str]:
    """The names of the arguments in the command line or the include that led straight here.

    Launch keeps no record of them. It visits its actions recursively, so the include is still on the stack.
    """
    from launch.actions import IncludeLaunchDescription
    from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

    frame = inspect.currentframe()
    while frame is not None:
        for value in frame.f_locals.values():
            if isinstance(value, IncludeLaunchDescription):
                names = (normalize_to_list_of_substitutions(name) for name, _ in value.launch_arguments)
                return {perform_substitutions(context, name) for name in names}
        frame = frame.f_back
    return context.launch_configurations.keys() - {"ros_namespace"}


def _surroundings(request: Request) -> dict[str, Any]:
    return {"namespace": request.namespace or None, "additional_env": request.environment, "output": "screen"}


def _companions(request: Request, log: Logger) -> list[Any]:
    """The nodes of other packages."""
    from ament_index_python.packages import get_packages_with_prefixes
    from launch_ros.actions import Node

    installed, nodes = get_packages_with_prefixes(), []
    if request.rviz and "rviz2" not in installed:
        raise ParameterError("rviz:=true needs the ROS package rviz2. Install it, or use `mclq console`.")
    if request.rviz:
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
    if "gamepad" in request.graph and "joy" in installed:
        nodes.append(Node(package="joy", executable="joy_node", **_surroundings(request)))
    elif "gamepad" in request.graph:
        log.warning(
            f"The ROS package joy is not installed. Install it, or publish Joy on {request.namespace}/joy."
        )
    return nodes
