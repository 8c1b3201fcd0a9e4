"""What a launch file's arguments ask for. Nothing here needs `launch` itself."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from mclq_core.parameters import ParameterError
from mclq_ros.dds.discovery import NETWORK_VARIABLE, SWITCH, discovery, network_is_wanted
from mclq_ros.graphs.flight import Graph
from mclq_ros.parameters.catalogue import parameter_names, schemas
from mclq_ros.parameters.sections import absolute_namespace, misspelt
from mclq_ros.parameters.yaml_file import value_of

LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")
OPTIONS = {
    "params_file": "Your own parameter file, or several with commas between; a later one wins",
    "params": "The same as params_file",
    "namespace": "Of the nodes and their topics, such as cf1",
    "record": "true records a bag in flights/<time>; or name a new folder",
    "joy": "true adds a gamepad",
    "rviz": "true opens RViz",
    "log_level": f"Of the nodes: {', '.join(LOG_LEVELS)}",
    "network": f"true lets other computers see, and so command, the nodes; {NETWORK_VARIABLE} is the default",
}
# Even where one of our launch files declares these, an enclosing one will mean its own by them.
_COMMON_WORDS = ("rate", "loop", "joy", "rviz", "network")
# Others use these words too, but to leave ours behind would fly another experiment than was asked for.
_OURS_IF_LEGAL = ("controller", "latency")


@dataclass(frozen=True)
class Request:
    graph: Graph
    namespace: str  # absolute; "" is the root
    environment: dict[str, str]
    log_level: str  # "" leaves it to ROS
    rviz: bool
    warnings: list[str]


def own_arguments(
    configurations: Mapping[str, Any], passed: Collection[str], declared: Collection[str]
) -> tuple[dict[str, str], list[str]]:
    """The launch configurations that are meant for us, and a note on each that is in doubt.

    Launch shows an included file every configuration of those around it. Ours are the ones `passed` to it,
    and, as is usual, those that it `declared`; also a parameter whose name no one else would use,
    and a `controller` or a `latency` that is legal for us.
    """
    ours = {*OPTIONS, *parameter_names(), *(f"{node}.{p.name}" for node, s in schemas().items() for p in s)}
    texts = {name: value for name, value in configurations.items() if isinstance(value, str) and value}
    own, notes = {name: value for name, value in texts.items() if name in passed}, []
    has_file = "params" in own or "params_file" in own
    for name, value in texts.items():
        if name in passed or name not in ours:
            continue
        if name in ("params", "params_file") and has_file:
            continue
        is_distinct = name not in _COMMON_WORDS and (name in declared or "." in name or "_" in name)
        if is_distinct or (name in _OURS_IF_LEGAL and _is_legal(name, value)):
            own[name] = value
            notes.append(f"Taking {name}:={value} from the enclosing launch file.")
        else:
            notes.append(
                f"Leaving {name}:={value} to the enclosing launch file. To use it, pass it in the include."
            )
    return own, notes


def _is_legal(name: str, written: str) -> bool:
    try:
        value_of(schemas()["planner"][name], written)
    except ParameterError:
        return False
    return True


def read_arguments(make_graph: Callable[..., Graph], given: Mapping[str, str], pushed: str = "") -> Request:
    """Checks every argument in `given`. `pushed` is the namespace of the enclosing launch file."""
    parameters = parameter_names()
    options = {name: given.get(name, "") for name in OPTIONS}
    assignments, warnings = {}, []
    for name, value in given.items():
        if name in OPTIONS or not value or name.startswith("launch-"):
            continue
        if name in parameters or "." in name:
            assignments[name] = value
        elif near := misspelt(name, (*OPTIONS, *parameters)):
            raise ParameterError(f"There is no launch argument '{name}'. Did you mean '{near}'?")
        else:
            warnings.append(f"'{name}' is not an argument of mclq_ros, and changes nothing in it.")
    files = {options["params"], options["params_file"]} - {""}
    if len(files) > 1:
        raise ParameterError(
            "'params' and 'params_file' are one argument. Give only one file, or a list: a.yaml,b.yaml."
        )
    if options["log_level"].lower() not in ("", *LOG_LEVELS):
        raise ParameterError(
            f"'log_level' must be one of {', '.join(LOG_LEVELS)}, not '{options['log_level']}'."
        )
    namespace = _namespace(pushed, options["namespace"])
    network = _is_on("network", options) if options["network"] else network_is_wanted()
    record = {True: "", False: None, None: options["record"]}[
        SWITCH.get(options["record"].lower() or "false")
    ]
    graph = make_graph(min(files, default=None), assignments, record, namespace, _is_on("joy", options))
    rviz = _is_on("rviz", options)
    return Request(graph, namespace, discovery(network), options["log_level"].lower(), rviz, warnings)


def _namespace(pushed: str, given: str) -> str:
    """A file that pushes its `namespace` argument, and also hands it down, means it once."""
    outer, inner = absolute_namespace(pushed), absolute_namespace(given)
    if given.startswith("/") and inner:
        return inner
    return outer if outer.endswith(inner) else outer + inner


def _is_on(name: str, options: Mapping[str, str]) -> bool:
    written = options[name] or "false"
    if written.lower() not in SWITCH:
        raise ParameterError(f"'{name}' must be true or false, not '{written}'.")
    return SWITCH[written.lower()]
