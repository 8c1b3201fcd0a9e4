"""A node graph as a ROS launch description."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mclq_core.parameters import ParameterError
from mclq_ros.graphs.flight import Graph, discovery
from mclq_ros.parameters.configure import owners, ros_arguments, schemas

LANDING_SECONDS = 25  # that launch waits after Ctrl-C before it signals again, and then kills

_OPTIONS = {
    "params": ("", "Your own parameter file, read after the package's"),
    "record": ("false", "true records a bag in flights/<time>; or name a new folder"),
    "network": ("false", "true lets other computers see, and so command, the nodes"),
}
_SWITCH = {"true": True, "1": True, "false": False, "0": False}


def describe(
    make_graph: Callable[..., Graph],
    featured: tuple[str, ...],
    leaders: tuple[str, ...] = ("bridge",),
    extra: Mapping[str, Sequence[str]] | None = None,
) -> Any:
    """Every parameter is a launch argument; `featured` are the ones that --show-args lists.

    Only the exit of one of `leaders` ends the launch. `extra` holds further ROS arguments, by node.
    """
    # Imported here so that the arguments can be read and tested where there is no launch.
    from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
    from launch.launch_description import LaunchDescription
    from launch_ros.actions import Node

    def start(context: Any) -> list[Any]:
        given = context.launch_configurations
        graph, environment, ignored = read_arguments(make_graph, given)
        nodes = [
            Node(
                package="mclq_ros",
                executable=name,
                arguments=[*ros_arguments(values), *(extra or {}).get(name, ())],
                additional_env=environment,
                output="screen",
                sigterm_timeout=str(LANDING_SECONDS),
                on_exit=Shutdown() if name in leaders else None,
            )
            for name, values in graph.items()
        ]
        notes = [LogInfo(msg=f"'{name}' is not a parameter of mclq_ros") for name in ignored]
        return notes + nodes

    helps = {name: next(iter(owners(name, schemas()).values())).help for name in featured}
    arguments = {name: ("", f"{text}. Empty: as configured") for name, text in helps.items()} | _OPTIONS
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def read_arguments(
    make_graph: Callable[..., Graph], given: Mapping[str, Any]
) -> tuple[Graph, dict[str, str], list[str]]:
    """The graph, its environment, and the names that seem to belong to an enclosing launch file."""
    parameters = [parameter.name for schema in schemas().values() for parameter in schema]
    names = {name.lower(): name for name in (*_OPTIONS, *parameters)}
    options = {name: given.get(name, default) for name, (default, _) in _OPTIONS.items()}
    assignments, ignored = {}, []
    for name, value in given.items():
        if name in _OPTIONS or not isinstance(value, str) or not value:
            continue
        if name in names.values() or "." in name:
            assignments[name] = value
        elif near := difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.8):
            raise ParameterError(f"There is no launch argument '{name}'. Did you mean '{names[near[0]]}'?")
        else:
            ignored.append(name)
    network = _SWITCH.get(options["network"].lower())
    if network is None:
        raise ParameterError(f"'network' must be true or false, not '{options['network']}'.")
    record = {True: "", False: None, None: options["record"]}[_SWITCH.get(options["record"].lower())]
    return make_graph(options["params"], assignments, record), discovery(network), ignored
