"""The simulated drone against flights of the firmware's own controller and estimator on rigid-body physics.

Each row in firmware/ has a command that was held for 20 ms, and the true velocity as it began.
"""

from pathlib import Path

import numpy as np
import pytest

from mclq_ros.sim.airframe import Build
from mclq_ros.sim.crazyflie import KALMAN, PID, STEP, Crazyflie


def velocities(commands):
    drone = Crazyflie(0.0, build=Build())
    drone.parameters.update({"stabilizer.controller": PID, "stabilizer.estimator": KALMAN})

    def fly(command):
        drone.command(np.array([*command, 0.0]))
        for _ in range(2):
            drone.external_position(drone.body.position)
            drone.advance(drone.time + STEP)

    for _ in range(300):
        fly((0.0, 0.0, min(0.5, 2.0 * (1.0 - drone.body.position[2]))))
    for command in commands:
        yield drone.body.velocity
        fly(command)


@pytest.mark.parametrize("flight", ["steps", "steps_heavy", "among_people"])
def test_from_the_commands_alone_it_follows_the_firmware_to_6_cm_a_second(flight):
    rows = np.loadtxt(Path(__file__).parent / "firmware" / f"{flight}.csv", delimiter=",", skiprows=1)
    errors = np.array(list(velocities(rows[:, :3]))) - rows[:, 3:]
    assert np.sqrt((errors**2).sum(axis=1).mean()) < 0.06
