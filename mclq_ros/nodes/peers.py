"""The other nodes of a namespace that have some of a node's parameters, such as the fence."""

from __future__ import annotations

from typing import Any

from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from mclq_core.parameters import Schema, Values
from mclq_ros.nodes.descriptors import ros_parameter
from mclq_ros.parameters.catalogue import schemas, shared_names
from mclq_ros.parameters.yaml_file import text_of

ADOPT_SERVICE = "{}/_adopt_parameters"  # sets them in that node alone
ANSWER_SECONDS = 2.0


class Peer:
    """The node `name`, whether it runs or not, as `node` with its own `schema` sees it."""

    def __init__(self, node: Node, schema: Schema, name: str) -> None:
        self.name = name
        self.shared = [shared for shared in shared_names(schema, schemas()[name]) if schema[shared].live]
        self._node, self._schema = node, schema
        self._group = MutuallyExclusiveCallbackGroup()
        self._client: Any = self.shared and node.create_client(
            SetParametersAtomically, ADOPT_SERVICE.format(name), callback_group=self._group
        )

    def needs(self, values: Values) -> bool:
        return any(name in values for name in self.shared) and self._client.service_is_ready()

    def send(self, values: Values) -> Any:
        """Sends the peer its share of `values`, and returns the future of its answer."""
        parameters = [ros_parameter(self._schema[n], values[n]) for n in self.shared if n in values]
        request = SetParametersAtomically.Request(parameters=[p.to_parameter_msg() for p in parameters])
        return self._client.call_async(request)

    async def offer(self, values: Values) -> str | None:
        """Why the peer refuses its share of `values`: empty if it took them, and None if it is silent."""
        answer = self.send(values)

        def give_up() -> None:
            if not answer.done():
                self._client.remove_pending_request(answer)
                answer.set_result(None)

        clock = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self._node.create_timer(ANSWER_SECONDS, give_up, callback_group=self._group, clock=clock)
        response = await answer
        self._node.destroy_timer(timer)
        return None if response is None else str(response.result.reason)


class Comparison:
    """Finds what a peer was started with that differs from this node's own values."""

    def __init__(self, node: Node, schema: Schema, peer: str) -> None:
        self._peer, self._names = peer, shared_names(schema, schemas()[peer])
        self._client: Any = node.create_client(GetParameters, f"{peer}/get_parameters")
        self._answer: Any = None  # a future
        self._before: list[str] = []

    def poll(self, settings: Values) -> list[str]:
        """A warning for each difference that the last call saw too, and so is no change under way."""
        found = []
        if self._answer is not None and self._answer.done():
            theirs = map(parameter_value_to_python, self._answer.result().values)
            found = [
                f"'{name}' is {text_of(settings[name])} here, but {text_of(value)} in the {self._peer}. "
                "Give both one value."
                for name, value in zip(self._names, theirs, strict=False)
                if (tuple(value) if isinstance(value, list) else value) != settings[name]
            ]
        elif self._answer is not None:
            self._client.remove_pending_request(self._answer)
        self._answer = None
        if self._client.service_is_ready():
            self._answer = self._client.call_async(GetParameters.Request(names=self._names))
        lasting, self._before = [warning for warning in found if warning in self._before], found
        return lasting
