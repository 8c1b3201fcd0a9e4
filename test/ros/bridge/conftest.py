"""The state machine and the simulated Crazyflie in simulated time."""

from types import SimpleNamespace

import numpy as np
import pytest
from cflib.crazyflie.commander import Commander
from cflib.crazyflie.supervisor import Supervisor

from mclq_ros.bridge.inputs import Inputs
from mclq_ros.bridge.link import drive
from mclq_ros.bridge.machine import FlightMachine, State
from mclq_ros.bridge.signals import Pose, Telemetry
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.sim.crazyflie import KALMAN, PID, Crazyflie
from mclq_ros.sim.crtp import Crtp

TICK = 0.02


class Rig:
    """Orders reach the drone as cflib's own packets. Put an input's name in `silent` to cut it off."""

    def __init__(self, settings=None, **drone):
        self.settings = BRIDGE.resolve(settings)
        self.now = 0.0
        self.drone = Crazyflie(0.0, deck=self.settings["pose_source"] == "onboard", **drone)
        self.drone.parameters.update({"stabilizer.controller": PID, "stabilizer.estimator": KALMAN})
        self.inputs = Inputs(self.settings)
        self.machine = FlightMachine(self.inputs)
        self.silent = set()  # of planner, people, ann, tracker, uplink, downlink
        self.command = (0.0, 0.0, 0.0)
        self.ann = np.array([-2.5, -2.5, 1.6])
        self.tracker_error, self.tracker_yaw_error = np.zeros(3), 0.0
        self.orders, self.path = [], []
        self._ann_seen, self._reset = -np.inf, np.inf
        crtp = Crtp(self.drone)
        self._cf = cf = SimpleNamespace(
            platform=SimpleNamespace(get_protocol_version=lambda: 12),
            add_port_callback=lambda *_: None,
            send_packet=lambda packet: crtp.answer(bytes([packet.header]) + packet.data),
        )
        cf.commander, cf.supervisor = Commander(cf), Supervisor(cf)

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
        self.drone.advance(now)
        self._listen(now)
        order = self.machine.tick(now)
        self.orders.append(order)
        self.path.append(self.position)
        if "uplink" in self.silent:
            return
        if order.motors != "idle":
            drive(self._cf, order)
        if order.keepalive:
            self._cf.supervisor.send_emergency_stop_watchdog()
        if order.reset_estimator:
            self.drone.estimator.reset(np.array(order.reset_estimator.position), order.reset_estimator.yaw)
            self._reset = now

    def _listen(self, now):
        if "planner" not in self.silent:
            self.inputs.hear_command(now, self.command, 0.0)
        if "ann" not in self.silent:
            self._ann_seen = now
        if "people" not in self.silent:
            self.inputs.hear_people(now, [("ann", tuple(self.ann), now - self._ann_seen)])
        if "tracker" not in self.silent:
            seen = self.position + self.tracker_error
            pose = Pose(now, tuple(seen), self.drone.body.yaw + self.tracker_yaw_error)
            if self.inputs.hear_tracker(pose, self.machine.airborne) and "uplink" not in self.silent:
                self.drone.external_position(seen)
        if "downlink" not in self.silent:
            drone, estimator = self.drone, self.drone.estimator
            estimate = Pose(now, tuple(estimator.position), estimator.yaw)
            health = estimator.variance, drone.battery.voltage, drone.battery.state
            self.inputs.hear_telemetry(Telemetry(estimate, drone.supervisor.info, *health, "", self._reset))


@pytest.fixture(scope="session")
def make_rig():
    return Rig
