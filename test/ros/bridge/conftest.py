"""The state machine and the simulated Crazyflie in simulated time."""

import struct
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from cflib.crazyflie.commander import Commander
from cflib.crazyflie.extpos import Extpos
from cflib.crazyflie.localization import Localization
from cflib.crazyflie.log import LogTocElement
from cflib.crazyflie.supervisor import Supervisor

from mclq_ros.bridge import logs
from mclq_ros.bridge.inputs import Inputs
from mclq_ros.bridge.link import drive
from mclq_ros.bridge.machine import FlightMachine, State
from mclq_ros.bridge.signals import Pose, Telemetry
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.sim.air import Air
from mclq_ros.sim.airframe import BUILDS
from mclq_ros.sim.crazyflie import KALMAN, PID, Crazyflie
from mclq_ros.sim.crtp import Crtp, address

TICK = 0.02


class Rig:
    """Orders and telemetry cross the simulated radio as packets. Put an input in `silent` to cut it off."""

    def __init__(self, settings=None, build="brushed", **drone):
        self.settings = BRIDGE.resolve(settings)
        self.now = 0.0
        deck = self.settings["pose_source"] == "onboard"
        self.drone = Crazyflie(0.0, deck=deck, build=BUILDS.get(build, build), **drone)
        self.inputs = Inputs(self.settings)
        self.machine = FlightMachine(self.inputs)
        self.silent = set()  # of planner, people, ann, tracker, uplink, downlink
        self.command = (0.0, 0.0, 0.0)
        self.ann = np.array([-2.5, -2.5, 1.6])
        self.tracker_error, self.tracker_yaw_error = np.zeros(3), 0.0
        self.tracker_ticks_late = 0
        self.orders, self.path = [], []
        self._ann_seen = -np.inf
        self._crtp = Crtp(self.drone)
        self.air = Air(self._crtp)
        self._blocks = [logs.HEALTH, logs.STATE | ({logs.DECK_STATUS: "uint8_t"} if deck else {})]
        self._cf = cf = SimpleNamespace(
            platform=SimpleNamespace(get_protocol_version=lambda: 12),
            add_port_callback=lambda *_: None,
            send_packet=lambda packet: self.air.send(bytes([packet.header]) + packet.data),
        )
        cf.commander, cf.supervisor, cf.loc, cf.extpos = (
            Commander(cf),
            Supervisor(cf),
            Localization(cf),
            Extpos(cf),
        )
        self.restart_drone()

    def restart_drone(self):
        """Switches it off and on, and sets it up as a new connection would."""
        self._crtp.reboot()
        self.air = Air(self._crtp)
        self.drone.parameters.update({"stabilizer.controller": PID, "stabilizer.estimator": KALMAN})
        self._clock, self._telemetry = logs.DroneClock(), Telemetry(problem="")

    @property
    def state(self):
        return self.machine.state

    @property
    def position(self):
        return self.drone.body.position

    def run(self, seconds, until=lambda: False):
        """Returns the time that passed."""
        began = self.now
        for _ in range(round(seconds / TICK)):
            if until():
                break
            self._tick()
        return self.now - began

    def take_off(self):
        self.run(10, until=lambda: not self.machine.blockers(self.now))
        assert self.machine.takeoff(self.now) == ""
        self.run(10, until=lambda: self.state is not State.TAKING_OFF)
        assert self.state is State.FLYING, self.machine.reason
        return self

    def come_down(self):
        self.run(20, until=lambda: not self.machine.busy(self.now))
        self.run(0.5)
        return not self.drone.body.airborne and not self.drone.motors_on and not self.drone.body.fell

    def _tick(self):
        self.now = now = self.now + TICK
        self._exchange(now)
        self._listen(now)
        order = self.machine.tick(now)
        self.orders.append(order)
        self.path.append(self.position)
        if "uplink" not in self.silent:
            self._send(order)
        self._exchange(now)

    def _send(self, order):
        if order.motors != "idle":
            drive(self._cf, order)
        if order.keepalive:
            self._cf.supervisor.send_emergency_stop_watchdog()
        if order.reset_estimator:
            self.drone.estimator.reset(np.array(order.reset_estimator.position), order.reset_estimator.yaw)
            self._telemetry = replace(self._telemetry, estimator_reset=self.now)

    def _exchange(self, now):
        if not self._crtp.log.blocks:
            self._start_logs()
        for packet in self.air.exchange(now):
            if address(packet) != (5, 2) or "downlink" in self.silent:
                continue
            block, stamp = self._blocks[packet[1]], int.from_bytes(packet[2:5], "little")
            data = dict(
                zip(
                    block, struct.unpack("<" + "".join(map(_format, block.values())), packet[5:]), strict=True
                )
            )
            if block is logs.HEALTH:
                news = logs.read_health(data)
            else:
                news = logs.read_state(data, self._clock.time_of(stamp, now), now)
            self._telemetry = replace(self._telemetry, **news)

    def _start_logs(self):
        names = list(self.drone.variables())
        for number, (block, period) in enumerate(
            zip(self._blocks, (logs.HEALTH_MS, logs.STATE_MS), strict=True)
        ):
            entries = (struct.pack("<BH", _code(kind), names.index(name)) for name, kind in block.items())
            self._crtp.answer(bytes([0x5D, 6, number]) + b"".join(entries))
            self._crtp.answer(bytes([0x5D, 3, number, period // 10]))

    def _listen(self, now):
        if "planner" not in self.silent:
            self.inputs.hear_command(now, self.command, 0.0)
        if "ann" not in self.silent:
            self._ann_seen = now
        if "people" not in self.silent:
            self.inputs.hear_people(now, [("ann", tuple(self.ann), now - self._ann_seen)])
        if "tracker" not in self.silent:
            late = min(self.tracker_ticks_late, len(self.path))
            seen = (self.path[-late] if late else self.position) + self.tracker_error
            pose = Pose(now, tuple(seen.tolist()), self.drone.body.attitude[2] + self.tracker_yaw_error)
            if self.inputs.hear_tracker(pose, self.machine.airborne) and "uplink" not in self.silent:
                self._cf.extpos.send_extpos(*seen)
        self._exchange(now)
        self.inputs.hear_telemetry(self._telemetry)


_code = LogTocElement.get_id_from_cstring


def _format(kind):
    return LogTocElement.get_unpack_string_from_id(_code(kind))[1:]


@pytest.fixture(scope="session")
def make_rig():
    return Rig
