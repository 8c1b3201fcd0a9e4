"""The bridge's state machine flying the simulated Crazyflie, in simulated time."""

import math

import numpy as np
import pytest

from fixtures.rig import Rig
from mclq_ros.bridge.machine import State
from mclq_ros.sim.supervisor import Mode

SOURCES = pytest.mark.parametrize("source", ["tracker", "onboard"])


@pytest.mark.parametrize("build", ["brushed", "brushless"])
@pytest.mark.parametrize(
    ("source", "pause"), [("tracker", 0.0), ("onboard", 2.2), ("tracker", 4.2), ("onboard", 36.0)]
)
def test_two_flights_in_a_row_work_whenever_the_second_is_asked_for(make_rig, source, build, pause):
    rig = make_rig({"pose_source": source}, build=build)
    for rest in (pause, 5.0):
        rig.take_off()
        assert rig.position[2] == pytest.approx(1.0, abs=0.15)
        assert rig.machine.land(rig.now) == ""
        assert rig.come_down()
        rig.run(rest)
    assert rig.drone.supervisor.mode is not Mode.LOCKED


def test_no_take_off_follows_a_touchdown_until_the_drone_has_settled(make_rig):
    rig = make_rig().take_off()
    rig.machine.land(rig.now)
    rig.run(10, until=lambda: not rig.machine.airborne)
    assert "settling" in rig.machine.takeoff(rig.now)


def test_it_waits_on_the_ground_until_asked(make_rig):
    rig = make_rig()
    rig.command = (1.0, 0.0, 1.0)
    rig.run(5)
    assert rig.machine.blockers(rig.now) == []
    assert {order.motors for order in rig.orders} == {"idle"}


def test_a_drone_that_faces_any_way_flies_the_commanded_way(make_rig):
    rig = make_rig(yaw=2.5).take_off()
    rig.command = (0.0, 0.5, 0.0)
    rig.run(2)
    assert rig.drone.body.velocity[:2] == pytest.approx([0.0, 0.5], abs=0.05)


def test_the_estimator_restarts_when_the_drone_is_turned_on_the_ground():
    rig = Rig()
    rig.run(3)
    rig.drone.body.attitude[2] = 1.0
    rig.run(0.1)
    assert "heading" in rig.machine.takeoff(rig.now)
    assert rig.take_off().drone.estimator.attitude[2] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("spoil", "word"),
    [
        (lambda rig: rig.silent.add("planner"), "planner"),
        (lambda rig: rig.silent.add("people"), "people"),
        (lambda rig: rig.silent.add("ann"), "ann"),
        (lambda rig: rig.silent.add("tracker"), "position"),
        (lambda rig: rig.silent.add("downlink"), "telemetry"),
        (lambda rig: rig.drone.parameters.update({"stabilizer.estimator": 1}), "estimate"),
        (lambda rig: setattr(rig, "ann", np.array([1.0, 0.5, 1.6])), "ann is within"),
        (lambda rig: setattr(rig, "ann", np.full(3, math.nan)), "ann"),
        (lambda rig: setattr(rig.drone.battery, "charge", 0.2), "battery"),
        (lambda rig: setattr(rig.drone.body, "tumbled", True), "upright"),
        (lambda rig: setattr(rig.drone.supervisor, "emergency", True), "off and on"),
        (lambda rig: rig.settings.update({"fence.max": (1.0, 3.0, 2.5)}), "fence"),
        (lambda rig: rig.inputs.rivals.append("cmd_vel"), "cmd_vel"),
    ],
)
def test_a_take_off_is_refused_with_the_reason(make_rig, spoil, word):
    rig = make_rig()
    rig.run(3)
    assert rig.machine.blockers(rig.now) == []
    spoil(rig)
    rig.run(2)
    assert word in rig.machine.takeoff(rig.now)
    rig.run(1)
    assert not rig.drone.motors_on


def test_an_empty_list_of_people_is_not_a_clear_room_unless_the_user_says_so(make_rig):
    rig = make_rig()
    rig.silent.add("people")
    rig.run(3)
    rig.inputs.hear_people(rig.now, [])
    assert "nobody is tracked" in rig.machine.takeoff(rig.now)
    rig.settings["takeoff.alone"] = True
    assert rig.machine.takeoff(rig.now) == ""


@pytest.mark.parametrize("lost", ["planner", "people", "ann", "tracker", "downlink"])
def test_a_lost_input_is_acted_on_within_0_3_s_and_ends_in_a_landing(make_rig, lost):
    rig = make_rig().take_off()
    rig.command = (0.0, 1.0, 0.0)
    rig.run(1)
    rig.silent.add(lost)
    assert rig.run(1, until=lambda: rig.state is State.HOLDING) <= 0.3
    if lost in ("planner", "tracker", "downlink"):
        assert rig.orders[-1].velocity == pytest.approx((0.0, 0.0, 0.0), abs=0.05)  # a blind one drifts
    assert rig.run(2, until=lambda: rig.state is State.LANDING) <= 0.9
    assert rig.come_down()
    assert np.abs(rig.path)[:, :2].max() < 3.0


@pytest.mark.parametrize("lost", ["planner", "people", "ann", "tracker", "downlink"])
def test_the_task_resumes_after_a_short_gap(make_rig, lost):
    rig = make_rig().take_off()
    rig.silent.add(lost)
    rig.run(0.4 if rig.settings["link_loss"] == "coast" else 0.36)  # at 0.4 s the drone would begin to land
    assert rig.state is State.HOLDING
    rig.silent.clear()
    rig.run(0.5)
    assert (rig.state, rig.machine.reason) == (State.FLYING, "")


def test_an_input_that_keeps_dropping_out_ends_in_a_landing(make_rig):
    rig = make_rig().take_off()
    for _ in range(20):
        rig.silent = {"ann"}
        rig.run(0.3)
        rig.silent = set()
        rig.run(0.04)
    assert rig.state in (State.LANDING, State.GROUNDED)


def test_a_command_that_is_not_finite_brakes_and_lands_at_once(make_rig):
    rig = make_rig().take_off()
    rig.command = (0.0, 1.0, 0.0)
    rig.run(1)
    rig.command = (math.nan, 0.0, 0.0)
    rig.run(0.02)
    assert rig.orders[-1].velocity == (0.0, 0.0, -0.5)
    assert rig.come_down()


@pytest.mark.parametrize("command", [(1e308, 1e308, 1e308), (-9.0, 0.0, -9.0), (0.3, -1.5, 0.0)])
def test_no_command_takes_the_drone_through_the_fence_or_into_the_floor(make_rig, command):
    rig = make_rig().take_off()
    rig.command, rig.path = command, []
    rig.run(10)
    assert rig.state is State.FLYING
    assert (np.array(rig.path) > (-3.0, -3.0, 0.05)).all() and (np.array(rig.path) < (3.0, 3.0, 2.5)).all()


def test_a_jumping_tracker_is_not_passed_on_to_the_drone(make_rig):
    rig = make_rig().take_off()
    rig.tracker_error = np.array([1.0, 0.0, 0.0])
    assert rig.come_down()
    assert math.dist(rig.position[:2], (1.5, 0.0)) < 0.5


@pytest.mark.parametrize("silence", [0.3, 0.44, 0.8])
def test_a_drone_that_drifted_while_the_tracker_was_silent_is_sent_its_poses_again(make_rig, silence):
    rig = make_rig().take_off()
    rig.silent = {"tracker"}
    rig.drone.estimator.velocity += (0.0, 0.45 / silence, 0.0)  # as poses that come late leave it
    rig.run(silence)
    rig.silent = set()
    rig.run(0.1)
    assert rig.inputs.pose.time == rig.now
    rig.run(5)
    assert math.dist(rig.position[:2], (1.5, 0.0)) < 0.8


def test_a_wrong_heading_ends_in_a_cut_not_in_a_fly_away(make_rig):
    rig = make_rig()
    rig.tracker_yaw_error = math.pi
    rig.run(10, until=lambda: not rig.machine.blockers(rig.now))
    rig.machine.takeoff(rig.now)
    rig.command = (0.0, 1.0, 0.0)
    rig.run(15)
    assert not rig.drone.motors_on
    assert np.abs(rig.position).max() < 6.0


def test_a_low_battery_lands_but_a_dip_does_not(make_rig):
    rig = make_rig().take_off()
    rig.run(2)
    rig.drone.battery.charge = -0.2
    rig.run(0.2)
    rig.drone.battery.charge = 0.8
    rig.run(2)
    assert rig.state is State.FLYING
    rig.drone.battery.charge = -0.2
    assert rig.come_down()
    assert "battery" in rig.machine.reason


def test_a_landing_keeps_following_the_planner_and_waits_for_room(make_rig):
    rig = make_rig().take_off()
    rig.ann, rig.command = np.array([1.5, -0.7, 1.6]), (0.0, 0.0, 0.5)
    rig.machine.land(rig.now)
    rig.run(3)
    assert 0.3 < rig.position[2] < 0.6
    rig.command = (0.0, 0.5, 0.5)
    assert rig.come_down()
    assert rig.position[1] > 0.5


def test_a_landing_does_not_wait_for_ever(make_rig):
    rig = make_rig().take_off()
    rig.ann = np.array([1.5, -0.7, 1.6])
    rig.machine.land(rig.now)
    assert rig.come_down()


def test_without_the_planner_the_drone_still_backs_away_from_a_person(make_rig):
    rig = make_rig(start=(0.0, 0.0)).take_off()
    rig.ann = np.array([-1.5, 0.0, 1.6])
    rig.silent.add("planner")
    while rig.position[2] > 0.25:
        rig.ann = rig.ann + np.array([0.02, 0.0, 0.0])
        rig.run(0.02)
        assert math.dist(rig.ann[:2], rig.position[:2]) > 0.7


def test_a_tracker_that_freezes_during_a_landing_does_not_stop_the_motors_early(make_rig):
    rig = make_rig().take_off()
    rig.machine.land(rig.now)
    frozen = rig.position
    while rig.machine.airborne:
        rig.tracker_error = frozen - rig.position
        rig.run(0.02)
    assert rig.position[2] < 0.05


def test_a_drone_that_does_not_climb_is_stopped_again(make_rig):
    rig = make_rig()
    rig.drone.body.step = lambda *_: None  # no propellers
    rig.run(3)
    assert rig.machine.takeoff(rig.now) == ""
    assert rig.come_down()
    assert rig.machine.reason == "the drone did not climb"


def test_a_plug_ins_fault_lands_the_drone_with_its_words_and_bars_a_take_off(make_rig):
    rig, fault = make_rig().take_off(), "the controller lab:Mine raised KeyError"
    rig.inputs.hear_plugins(rig.now, "lab:Mine", fault)
    assert rig.come_down() and rig.machine.reason == fault
    rig.inputs.hear_plugins(rig.now, "lab:Mine", fault)
    assert fault in rig.machine.takeoff(rig.now)


def test_a_planner_that_falls_silent_is_named_with_its_plug_ins(make_rig):
    rig = make_rig().take_off()
    rig.inputs.hear_plugins(rig.now, "lab:Mine", "")
    rig.silent = {"planner"}
    assert rig.come_down() and rig.machine.reason == "no commands from the planner, which runs lab:Mine"


@SOURCES
def test_the_drone_lands_after_a_radio_dropout(make_rig, source):
    rig = make_rig({"pose_source": source}).take_off()
    rig.silent = {"uplink", "downlink"}
    rig.run(1.8)
    rig.silent = set()
    assert rig.come_down()


@pytest.mark.parametrize(("watchdog", "seconds"), [(False, 2.0), (True, 1.0)])
def test_without_radio_the_firmware_stops_the_motors(watchdog, seconds):
    rig = Rig({"estop_watchdog": watchdog}).take_off()
    rig.run(3)
    rig.silent = {"uplink", "downlink"}
    assert rig.run(5, until=lambda: not rig.drone.motors_on) == pytest.approx(seconds, abs=0.1)


def test_a_long_lookahead_keeps_even_a_drone_without_radio_inside_the_fence():
    for lost_at in np.arange(-2.0, 2.8, 1.1):
        rig = Rig({"fence.lookahead": 3.0}, start=(-2.5, 1.0)).take_off()
        rig.command = (1.5, 0.0, 0.0)
        rig.run(20, until=lambda rig=rig, x=lost_at: rig.position[0] > x)
        rig.silent = {"uplink", "downlink"}
        rig.run(4)
        assert rig.drone.body.fell and rig.position[0] < 3.0


def test_an_emergency_stop_is_repeated_until_it_arrives_and_holds_until_a_restart(make_rig):
    rig = make_rig().take_off()
    rig.silent = {"uplink", "downlink"}
    rig.run(0.3)
    assert "not answering" in rig.machine.emergency(rig.now)
    rig.run(0.3)
    rig.silent = set()
    rig.run(0.1)
    assert rig.drone.supervisor.mode is Mode.LOCKED
    rig.run(5)
    assert "off and on" in rig.machine.takeoff(rig.now)
    rig.restart_drone()
    rig.take_off()


def test_requests_that_make_no_sense_say_so(make_rig):
    rig = make_rig()
    assert "not in the air" in rig.machine.land(rig.now)
    assert "already in the air" in rig.take_off().machine.takeoff(rig.now)
