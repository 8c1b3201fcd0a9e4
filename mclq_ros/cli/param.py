"""`mclq param get|set|list`: the running nodes' parameters, on machines without `ros2`."""

from __future__ import annotations

import argparse
import contextlib
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import rclpy
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from mclq_core.flight.settings import ROLES
from mclq_core.parameters import Parameter
from mclq_ros.dds.discovery import NETWORK_VARIABLE
from mclq_ros.nodes.descriptors import ros_parameter
from mclq_ros.parameters import configure
from mclq_ros.parameters.planner import COMPILE_SECONDS
from mclq_ros.parameters.sections import FLYING, absolute_namespace
from mclq_ros.parameters.yaml_file import text_of, value_of

TIMEOUT = 5.0  # s to find a node, and again for its answer
SETTLE = 1.0  # s to wait for the other nodes once those that fly the drone are found

_NAME = "such as lambda, or bridge.fence.max to read one node's"
_NOT_FOUND = (
    f"Start a flight, and use its domain id here. For another computer's, set {NETWORK_VARIABLE}=true."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="/", help="of the nodes; replay.launch.py uses /replay")
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("get", help="Print one value").add_argument("name", help=_NAME)
    setter = actions.add_parser("set", help="Change one value from the next tick on")
    setter.add_argument("name", help=_NAME)
    setter.add_argument("value", help="such as 3, inf, hover or '[0.5, 0]'")
    lister = actions.add_parser("list", help="Print every value, as a parameter file")
    lister.add_argument("node", nargs="?", choices=configure.schemas(), help="only this node")


def run(args: argparse.Namespace) -> int:
    schemas = configure.schemas()
    if args.action == "list":
        with _running([args.node] if args.node else schemas, args.namespace) as (client, nodes):
            for node in nodes:
                lines = [f"    {name}: {text}" for name, text in _get(client, node, schemas[node]).items()]
                print(f"{node}:", "  ros__parameters:", *lines, sep="\n")
        return 0
    owners = configure.owners(args.name, schemas)
    if args.action == "set":
        parameter = next(iter(owners.values()))
        return _set(parameter, [node for node, schema in schemas.items() if parameter in list(schema)], args)
    with _running(owners, args.namespace) as (client, nodes):
        values = {node: _get(client, node, [owners[node]]).popitem()[1] for node in nodes}
    agreed = len(set(values.values())) == 1
    print(values[nodes[0]] if agreed else "\n".join(f"{node}: {text}" for node, text in values.items()))
    return 0


def _set(parameter: Parameter, holders: list[str], args: argparse.Namespace) -> int:
    """The first node changes the others with it, or refuses. Asking the rest confirms that they have."""
    change = ros_parameter(parameter, value_of(parameter, args.value)).to_parameter_msg()
    patience = COMPILE_SECONDS if parameter.name in ROLES else TIMEOUT
    with _running(holders, args.namespace) as (client, nodes):
        for node in nodes:
            answer = _call(
                client,
                node,
                SetParametersAtomically,
                "set_parameters_atomically",
                patience,
                parameters=[change],
            )
            if not answer.result.successful:
                print(f"{node} refused: {answer.result.reason}", file=sys.stderr)
                return 1
    print(f"{change.name} = {args.value} in {', '.join(nodes)}")
    return 0


def _get(client: Node, node: str, parameters: Iterable[Parameter]) -> dict[str, str]:
    names = [parameter.name for parameter in parameters]
    values = _call(client, node, GetParameters, "get_parameters", names=names).values
    if len(values) != len(names):
        raise ValueError(f"The running '{node}' has other parameters. Is it another version, or not ours?")
    return {name: text_of(parameter_value_to_python(v)) for name, v in zip(names, values, strict=True)}


@contextlib.contextmanager
def _running(wanted: Iterable[str], namespace: str) -> Iterator[tuple[Node, list[str]]]:
    """A client node, and those of `wanted` that run."""
    wanted = list(wanted)
    rclpy.init(args=[])
    try:
        client = Node(
            "_mclq_param",
            namespace=absolute_namespace(namespace) or "/",
            start_parameter_services=False,
            enable_rosout=False,
        )
        deadline = time.monotonic() + TIMEOUT
        found: list[str] = []
        while found != wanted and time.monotonic() < deadline:
            time.sleep(0.05)
            seen = client.get_node_names_and_namespaces()
            found = [node for node in wanted if (node, client.get_namespace()) in seen]
            if found and set(FLYING).intersection(wanted).issubset(found):
                deadline = min(deadline, time.monotonic() + SETTLE)
        if not found:
            others = sorted({f"--namespace {namespace}" for node, namespace in seen if node in wanted})
            raise TimeoutError(
                f"No {' or '.join(wanted)} is running on ROS_DOMAIN_ID={client.context.get_domain_id()} "
                f"in the namespace {client.get_namespace()}. "
                + (f"Use {' or '.join(others)}." if others else _NOT_FOUND)
            )
        yield client, found
    finally:
        rclpy.try_shutdown()


def _call(
    client: Node, node: str, kind: Any, service: str, patience: float = TIMEOUT, **fields: object
) -> Any:
    caller: Any = client.create_client(kind, f"{node}/{service}")
    if caller.wait_for_service(TIMEOUT):
        answer = caller.call_async(kind.Request(**fields))
        rclpy.spin_until_future_complete(client, answer, timeout_sec=patience)
        if answer.done():
            return answer.result()
    raise TimeoutError(
        f"{node} did not answer in {patience:g} s. It may still be compiling; check with `get`."
    )
