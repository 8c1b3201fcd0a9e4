"""The simulated Crazyflie's side of CRTP. Attitude flight is not modelled."""

from __future__ import annotations

import errno
import struct
from collections.abc import Callable

import numpy as np
from transforms3d.euler import quat2euler

from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.high_level import MEMORY_BYTES, OLD_START, START
from mclq_ros.sim.tables import LogService, ParameterService

PARAMETERS, ATTITUDE, MEMORY, LOG, LOCALIZATION, SETPOINT, SUPERVISOR = 2, 3, 4, 5, 6, 7, 9
HIGH_LEVEL, PLATFORM, LINK = 8, 13, 15
EXTERNAL_POSE = 8
_TRAJECTORY_MEMORY = 0x12
_ARM, _RECOVER, _EMERGENCY, _KEEPALIVE, _STATE = 1, 2, 3, 4, 12


def address(packet: bytes) -> tuple[int, int]:
    """A packet's port and channel."""
    return packet[0] >> 4, packet[0] & 3


def _packet(port: int, channel: int, payload: bytes) -> bytes:
    return bytes([port << 4 | 0x0C | channel]) + payload


class Crtp:
    def __init__(
        self, drone: Crazyflie, version: int = 12, release: str = "2026.08", has_battery: bool = True
    ) -> None:
        """`version` is the protocol's. Firmware that is built for a simulator may have no battery."""
        self.drone = drone
        self.log = LogService(drone, has_battery)
        self.on_velocity: Callable[[np.ndarray], None] | None = None
        self._parameters = ParameterService(drone)
        self._version, self._release = version, release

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
            return {0: struct.pack("<Bi", 0, self._version), 1: b"\x01" + self._release.encode()}[data[0]]
        if port == MEMORY:
            return self._access_memory(channel, data)
        if port == HIGH_LEVEL:
            return self._command_high_level(data)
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

    def _access_memory(self, channel: int, data: bytes) -> bytes | None:
        """The only memory, number 0, is the trajectories'."""
        if channel == 0:
            details = struct.pack("<BBBI8x", 2, 0, _TRAJECTORY_MEMORY, MEMORY_BYTES)
            return {1: b"\x01\x01", 2: details}[data[0]]
        number, start = struct.unpack_from("<BI", data)
        if number or (channel == 1 and start + data[5] > MEMORY_BYTES):
            return data[:5] + bytes([errno.EIO])
        if channel == 1:
            return data[:5] + b"\0" + self.drone.high_level.memory[start : start + data[5]]
        return data[:5] + bytes([self.drone.high_level.write(start, data[5:])])

    def _command_high_level(self, data: bytes) -> bytes:
        error = self.drone.command_high_level(data)
        if self.on_velocity and data[0] in (START, OLD_START) and self.drone.parameters["posCtlPid.xKff"]:
            goal = self.drone.high_level.setpoint(self.drone.time)  # with that gain, a velocity
            if goal is not None:
                self.on_velocity(goal * (1, 1, 1, 0))
        return data[:3].ljust(3, b"\0") + bytes([error])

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
        elif data[0] == EXTERNAL_POSE:
            *position, x, y, z, w = struct.unpack("<7f", data[1:])
            self.drone.external_position(np.array(position))
            self.drone.external_attitude(np.array(quat2euler((w, x, y, z))))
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
