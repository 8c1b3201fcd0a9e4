"""The simulated radio link. It does not drop what it cannot carry: it queues it, in both directions."""

from __future__ import annotations

import math
import random
from collections import deque

from mclq_ros.sim.crazyflie import STEP
from mclq_ros.sim.crtp import (
    EXTERNAL_POSE,
    HIGH_LEVEL,
    LOCALIZATION,
    LOG,
    MEMORY,
    SETPOINT,
    SUPERVISOR,
    Crtp,
    address,
)

LOG_TIMEOUT = 1.0  # s without radio, after which the firmware deletes its log blocks and what it had queued
DOWNLINK_PACKETS = 200  # that the firmware holds
UPLINK_PACKETS = 3  # that cflib's radio driver holds: one on the air, one queued, one in a blocked sender


class Air:
    """Each exchange takes one packet up and brings one down."""

    def __init__(self, crtp: Crtp) -> None:
        self.rate = math.inf  # exchanges a second
        self.loss = 0.0  # share of streamed packets that are dropped; a real radio repeats the others
        self.uplink: list[bytes] = []
        self._downlink: deque[bytes] = deque()
        self._crtp = crtp
        self._outage = (math.inf, math.inf)
        self._due = -math.inf
        self._random = random.Random(0)

    def cut(self, now: float, seconds: float) -> None:
        """Nothing passes in either direction for this long."""
        self._outage = (now, now + seconds)

    def send(self, packet: bytes) -> None:
        """Queues a packet for the drone.

        UDP cannot block a sender as a full radio does, so behind the driver's own few packets
        only the newest of each kind waits.
        """
        waiting = {_kind(other): other for other in self.uplink[UPLINK_PACKETS:]}
        if address(packet) == (SETPOINT, 1):  # the notice that setpoints have stopped stays behind them
            waiting.pop(_kind(packet), None)
        self.uplink[UPLINK_PACKETS:] = (waiting | {_kind(packet): packet}).values()

    def exchange(self, now: float) -> list[bytes]:
        """Runs the drone up to `now` and carries what there is time for. Returns what comes down."""
        drone = self._crtp.drone
        while drone.time + STEP <= now + 1e-9:  # step by step, so that a busy computer loses no log samples
            drone.advance(drone.time + STEP)
            for packet in self._crtp.telemetry():
                self._queue(packet)
        if self._outage[0] <= now < self._outage[1]:
            if now > self._outage[0] + LOG_TIMEOUT:
                self._crtp.log.blocks.clear()
                self._downlink.clear()
            return []
        arrived = []
        while (self.uplink or self._downlink) and self._due <= now:
            self._due = max(self._due, now - 2 * STEP) + 1.0 / self.rate
            if self.uplink and self._passes(packet := self.uplink.pop(0)):
                self._queue(self._crtp.answer(packet))
            if self._downlink and self._passes(packet := self._downlink.popleft()):
                arrived.append(packet)
        return arrived

    def _queue(self, packet: bytes | None) -> None:
        if packet and len(self._downlink) < DOWNLINK_PACKETS:
            self._downlink.append(packet)

    def _passes(self, packet: bytes) -> bool:
        port, channel = address(packet)
        streamed = port in (SETPOINT, LOCALIZATION, HIGH_LEVEL) or (port, channel) in ((LOG, 2), (MEMORY, 2))
        return not streamed or self._random.random() >= self.loss


def _kind(packet: bytes) -> bytes:
    """What makes an older packet of no use once this one waits too."""
    port, channel = address(packet)
    if port == LOCALIZATION and (channel == 0 or packet[1:2] == bytes([EXTERNAL_POSE])):
        return bytes([LOCALIZATION])
    if (port, channel) == (MEMORY, 2):  # a write to the same address
        return packet[:6]
    return packet[:2] if port in (SETPOINT, SUPERVISOR) else packet
