"""Runs a simulated Crazyflie in real time behind a loopback UDP port, where cflib can reach it."""

from __future__ import annotations

import math
import random
import select
import socket
import threading
import time

from mclq_ros.sim.crazyflie import STEP
from mclq_ros.sim.crtp import LOCALIZATION, LOG, SETPOINT, Crtp, address

LOG_TIMEOUT = 1.0  # s without radio, after which the firmware deletes its log blocks


class Radio:
    """Hold `lock` while reading or changing the drone, whose clock is time.monotonic()."""

    def __init__(self, crtp: Crtp, port: int = 0) -> None:
        self.crtp = crtp
        self.lock = threading.Lock()
        self.loss = 0.0  # share of streamed packets that are dropped; a real radio repeats the others
        self._outage = (math.inf, math.inf)
        self._random = random.Random(0)
        self._peer: tuple[str, int] | None = None
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.bind(("127.0.0.1", port))
        except OSError as error:
            self._socket.close()
            raise OSError(
                f"The simulated Crazyflie cannot use UDP port {port}: {error.strerror}. Change 'port'."
            ) from None
        self.uri = f"udp://127.0.0.1:{self._socket.getsockname()[1]}"
        self._closing = False
        self._thread = threading.Thread(target=self._serve, name="simulated-crazyflie", daemon=True)
        self._thread.start()

    def cut(self, seconds: float) -> None:
        """Nothing passes in either direction for this long."""
        self._outage = (time.monotonic(), time.monotonic() + seconds)

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._socket.close()

    def _serve(self) -> None:
        drone = self.crtp.drone
        while not self._closing:
            wait = max(0.0, drone.time + STEP - time.monotonic())
            readable = select.select([self._socket], [], [], wait)[0]
            with self.lock:
                now = time.monotonic()
                drone.advance(now)
                if self._outage[0] + LOG_TIMEOUT < now < self._outage[1]:
                    self.crtp.log.blocks.clear()
                if readable:
                    packet, self._peer = self._socket.recvfrom(64)
                    if packet and self._passes(packet) and (reply := self.crtp.answer(packet)):
                        self._send(reply)
                for packet in self.crtp.telemetry():
                    self._send(packet)

    def _send(self, packet: bytes) -> None:
        if self._peer and self._passes(packet):
            self._socket.sendto(packet, self._peer)

    def _passes(self, packet: bytes) -> bool:
        if self._outage[0] <= time.monotonic() < self._outage[1]:
            return False
        port, channel = address(packet)
        streamed = port in (SETPOINT, LOCALIZATION) or (port, channel) == (LOG, 2)
        return not streamed or self._random.random() >= self.loss
