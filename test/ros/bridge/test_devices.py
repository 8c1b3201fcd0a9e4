"""The bridge believes no device blindly, and leaves no propeller turning. In simulated time."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest

from fixtures.rig import Rig
from mclq_ros.bridge.deck import DeckWatch
from mclq_ros.bridge.logs import STAMP_WRAP, DroneClock, LinkError
from mclq_ros.bridge.machine import State
from mclq_ros.bridge.signals import Pose, Telemetry
from mclq_ros.sim import drills


def orbit(rig, seconds, until=lambda: False):
    """Commands the default orbit. Returns the time that passed."""
    began = rig.now
    while rig.now - began < seconds and not until():
        place = complex(*rig.position[:2])
        velocity = cmath.rect(1.0, cmath.phase(place)) * complex(1.5 - abs(place), 1.0)
        rig.command = (velocity.real, velocity.imag, 0.0)
        rig.run(0.02)
    rig.command = (0.0, 0.0, 0.0)
    return rig.now - began


@pytest.mark.parametrize("after", [2.0, 3.1])
@pytest.mark.parametrize(
    ("drill", "source", "words"),
    [
        ("radio-delayed", "tracker", "comes late"),
        ("radio-delayed", "onboard", "comes late"),
        ("deck-blinded", "onboard", "Lighthouse deck sees no base station"),
    ],
)
def test_a_device_that_goes_on_talking_is_doubted_within_0_6_s(make_rig, drill, source, words, after):
    rig = make_rig({"pose_source": source}).take_off()
    orbit(rig, after)
    drills.play(drill, rig.drone, rig.air)
    assert orbit(rig, 2, until=lambda: rig.state is not State.FLYING) <= 0.6
    assert words in rig.machine.reason
    assert rig.come_down() and np.abs(rig.path)[:, :2].max() < 3.0
    assert rig.drone.body.touchdown_speed < 0.3
    assert words in rig.machine.takeoff(rig.now)


def test_the_task_resumes_once_a_slow_radio_has_caught_up(make_rig):
    rig = make_rig().take_off()
    rig.air.rate = drills.SLOW_RADIO
    rig.run(1.0)
    assert rig.state is State.HOLDING
    rig.air.rate = 400.0
    rig.run(1.0)
    assert rig.state is State.FLYING


def test_samples_are_aged_by_their_stamps_through_drift_and_the_wrap():
    clock = DroneClock()
    for tick in range(40_000):  # a clock that loses 100 parts in a million
        taken, delay = 0.02 * tick, 1.85 if tick >= 30_000 else 0.0
        stamp = (STAMP_WRAP - 300_000 + round(999.9 * taken)) % STAMP_WRAP
        age = taken + delay - clock.time_of(stamp, taken + delay)
        if tick <= 30_100:
            assert age == pytest.approx(delay, abs=0.003)
    with pytest.raises(LinkError, match="restarted"):
        clock.time_of(50, 900.0)


def test_a_faulty_deck_and_the_tracker_s_own_reasons_refuse_a_take_off(make_rig):
    rig = make_rig()
    rig.run(3)
    rig.inputs.hear_tracker_problems(rig.now, "ann is under the floor\na base station has moved")
    assert rig.machine.blockers(rig.now) == ["ann is under the floor", "a base station has moved"]
    rig.drone.supervisor.deck_fault = True
    rig.run(3)
    assert [text[:22] for text in rig.machine.blockers(rig.now)] == ["a deck reports a fault"]


def test_a_battery_that_has_not_been_read_is_not_called_low(make_rig):
    rig = make_rig()
    rig.inputs.hear_telemetry(Telemetry(Pose(0.0, (0.0, 0.0, 0.0), 0.0), problem=""))
    assert [text for text in rig.machine.blockers(0.0) if "battery" in text] == [
        "the battery has not been read yet"
    ]


def test_a_second_commander_does_not_steer_and_ends_the_flight(make_rig):
    rig = make_rig().take_off()
    rig.silent.add("planner")
    rig.inputs.hear_command(rig.now, (0.0, 0.5, 0.0), 0.0)
    rig.inputs.hear_command(rig.now, (1.5, 0.0, 0.0), 0.0, ours=False)
    rig.run(0.02)
    assert rig.state is State.LANDING and "more than one node publishes cmd_vel" in rig.machine.reason
    assert rig.orders[-1].velocity[:2] == (0.0, 0.5)


def test_commanders_that_cannot_be_told_apart_are_both_ignored(make_rig):
    rig = make_rig().take_off()
    rig.silent.add("planner")
    rig.inputs.rivals = ["cmd_vel"]
    while rig.machine.airborne:
        rig.inputs.hear_command(rig.now, (1.5, 0.0, 0.0), 0.0, ours=None)
        rig.run(0.02)
        assert math.hypot(*rig.orders[-1].velocity[:2]) == 0.0
    assert "more than one node publishes cmd_vel" in rig.machine.reason


def land(rig):
    rig.take_off().machine.land(rig.now)
    rig.run(10, until=lambda: not rig.drone.body.airborne)


def cancel_while_arming(rig):
    rig.run(3)
    assert rig.machine.takeoff(rig.now) == ""
    rig.run(0.02)
    rig.machine.land(rig.now)


def stop_in_the_air(rig):
    rig.take_off().machine.emergency(rig.now)


def stop_while_it_idles_after_a_landing(rig):
    land(rig)
    rig.drone.supervisor.request_arming = lambda _: None
    rig.run(2.5)
    del rig.drone.supervisor.request_arming
    assert rig.drone.motors_on
    rig.machine.emergency(rig.now)


def land_as_the_radio_drops_out(rig):
    land(rig)
    rig.silent = {"uplink", "downlink"}
    rig.run(1.0)
    rig.silent = set()


@pytest.mark.parametrize(
    "ending",
    [
        land,
        cancel_while_arming,
        stop_in_the_air,
        stop_while_it_idles_after_a_landing,
        land_as_the_radio_drops_out,
    ],
)
def test_a_brushless_is_disarmed_within_0_5_s(make_rig, ending):
    rig = make_rig(build="brushless")
    ending(rig)
    assert rig.drone.supervisor.armed
    assert rig.run(1, until=lambda: not (rig.drone.supervisor.armed or rig.drone.motors_on)) <= 0.5
    rig.run(1.5)
    assert not rig.drone.motors_on and rig.orders[-1].motors == "idle"


def test_a_drone_that_arms_itself_is_never_disarmed(make_rig):
    rig = make_rig()
    land(rig)
    assert rig.come_down() and not any(order.disarm for order in rig.orders)


@pytest.mark.parametrize("phase", [0.0, 0.12, 0.26, 0.38])
def test_a_blinded_deck_is_noticed_within_0_3_s_whenever_it_happens(phase):
    rig = Rig({"pose_source": "onboard"}).take_off()
    rig.run(phase)
    rig.drone.blinded = True
    assert rig.run(2, until=lambda: rig.state is State.HOLDING) <= 0.3


def test_neither_a_hidden_base_station_nor_one_on_another_channel_is_taken_for_darkness():
    hidden, unlogged = DeckWatch(), DeckWatch()
    for sample in range(20):
        assert not hidden.is_dark((0.3, 0.5 + 1e-4 * sample), 1e-6 * 1.5**sample)
        assert not unlogged.is_dark((0.0, 0.0), 1e-6 * (1 + sample % 3))


def test_the_firmwares_refusal_blocks_a_take_off_and_a_simulators_missing_battery_does_not():
    rig = Rig()
    rig.run(3)
    rig.inputs.voltage = math.nan
    rig.inputs.hear_telemetry(
        replace(rig.inputs.telemetry, has_battery=False, voltage=math.nan, refusal="no")
    )
    assert rig.machine.blockers(rig.now) == ["no"]


@pytest.mark.parametrize(("dropouts", "state"), [(6, State.FLYING), (14, State.GROUNDED)])
def test_short_pose_dropouts_pause_a_climb_and_only_many_end_it_with_their_own_reason(dropouts, state):
    rig = Rig()
    rig.run(3)
    rig.machine.takeoff(rig.now)
    rig.run(0.6)
    for _ in range(dropouts):
        rig.silent = {"tracker"}
        rig.run(0.4)
        rig.silent = set()
        rig.run(0.1)
    rig.run(3)
    assert rig.state is state and ("position is lost" in rig.machine.reason) == (state is State.GROUNDED)
