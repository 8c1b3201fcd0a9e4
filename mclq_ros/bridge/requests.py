"""Questions to the drone that block until it answers, for no longer than a deadline."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, TypeVar

from mclq_ros.bridge.logs import LinkError

ANSWER_SECONDS = 2.0

Key = TypeVar("Key")
Answer = TypeVar("Answer")
Kind = tuple[int, int, int]  # a packet's port, channel and first byte, which its reply repeats


class Requests:
    """`check` raises once the connection has failed."""

    def __init__(self, cf: Any, check: Callable[[], None]) -> None:
        self.parameters: dict[str, float] = {}  # as the drone last gave them
        self._cf, self._check = cf, check
        self._replies: dict[Kind, bytes] = {}
        cf.param.add_update_callback(cb=lambda name, value: self.parameters.update({name: float(value)}))
        cf.packet_received.add_callback(self._on_packet)

    def holds(self, name: str, value: float) -> bool:
        return math.isclose(self.parameters.get(name, math.nan), value, rel_tol=1e-6)  # of a 32-bit float

    def write(self, name: str, value: float) -> None:
        if self._cf.param.toc.get_element_by_complete_name(name) is None:
            self._check()
            raise LinkError(f"the drone has no parameter {name}; update its firmware")
        self._ask(self.parameters, name, lambda: self._cf.param.set_value(name, value), name)

    def ensure(self, name: str, value: float) -> None:
        """Writes the parameter, unless it has that value, and reads it back."""
        if not self.holds(name, value):
            self.write(name, value)
            self._ask(self.parameters, name, lambda: self._cf.param.request_param_update(name), name)
            if not self.holds(name, value):
                raise LinkError(f"the drone did not accept {name} = {value}")

    def reply(self, kind: Kind, send: Callable[[], None], subject: str) -> bytes:
        """The answer to the packet that `send` sends."""
        return self._ask(self._replies, kind, send, subject)

    def _ask(self, answers: dict[Key, Answer], key: Key, send: Callable[[], None], subject: str) -> Answer:
        answers.pop(key, None)
        send()
        deadline = time.monotonic() + ANSWER_SECONDS
        while key not in answers:
            self._check()
            if time.monotonic() > deadline:  # cflib would block every later write, so start afresh
                raise LinkError(f"the drone did not confirm {subject}")
            time.sleep(0.002)
        return answers[key]

    def _on_packet(self, packet: Any) -> None:
        if packet.data:
            self._replies[packet.port, packet.channel, packet.data[0]] = bytes(packet.data)
