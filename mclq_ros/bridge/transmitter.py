"""Turns orders and poses into cflib's packets."""

from __future__ import annotations

import math
import struct
from typing import Any

from cflib.crtp.crtpstack import CRTPPacket, CRTPPort

from mclq_ros.bridge import schedule
from mclq_ros.bridge.signals import Fallback, Order, Pose

TRAJECTORY = 0  # its number in the drone
MEMORY_WRITE = 2  # the channel
LANDING_EVERY = 5  # commands, with which the rest of the schedule is renewed


class Transmitter:
    """Outlives a connection, since a flying drone cannot wait for the set-up of the next."""

    def __init__(self) -> None:
        self.memory = 0  # the number of the drone's trajectory memory
        self.sends_attitude = False
        self._commands = 0

    def drive(self, cf: Any, order: Order) -> None:
        """Sends what `order` says about the motors."""
        if order.motors == "fly" and order.fallback:
            self._play(cf, order, order.fallback)
        elif order.motors == "fly":
            cf.commander.send_velocity_world_setpoint(*order.velocity, math.degrees(order.yaw_rate))
        elif order.motors == "arm":
            cf.supervisor.send_arming_request(True)
        else:
            if order.motors == "emergency":
                cf.supervisor.send_emergency_stop()
            stop_motors(cf)
            if order.disarm:
                cf.supervisor.send_arming_request(False)

    def locate(self, cf: Any, pose: Pose) -> None:
        if self.sends_attitude and pose.attitude:
            cf.extpos.send_extpose(*pose.position, *pose.attitude)
        else:
            cf.extpos.send_extpos(*pose.position)

    def write(self, cf: Any, address: int, data: bytes) -> None:
        """To the trajectory memory. cflib's own writes wait for each reply, and stall if one is lost."""
        packet = CRTPPacket()
        packet.set_header(CRTPPort.MEM, MEMORY_WRITE)
        packet.data = struct.pack("<BI", self.memory, address) + data
        cf.send_packet(packet)

    def _play(self, cf: Any, order: Order, fallback: Fallback) -> None:
        command, landing = schedule.encode(order, fallback)
        self.write(cf, 0, command)
        cf.high_level_commander.start_trajectory(TRAJECTORY)
        if self._commands % LANDING_EVERY == 0:
            self.write(cf, len(command), landing)
        self._commands += 1


def stop_motors(cf: Any) -> None:
    """Also ends a trajectory, and leaves the high-level commander free to start the next."""
    cf.commander.send_stop_setpoint()
    # Without the notice, the silence that follows would trip the setpoint watchdog and lock the drone.
    cf.commander.send_notify_setpoint_stop()
