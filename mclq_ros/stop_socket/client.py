"""The operator's end of the socket."""

from __future__ import annotations

import contextlib
import json
import os
import select
import socket
import time
from pathlib import Path
from typing import NamedTuple

from mclq_ros.stop_socket.folder import LONGEST_DATAGRAM, private_folder, sockets

ANSWER_SECONDS = 1.0


class Answer(NamedTuple):
    """What one bridge said, and its state just after."""

    namespace: str
    accepted: bool
    message: str
    state: str = ""
    reason: str = ""


def current_domain() -> int:
    """The ROS domain that the environment names."""
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not text.isdecimal() or int(text) > 232:
        raise ValueError(f"ROS_DOMAIN_ID must be a number from 0 to 232, not '{text}'.")
    return int(text)


def ask(
    command: str, domain: int, namespace: str | None = None, patience: float = ANSWER_SECONDS
) -> tuple[list[Answer], int]:
    """Sends `command` to this user's bridges in `domain`: to all, or to those in the absolute `namespace`.

    Returns their answers, and how many bridges of any namespace kept silent for `patience` seconds.
    The command "status" changes nothing.
    """
    request = json.dumps({"command": command, "namespace": namespace, "sent": time.monotonic()}).encode()
    answers, deadline = [], time.monotonic() + patience
    with contextlib.ExitStack() as stack:
        # Every request leaves before any answer is awaited: a frozen bridge must not delay another's stop.
        waiting = [stack.enter_context(line) for _, line in _lines(domain)]
        for line in waiting:
            with contextlib.suppress(OSError):  # its queue is full, so it will count as silent
                line.send(request)
        while waiting and (ready := select.select(waiting, [], [], max(0.0, deadline - time.monotonic()))[0]):
            for line in ready:
                with contextlib.suppress(OSError):  # it has just exited
                    answer = json.loads(line.recv(LONGEST_DATAGRAM))
                    answers.append(Answer(*(answer[field] for field in Answer._fields)))
                waiting.remove(line)
    return sorted(answer for answer in answers if namespace in (None, answer.namespace)), len(waiting)


def domains_in_use() -> list[int]:
    """The ROS domains in which this user has a bridge running."""
    found = set()
    for domain, line in _lines(None):
        found.add(domain)
        line.close()
    return sorted(found)


def _lines(wanted: int | None) -> list[tuple[int, socket.socket]]:
    try:
        paths = sockets(private_folder())
    except OSError:  # then no bridge has a socket there either, and each has said so
        return []
    lines = ((domain, _connect(path)) for domain, path in paths if wanted in (None, domain))
    return [(domain, line) for domain, line in lines if line]


def _connect(path: Path) -> socket.socket | None:
    line = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    line.setblocking(False)
    try:
        line.bind("")  # Linux then chooses a name, to which the bridge can answer
        line.connect(str(path))
    except OSError as error:
        line.close()
        if isinstance(error, ConnectionRefusedError):  # left by a bridge that was killed
            path.unlink(missing_ok=True)
        return None
    return line
