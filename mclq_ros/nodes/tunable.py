"""A node's parameters: checked by its schema, announced truthfully, and kept in step with its peers."""

from __future__ import annotations

import itertools
import sys
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node

from mclq_core.parameters import ParameterError, Schema, Values
from mclq_ros.nodes.descriptors import announced, descriptor, plain_value, ros_parameter, ros_type
from mclq_ros.nodes.peers import ADOPT_SERVICE, ANSWER_SECONDS, Peer
from mclq_ros.parameters.catalogue import schemas
from mclq_ros.parameters.entries import check_file_of_node, check_names
from mclq_ros.parameters.sections import SIM_TIME, is_ros_own
from mclq_ros.parameters.yaml_file import value_of

_FIRST = "bridge"  # only it knows where the drone is, so no other node acts on a fence before it agrees


class TunableNode(Node):
    """A node whose parameters are `schema`, and whose current values are `settings`.

    The schema checks every value, not rclpy: rclpy would refuse 2 for 2.0, and anything beyond a slider.
    A change that comes through the parameter services is made in every peer that runs, or in none.
    """

    def __init__(self, name: str, schema: Schema, **options: Any) -> None:
        self.schema = schema
        super().__init__(name, **options)
        self.settings: dict[str, Any] = schema.resolve(self._overrides())
        for parameter in schema:
            self.declare_parameter(parameter.name, ros_type(parameter), ignore_override=True)
        self._announce(list(self.settings))
        self._role = name  # whatever the node is renamed to
        self._offered: Values = {}
        self._peers = [Peer(self, schema, peer) for peer in schemas() if peer != name]
        if any(peer.shared for peer in self._peers):
            self._serve_in_step()

    def apply_settings(self, changes: Values) -> None:
        """Called with checked values before they enter `settings`. Raise ParameterError to refuse them."""

    def set_parameters(self, parameter_list: list[rclpy.Parameter]) -> list[SetParametersResult]:
        return [self.set_parameters_atomically([parameter]) for parameter in parameter_list]

    def set_parameters_atomically(self, parameter_list: list[rclpy.Parameter]) -> SetParametersResult:
        if all(is_ros_own(p.name) and p.name != SIM_TIME.name for p in parameter_list):
            return super().set_parameters_atomically(parameter_list)
        try:
            asked = self._checked(parameter_list)
            if changes := {name: value for name, value in asked.items() if value != self.settings[name]}:
                self.apply_settings(changes)
        except ParameterError as error:
            return self._refuse(parameter_list, str(error))
        self.settings.update(asked)
        return self._announce(list(asked))

    def get_parameter(self, name: str) -> rclpy.Parameter:
        if name in self.schema:  # rclpy holds what was announced
            return ros_parameter(self.schema[name], self.settings[name])
        return super().get_parameter(name)

    def describe_parameter(self, name: str) -> ParameterDescriptor:
        if name in self.schema:
            return descriptor(self.schema[name], self.settings[name], self._allows)
        if name == SIM_TIME.name:
            return descriptor(SIM_TIME, False)
        return super().describe_parameter(name)

    def _overrides(self) -> dict[str, Any]:
        given = {name: plain_value(parameter) for name, parameter in self._parameter_overrides.items()}
        warnings = []
        for flag, path in itertools.pairwise(sys.argv):
            if flag == "--params-file":
                a_node = self.get_name(), self.schema, self.get_namespace()
                warnings += check_file_of_node(path, *a_node)
        for warning in warnings + check_names(given.keys() - {p.name for p in self.schema}):
            self.get_logger().warning(warning)
        return {name: value for name, value in given.items() if name in self.schema}

    def _checked(self, parameter_list: list[rclpy.Parameter]) -> dict[str, Any]:
        asked = {}
        for given in parameter_list:
            parameter = SIM_TIME if given.name == SIM_TIME.name else self.schema[given.name]
            # `ros2 param set` sends a list that mixes 1 and 0.5 as text.
            is_text = isinstance(given.value, str)
            value = value_of(parameter, given.value) if is_text else parameter.check(given.value)
            if not parameter.live and value != parameter.check(self.get_parameter(given.name).value):
                raise ParameterError(
                    f"'{given.name}' is read at start-up. Restart {self.get_name()} to change it."
                )
            if parameter is not SIM_TIME:
                asked[given.name] = value
        self.schema.resolve(asked, self.settings)
        return asked

    def _allows(self, changes: Values) -> bool:
        try:
            self.schema.resolve(changes, self.settings)
        except ParameterError:
            return False
        return True

    def _announce(self, names: list[str]) -> SetParametersResult:
        parameters = [
            announced(self.schema[name], self.settings[name]) if name in self.schema
            else self.get_parameter(name)
            for name in names
        ]  # fmt: skip
        return super().set_parameters_atomically(parameters)

    def _refuse(self, parameter_list: list[rclpy.Parameter], reason: str) -> SetParametersResult:
        self.get_logger().warning(f"Refused: {reason}")
        # rqt ignores the answer, and shows what it sent until it hears of a change.
        if names := [p.name for p in parameter_list if p.name in self.schema or p.name == SIM_TIME.name]:
            self._announce(names)
        return SetParametersResult(successful=False, reason=reason)

    def _serve_in_step(self) -> None:
        """Makes rclpy's two services wait for the peers, while all else runs on."""

        async def set_each(request: Any, response: Any) -> Any:
            response.results = [await self._set_in_step([each]) for each in _parameters(request)]
            return response

        async def set_all(request: Any, response: Any) -> Any:
            response.result = await self._set_in_step(_parameters(request))
            return response

        group = MutuallyExclusiveCallbackGroup()
        for service in self.services:
            if serve := {SetParameters: set_each, SetParametersAtomically: set_all}.get(service.srv_type):
                # In place, since a request that has already reached a service would be lost with it.
                service.callback, service.callback_group = serve, group
                group.add_entity(service)
        self.create_service(SetParametersAtomically, ADOPT_SERVICE.format(self._role), self._adopt)

    async def _set_in_step(self, parameter_list: list[rclpy.Parameter]) -> SetParametersResult:
        try:
            self._offered = self._checked(parameter_list)
        except ParameterError:
            return self.set_parameters_atomically(parameter_list)  # which refuses them, unless ROS's own
        before = {name: self.settings[name] for name in self._offered}
        nodes: dict[str, Peer | None] = {self._role: None}
        nodes |= {peer.name: peer for peer in self._peers if peer.needs(self._offered)}
        changed: list[Peer | None] = []
        for name in sorted(nodes, key=lambda name: name != _FIRST):
            peer = nodes[name]
            if peer is None:
                refusal = self.set_parameters_atomically(parameter_list).reason
            elif (answer := await peer.offer(self._offered)) is None:
                refusal = f"The {name} shares this parameter, and did not answer in {ANSWER_SECONDS:g} s."
                changed.append(peer)  # it may yet
            else:
                refusal = answer and f"The {name} refused: {answer}"
            if refusal:
                break
            changed.append(peer)
        self._offered = {}
        if not refusal:
            return SetParametersResult(successful=True)
        for undone in changed:
            if undone is None:
                self.set_parameters_atomically([ros_parameter(self.schema[n], v) for n, v in before.items()])
            else:
                undone.send(before)
        if peer is None:
            return SetParametersResult(successful=False, reason=refusal)
        return self._refuse(parameter_list, refusal)

    def _adopt(self, request: Any, response: Any) -> Any:
        ours = {n: ros_parameter(self.schema[n], v).to_parameter_msg() for n, v in self._offered.items()}
        if clashes := [
            theirs.name for theirs in request.parameters if ours.get(theirs.name, theirs) != theirs
        ]:
            response.result.reason = f"'{clashes[0]}' is being changed there too. Try again."
        else:
            response.result = self.set_parameters_atomically(_parameters(request))
        return response


def _parameters(request: Any) -> list[rclpy.Parameter]:
    return [rclpy.Parameter.from_parameter_msg(message) for message in request.parameters]
