"""What waits for the radio. Only the newest of each kind does, and a position does not wait long."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import Any

from cflib.crazyflie.localization import Localization
from cflib.crtp.crtpstack import CRTPPort

POSITION = "position"
POSITION_KEEPS = 0.05  # s; a position has no stamp, so the drone takes an old one for where it is now

Send = Callable[[Any], None]


class Outbox:
    """Sends from a thread of its own, since a radio send can block for 2 s."""

    def __init__(self, cf: Any, on_failure: Callable[[str], None]) -> None:
        self._cf, self._on_failure = cf, on_failure
        self._waiting: dict[str, tuple[float, Send]] = {}
        self._changed = threading.Condition()
        self._closed = False
        self._position_time = -math.inf  # of the last one that was handed to the driver
        threading.Thread(target=self._send_all, name="crazyflie-sender", daemon=True).start()

    def post(self, kind: str, send: Send) -> None:
        """Has `send(cf)` called soon, unless a newer one of this kind comes first. Never blocks."""
        with self._changed:
            self._waiting[kind] = time.monotonic(), send
            self._changed.notify()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()

    def _send_all(self) -> None:
        while True:
            self._wait_for_radio()
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                kind = next(iter(self._waiting))
                posted, send = self._waiting.pop(kind)
            if kind == POSITION:
                if time.monotonic() - posted > POSITION_KEEPS:
                    continue
                self._position_time = posted
            try:
                send(self._cf)
            except Exception as error:  # cflib raises plain Exceptions, and may then hold its send lock
                self._on_failure(f"sending failed: {error!r}")

    def _wait_for_radio(self) -> None:
        """Until the driver's queue of one packet is empty: what is in it is delivered, however late."""
        held: queue.Queue[Any] | None = getattr(self._cf.link, "out_queue", None)  # UDP has none
        while held is not None and not held.empty() and not self._closed:
            if time.monotonic() - self._position_time > POSITION_KEEPS:
                with held.not_full:
                    if held.queue and _is_position(held.queue[0]):
                        held.queue.popleft()
                        held.not_full.notify()
            time.sleep(0.0005)


def _is_position(packet: Any) -> bool:
    is_located = packet.port == CRTPPort.LOCALIZATION
    return bool(is_located and (packet.channel == 0 or packet.data[0] == Localization.EXT_POSE))
