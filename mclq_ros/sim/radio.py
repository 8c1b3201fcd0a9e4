"""Runs a simulated Crazyflie in real time behind a loopback UDP port, where cflib can reach it."""

from __future__ import annotations

import select
import socket
import threading
import time

from mclq_ros.sim.air import Air
from mclq_ros.sim.crazyflie import STEP
from mclq_ros.sim.crtp import Crtp


class Radio:
    """Hold `lock` while reading or changing the air or the drone, whose clock is time.monotonic()."""

    def __init__(self, crtp: Crtp, port: int = 0) -> None:
        self.crtp, self.air = crtp, Air(crtp)
        self.lock = threading.Lock()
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

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._socket.close()

    def _serve(self) -> None:
        drone, air = self.crtp.drone, self.air
        while not self._closing:
            wait = max(0.0, drone.time + STEP - time.monotonic())
            readable = select.select([self._socket], [], [], wait)[0]
            with self.lock:
                if readable:
                    packet, peer = self._socket.recvfrom(64)
                    if peer != self._peer:  # what an earlier connection had queued went with it
                        air.uplink.clear()
                    self._peer = peer
                    if packet:
                        air.send(packet)
                for packet in air.exchange(time.monotonic()):
                    if self._peer:
                        self._socket.sendto(packet, self._peer)
