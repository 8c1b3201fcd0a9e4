"""Whatever happens, in whatever order, the state machine keeps its three promises."""

import math
import random
import re

import numpy as np
import pytest

from mclq_ros.bridge.machine import State

INPUTS = ("planner", "people", "ann", "tracker", "uplink", "downlink")
ODD_NUMBERS = (math.nan, math.inf, -math.inf, 1e39, -1e308, 5e-324, 40.0)


def number(rng, size):
    return rng.choice(ODD_NUMBERS) if rng.random() < 0.08 else rng.uniform(-size, size)


def disturb(rig, rng):
    """One random event. Returns whether it was a take-off request that was accepted."""
    weights = {"mend": 12, "takeoff": 12, "command": 8, "silence": 4, "person": 2, "land": 2}
    weights |= {"tracker": 1, "battery": 0.3, "emergency": 0.2, "reboot": 0.3, "tumble": 0.1}
    event = rng.choices(list(weights), list(weights.values()))[0]
    if event == "mend":
        rig.silent, rig.command, rig.tracker_error = set(), (0.0, 0.0, 0.0), np.zeros(3)
        rig.ann, rig.drone.battery.charge = np.array([-2.5, -2.5, 1.6]), 1.0
    elif event == "takeoff":
        return rig.machine.takeoff(rig.now) == ""
    elif event == "command":
        rig.command = (number(rng, 3), number(rng, 3), number(rng, 1))
    elif event == "silence":
        rig.silent |= set(rng.sample(INPUTS, rng.randint(1, 3)))
    elif event == "person":
        rig.ann = np.array([number(rng, 3), number(rng, 3), 1.6])
    elif event == "tracker":
        rig.tracker_error = np.array([number(rng, 1), number(rng, 1), number(rng, 1)])
    elif event == "battery":
        rig.drone.battery.charge = -0.3
    elif event == "reboot":
        rig.restart_drone()
        rig.drone.body.tumbled = False
    elif event == "tumble":
        rig.drone.body.tumbled = True
    else:
        getattr(rig.machine, event)(rig.now)
    return False


@pytest.mark.parametrize("source", ["tracker", "onboard"])
def test_no_motors_unasked_no_wild_setpoint_and_no_gap_in_the_air(make_rig, source):
    visited, flights = set(), 0
    for seed in range(5):
        rng = random.Random(seed)
        top_speed = rng.uniform(0.3, 3.0)
        rig = make_rig(
            {"pose_source": source, "drone.max_speed": top_speed}, build=rng.choice(["brushed", "brushless"])
        )
        asked, last_setpoint = False, None
        while rig.now < 40.0:
            accepted = disturb(rig, rng)
            asked, flights = asked or accepted, flights + accepted
            for _ in range(rng.choice([1, 5, 20, 60])):
                rig.run(0.02)
                order, where = rig.orders[-1], f"seed {seed}, {rig.now:.2f} s"
                visited.add(rig.state)
                if order.motors in ("fly", "arm"):
                    assert asked, where
                    assert order.reset_estimator is None, where
                assert math.hypot(*order.velocity[:2]) <= top_speed + 1e-9, where  # false for NaN too
                fastest_descent = 1.3 if re.search("(sinking|setting down): ann", rig.machine.reason) else 0.5
                assert -fastest_descent <= order.velocity[2] <= 0.5 and abs(order.yaw_rate) <= math.pi / 2, (
                    where
                )
                if order.motors == "fly":
                    last_setpoint = rig.now
                elif order.motors in ("stop", "emergency") and not rig.machine.airborne:
                    asked, last_setpoint = False, None
                assert last_setpoint is None or rig.now - last_setpoint < 0.5, where
    assert visited == set(State) and flights > 5  # or the sequences were too wild to test anything


@pytest.mark.parametrize("source", ["tracker", "onboard"])
def test_while_the_radio_works_no_mix_of_lost_inputs_drops_the_drone(make_rig, source):
    for seed in range(5):
        rng = random.Random(seed)
        rig = make_rig({"pose_source": source}, start=(0.0, 0.0)).take_off()
        while rig.machine.airborne and rig.now < 10.0:
            rig.silent = set(rng.sample(INPUTS[:4], rng.choice([0, 0, 1, 2])))
            rig.command = (rng.uniform(-2, 2), rng.uniform(-2, 2), rng.uniform(-0.2, 0.5))
            rig.run(rng.choice([0.1, 0.3, 0.8]))
        rig.machine.land(rig.now)
        assert rig.come_down(), f"seed {seed}"
        assert np.abs(rig.path)[:, :2].max() < 3.0, f"seed {seed}"
