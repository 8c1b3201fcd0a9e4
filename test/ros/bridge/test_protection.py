"""The protective landing through the bridge, on the simulated firmware."""

import math

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room
from mclq_ros.bridge.machine import State
from mclq_ros.sim import drills
from mclq_ros.sim.airframe import FALL_HEIGHT

FAR = np.array([-2.5, -2.5, 1.6])


def chase(rig, speed, pilot=None, seconds=12):
    """Until the drone is down. Returns the least distance at which its motors ran, and each reason given."""
    chaser, closest, reasons = Chaser(Room.of(rig.settings), rig.ann[:2], speed, lead=0.4), math.inf, []
    seen = [(rig.position, rig.ann)] * 2
    for _ in range(50 * seconds):
        if pilot:
            rig.command = tuple(pilot.step(rig.now, seen[-2][0], {"ann": seen[-2][1]}).velocity)
        rig.ann = np.append(chaser(rig.now, rig.position)[0], 1.6)
        rig.run(0.02)
        seen.append((rig.position, rig.ann))
        reasons.append(rig.machine.reason)
        if not rig.drone.motors_on and not rig.drone.body.airborne:
            break
        closest = min(closest, math.dist(rig.position[:2], rig.ann[:2]))
    return closest, list(dict.fromkeys(filter(None, reasons)))


def assert_set_down(rig, closest):
    assert closest > 0.5 and rig.state is State.GROUNDED and not rig.drone.body.fell
    assert "setting down: ann" in rig.machine.reason and rig.machine.protection == "setting_down"
    assert Room.of(rig.settings).free_space(rig.position) > 0


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"task.height": 2.0},
        {"drone.max_speed": 0.7, "task.height": 0.5},
        {"fence.min": (-3.0, -3.0, 0.6)},
        {"obstacles.boxes": (2.0, -3.0, 3.0, 3.0, -3.0, 1.0, 2.0, 3.0)},
    ],
    ids=str,
)
@pytest.mark.parametrize(("source", "speed"), [("tracker", 1.6), ("onboard", 2.0)])
def test_the_pilots_landing_is_carried_out_before_a_chaser_arrives(make_rig, settings, source, speed):
    rig = make_rig({**settings, "pose_source": source}).take_off()
    closest, reasons = chase(rig, speed, Pilot({**settings, "task.kind": "hover", "task.center": (1.5, 0)}))
    assert_set_down(rig, closest)
    assert reasons[0] == "sinking: ann is closing in" and not rig.machine.interrupted
    assert min(order.velocity[2] for order in rig.orders) < -2 * rig.settings["vertical_speed"]


@pytest.mark.parametrize("speed", [1.0, 1.6, 2.0])
@pytest.mark.parametrize("commander", ["gone", "heedless"])
def test_without_a_pilot_the_bridge_does_it_by_itself(make_rig, commander, speed):
    rig = make_rig(start=(2.0, 2.0)).take_off()
    rig.ann = np.array([0.2, 0.4, 1.6])
    rig.run(1)
    rig.silent = {"planner"} if commander == "gone" else set()
    assert_set_down(rig, chase(rig, speed)[0])


@pytest.mark.parametrize("ticks_late", [0, 3])
def test_the_motors_stop_before_the_floor_and_too_low_for_a_fall(make_rig, ticks_late):
    rig = make_rig().take_off()
    rig.tracker_ticks_late, rig.ann = ticks_late, np.array([1.0, 0.0, 1.6])
    rig.run(3, until=lambda: not rig.drone.motors_on)
    assert rig.machine.protection == "setting_down" and 0 < rig.position[2] < FALL_HEIGHT
    assert rig.come_down()


@pytest.mark.parametrize("build", ["brushed", "brushless"])
def test_it_stays_down_until_it_is_asked_and_then_flies_again(make_rig, build):
    rig = make_rig(build=build).take_off()
    assert_set_down(rig, chase(rig, 1.6)[0])
    rig.ann, rig.command = FAR, (0.0, 0.0, 0.5)
    rig.run(6)
    assert not rig.drone.motors_on
    rig.command = (0.0, 0.0, 0.0)
    assert rig.take_off().machine.reason == rig.machine.protection == ""


def test_it_climbs_back_by_itself_when_the_person_turns_away(make_rig):
    rig = make_rig(start=(0.0, 0.0))
    rig.ann = np.array([-2.9, 0.0, 1.6])
    rig.take_off().run(1)
    rig.path, height = [], rig.position[2]
    for speed in [1.2] * 65 + np.linspace(1.2, -1.0, 35).tolist() + [-1.0] * 150:
        rig.ann = np.add(rig.ann, (0.02 * speed, 0, 0))
        rig.run(0.02)
    assert min(z for _, _, z in rig.path) < height - 0.2 and rig.position[2] > height - 0.15
    assert (rig.state, rig.machine.reason) == (State.FLYING, "")


def test_a_landing_that_waits_for_room_hurries_when_someone_walks_at_it(make_rig):
    rig = make_rig().take_off()
    rig.ann = np.array([1.5, -1.15, 1.6])
    rig.run(1)
    rig.machine.land(rig.now)
    rig.run(2)
    assert_set_down(rig, chase(rig, 1.0)[0])
    assert rig.machine.reason.startswith("landing was requested; ")


def test_turned_off_the_drone_keeps_its_height(make_rig):
    rig = make_rig({"protective_landing": False}).take_off()
    closest, reasons = chase(rig, 1.6, seconds=5)
    assert closest < 0.2 and rig.position[2] > 0.85 and not reasons


def test_with_nobody_near_a_commander_descends_no_faster_than_vertical_speed(make_rig):
    rig = make_rig().take_off()
    rig.command, rig.orders = (0.0, 0.0, -1.3), []
    rig.run(4)
    assert min(order.velocity[2] for order in rig.orders) == -0.5 and rig.state is State.FLYING


def test_it_leaves_furniture_before_it_comes_down(make_rig):
    rig = make_rig(start=(0.0, 0.0)).take_off()
    rig.settings["obstacles.circles"] = (0.1, 0.0, 0.5)
    rig.ann, rig.path = np.array([0.2, 0.0, 1.6]), []
    assert rig.come_down()
    path = np.array(rig.path)
    assert path[Room.of(rig.settings).free_space(path) < 0, 2].min() > 0.75


@pytest.mark.parametrize("loses_radio", [False, True])
def test_it_brakes_before_it_touches_down_even_if_the_link_is_lost(make_rig, loses_radio):
    rig, pilot = make_rig({"link_loss": "land"}).take_off(), Pilot({})
    chaser, fastest = Chaser(Room.of(rig.settings), FAR[:2], 1.6, lead=0.4), 0.0
    while rig.position[2] > 0.0 and rig.now < 30:
        rig.command = tuple(pilot.step(rig.now, rig.position, {"ann": rig.ann}).velocity)
        rig.ann = np.append(chaser(rig.now, rig.position)[0], 1.6)
        rig.run(0.02)
        fastest = max(fastest, math.hypot(*rig.drone.body.velocity[:2]))
        assert math.dist(rig.position[:2], rig.ann[:2]) > 0.5
        if loses_radio and rig.machine.protection == "setting_down":
            drills.play("radio-lost", rig.drone, rig.air)
    assert rig.position[2] == 0.0 and fastest > 1.2 and rig.drone.body.touchdown_speed < 0.6


def test_the_bridge_sets_down_sooner_for_longer_arms_and_a_slower_descent(make_rig):
    def gap_when_it_sinks(settings):
        rig = make_rig(settings, start=(2.0, 0.0)).take_off()
        for x in np.arange(-2.5, 2.0, 0.02):
            rig.ann = np.array([x, 0.0, 1.6])
            rig.run(0.02)
            if rig.machine.protection:
                break
        return 2.0 - x

    usual = gap_when_it_sinks({})
    assert gap_when_it_sinks({"people.reach": 0.7}) == pytest.approx(usual + 0.3, abs=0.05)
    assert gap_when_it_sinks({"drone.descent_accel": 2.0}) > usual + 0.1


@pytest.mark.parametrize(
    ("build", "descent", "warns"),
    [("brushless", 4.5, True), ("brushless", 3.6, False), ("brushed", 4.5, False)],
)
def test_a_brushless_is_warned_of_a_descent_that_it_cannot_make(make_rig, build, descent, warns):
    rig = make_rig({"drone.descent_accel": descent}, build=build)
    rig.run(3)
    assert any("drone.descent_accel" in warning for warning in rig.machine.warnings) == warns
