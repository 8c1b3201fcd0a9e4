"""The state machine and the simulated Crazyflie in simulated time, and whole demos as real processes."""

import json
import os
import subprocess
import sys
import time
import uuid
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from cflib.crazyflie.commander import Commander
from cflib.crazyflie.supervisor import Supervisor

from mclq_ros.bridge.inputs import Inputs
from mclq_ros.bridge.link import drive
from mclq_ros.bridge.machine import FlightMachine, State
from mclq_ros.bridge.settings import BRIDGE
from mclq_ros.bridge.signals import Pose, Telemetry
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


def eventually(condition, seconds=20.0):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.02)


@pytest.fixture(name="eventually")
def eventually_fixture():
    return eventually


class Cli:
    """Runs `mclq` in a folder of its own. Every descendant inherits a mark by which orphans are found."""

    def __init__(self, folder):
        self.folder = folder
        self._mark = uuid.uuid4().hex
        root = str(Path(sys.modules["mclq_ros.bridge"].__file__).parents[2])
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), root]))
        self.environment = {**os.environ, "MCLQ_TEST_MARK": self._mark, "PYTHONPATH": path}

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "mclq_ros", *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **pipes, **options)

    def run(self, *arguments):
        process = self.start(*arguments)
        output, errors = process.communicate(timeout=600)  # the first flight compiles the solver
        return subprocess.CompletedProcess(arguments, process.returncode, output, errors)

    def demo(self, *arguments):
        done = self.run("demo", "--json", *arguments)
        assert done.returncode == 0, done.stderr
        assert self.processes() == []
        return json.loads(done.stdout)

    def processes(self):
        found = []
        for environment in Path("/proc").glob("[0-9]*/environ"):
            try:
                if self._mark.encode() in environment.read_bytes():
                    found.append(int(environment.parent.name))
            except OSError:
                continue
        return found


@pytest.fixture
def cli(tmp_path, ros_domain):
    cli = Cli(tmp_path)
    yield cli
    for process in cli.processes():
        os.kill(process, 9)
