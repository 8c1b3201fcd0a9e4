"""Follows the parameters of the other nodes, so that a bag holds all of them and not only their changes."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python

from mclq_core.parameters import Schema

_PATIENCE_SECONDS = 3.0


class ParameterWatch:
    def __init__(self, recorder: Node, node: str, schema: Schema) -> None:
        self.full_name = f"{recorder.get_namespace().rstrip('/')}/{node}"
        self._node = node
        self._names = [parameter.name for parameter in schema]
        self._client: Any = recorder.create_client(GetParameters, f"{node}/get_parameters")
        self._answer: Any = None  # a future
        self._asked_at = 0.0
        self.last = ""
        self.outdated = True

    def poll(self, now: float) -> Iterator[str]:
        """JSON of every value, if they differ from the last ones given."""
        if self._answer is not None and self._answer.done():
            values, self._answer = self._answer.result().values, None
            self.outdated |= len(values) != len(self._names)
            found = dict(zip(self._names, map(parameter_value_to_python, values), strict=False))
            text = json.dumps({"node": self._node, "parameters": found})
            if found and text != self.last:
                self.last = text
                yield text
        if self._answer is not None and now - self._asked_at > _PATIENCE_SECONDS:
            self._client.remove_pending_request(self._answer)
            self._answer, self.outdated = None, True
        if not self._client.service_is_ready():
            self.outdated = True  # it may come back with other values
        elif self.outdated and self._answer is None:
            self._answer = self._client.call_async(GetParameters.Request(names=self._names))
            self._asked_at, self.outdated = now, False
