"""The simulated Crazyflie's side of CRTP. High-level commands and attitude flight are not modelled."""

from __future__ import annotations

import struct
from collections.abc import Callable

import numpy as np

from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.tables import LogService, ParameterService

PARAMETERS, ATTITUDE, MEMORY, LOG, LOCALIZATION, SETPOINT, SUPERVISOR = 2, 3, 4, 5, 6, 7, 9
PLATFORM, LINK = 13, 15
_ARM, _RECOVER, _EMERGENCY, _KEEPALIVE, _EXTERNAL_POSE, _STATE = 1, 2, 3, 4, 8, 12


def address(packet: bytes) -> tuple[int, int]:
    """A packet's port and channel."""
    return packet[0] >> 4, packet[0] & 3


def _packet(port: int, channel: int, payload: bytes) -> bytes:
    return bytes([port << 4 | 0x0C | channel]) + payload


class Crtp:
    def __init__(self, drone: Crazyflie, version: int = 12) -> None:
        self.drone = drone
        self.log = LogService(drone)
        self.on_velocity: Callable[[np.ndarray], None] | None = None
        self._parameters = ParameterService(drone)
        self._version = version

    def reboot(self) -> None:
        self.drone.reboot()
        self.log.blocks.clear()

    def answer(self, packet: bytes) -> bytes | None:
        """Acts on one packet and returns the reply, if it has one."""
        try:
            port, channel = address(packet)
            reply = self._dispatch(port, channel, packet[1:])
        except (struct.error, IndexError, KeyError):  # a malformed request goes unanswered
            return None
        return None if reply is None else _packet(port, channel, reply)

    def telemetry(self) -> list[bytes]:
        return [_packet(LOG, 2, payload) for payload in self.log.due()]

    def _dispatch(self, port: int, channel: int, data: bytes) -> bytes | None:
        if port == LINK:
            return {0: data, 1: b"Bitcraze Crazyflie".ljust(30, b"\0")}.get(channel)
        if (port, channel) == (PLATFORM, 1):
            return struct.pack("<Bi", 0, self._version) if data[0] == 0 else None
        if (port, channel) == (MEMORY, 0):
            return b"\x01\x00"
        if port == LOG:
            return self.log.answer(channel, data)
        if port == PARAMETERS:
            return self._parameters.answer(channel, data)
        if port == SUPERVISOR and self._version >= 12:
            return self._supervise(data)
        if (port, channel) == (PLATFORM, 0) and data[0] in (_ARM, _RECOVER):
            self._supervise(data)
        elif port == LOCALIZATION:
            self._localize(channel, data)
        elif (port, channel) == (SETPOINT, 1):
            self.drone.notify_stop()
        elif port == SETPOINT:
            self._command(data)
        elif port == ATTITUDE:  # all that cflib sends here unasked is close_link()'s zero thrust
            self.drone.command(None)
        return None

    def _command(self, data: bytes) -> None:
        if data[0] not in ((1, 8) if self._version >= 9 else (1,)):
            self.drone.command(None)  # a stop, or an unknown type
        elif len(data) != 17:
            self.reboot()  # the firmware asserts on the length
        else:
            setpoint = np.array(struct.unpack("<4f", data[1:]))
            if data[0] == 1:  # the legacy type turns clockwise
                setpoint[3] = -setpoint[3]
            self.drone.command(setpoint)
            if self.on_velocity:
                self.on_velocity(setpoint)

    def _localize(self, channel: int, data: bytes) -> None:
        if channel == 0:
            self.drone.external_position(np.array(struct.unpack("<3f", data)))
        elif data[0] == _EXTERNAL_POSE:
            self.drone.external_position(np.array(struct.unpack_from("<3f", data, 1)))
        elif data[0] in (_EMERGENCY, _KEEPALIVE):
            self._supervise(data)

    def _supervise(self, data: bytes) -> bytes | None:
        supervisor = self.drone.supervisor
        if data[0] == _STATE:
            return struct.pack("<BH", 0x80 | _STATE, supervisor.info)
        if data[0] == _ARM:
            supervisor.request_arming(bool(data[1]))
            return bytes([0x80 | _ARM, supervisor.armed == bool(data[1]), supervisor.armed])
        if data[0] == _RECOVER:
            supervisor.request_recovery()
        elif data[0] == _EMERGENCY:
            supervisor.emergency = True
        elif data[0] == _KEEPALIVE:
            supervisor.keepalive_time = self.drone.time
        return None
