"""The bridge's end of the socket."""

from __future__ import annotations

import contextlib
import json
import os
import socket
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mclq_ros.stop_socket.folder import LONGEST_DATAGRAM, private_folder

COMMANDS = ("takeoff", "land", "emergency")
TAKEOFF_EXPIRES = 1.0  # s; a bridge that wakes from a freeze must not take off for someone who has given up
_MOST_AT_ONCE = 16  # requests, so that a flood cannot hold up a tick


class StopSocket:
    """Never blocks and never raises: where it cannot open, it calls `warn` and ROS is the only way in.

    `obey` carries out a command, and returns whether it was accepted and what to say.
    `state` returns the bridge's state and the reason for it.
    """

    def __init__(
        self,
        domain: int,
        namespace: str,
        obey: Callable[[str], tuple[bool, str]],
        state: Callable[[], tuple[str, str]],
        warn: Callable[[str], object],
    ) -> None:
        self._namespace, self._obey, self._state = namespace, obey, state
        self.problem = ""  # why it is not open
        self._path: Path | None = None
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            path = private_folder() / f"{domain}-{os.urandom(6).hex()}.sock"
            self._socket.bind(str(path))
            self._path = path
        except OSError as error:
            self.problem = f"No stop socket, so `mclq emergency` will take a second or more: {error}"
            warn(self.problem)

    def serve(self) -> None:
        """Answers the requests that are waiting. Call it every tick."""
        for _ in range(_MOST_AT_ONCE):
            try:
                datagram, sender = self._socket.recvfrom(LONGEST_DATAGRAM)
            except OSError:
                return
            try:
                request = json.loads(datagram)
                command, namespace, sent = request["command"], request["namespace"], float(request["sent"])
            except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
                continue
            answer = json.dumps(self._answer(command, namespace, sent)).encode()
            if sender:
                with contextlib.suppress(OSError):  # the sender need not wait for it
                    self._socket.sendto(answer, sender)

    def close(self) -> None:
        self._socket.close()
        if self._path:
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _answer(self, command: object, namespace: object, sent: float) -> dict[str, Any]:
        accepted, message = False, ""
        if command == "takeoff" and time.monotonic() - sent > TAKEOFF_EXPIRES:
            message = "the request arrived too late"
        elif command in COMMANDS and namespace in (None, self._namespace):
            accepted, message = self._obey(str(command))
        state, reason = self._state()
        return {
            "namespace": self._namespace,
            "accepted": accepted,
            "message": message,
            "state": state,
            "reason": reason,
        }
