"""The tracker through the real openvr binding, with the simulated runtime beneath it."""

import itertools
import math
from dataclasses import replace

import numpy as np
import openvr
import pytest
from scipy.spatial.transform import Rotation

from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.sim.steamvr import TRUE_ROOM, UNIVERSE, SimulatedSteamVR
from mclq_ros.sim.vive import CONTROLLER
from mclq_ros.tracking.steamvr import VR_TO_ROS, SteamVR, SteamVRError
from mclq_ros.tracking.tracker import Tracker


class Lab:
    """Ann walks a circle, Bob stands and the drone hovers, on a clock that the test turns."""

    def __init__(self):
        self.now = 0.0
        self.absent = set()
        self.runtime = SimulatedSteamVR(clock=lambda: self.now)
        self.tracker = Tracker(TRACKER.resolve({"simulated": True, "people": ["ann", "bob"]}), TRUE_ROOM)

    def truth(self):
        ann = (2 * math.cos(self.now / 2), 2 * math.sin(self.now / 2), 1.7)
        bodies = {"ann": ann, "bob": (-1, -2, 1.6), "drone": (1.5, 0, 1)}
        return {name: position for name, position in bodies.items() if name not in self.absent}

    def run(self, seconds, world_runs=True):
        self.drone_poses = []
        for _ in range(round(seconds * 100)):
            self.now += 0.01
            if world_runs:
                self.runtime.move(self.truth(), self.now)
            self.tracker.poll(self.now)
            self.people = {person.name: person for person in self.tracker.take_people(self.now)}
            self.drone_poses += filter(None, [self.tracker.take_drone(self.now)])
        return self.tracker.health(self.now)

    def sees_everyone(self, within=0.005):
        truth = self.truth()
        return set(self.people) == {"ann", "bob"} and all(
            person.age == 0 and math.dist(person.position, truth[name]) < within
            for name, person in self.people.items()
        )


@pytest.fixture
def lab():
    lab = Lab()
    with lab.runtime.installed():
        lab.run(0.2)
        yield lab
        lab.tracker.close()


def test_steamvr_axes_become_those_of_rep_103():
    assert (VR_TO_ROS @ [1, 2, 3]).tolist() == [-3, -1, 2]
    about_up = Rotation.from_euler("y", 30, degrees=True).as_matrix()
    turned = Rotation.from_matrix(VR_TO_ROS @ about_up @ VR_TO_ROS.T)
    assert turned.as_euler("xyz", degrees=True) == pytest.approx([0, 0, 30], abs=1e-9)


def test_poses_come_out_in_the_flight_frame_with_battery_and_state(lab):
    attitude = Rotation.from_euler("xyz", [5, -10, 20], degrees=True).as_matrix()
    lab.runtime.devices["drone"].rotation = attitude
    health = lab.run(0.5)
    assert lab.sees_everyone()
    assert len(lab.drone_poses) == 50
    assert lab.drone_poses[-1].position == pytest.approx([1.5, 0, 1], abs=0.003)
    assert lab.drone_poses[-1].rotation == pytest.approx(attitude, abs=1e-5)
    assert {entry.level for entry in health.values()} == {"ok"}
    assert health["ann"].values.items() >= {"battery_percent": 90, "state": "running OK"}.items()


@pytest.mark.parametrize("seconds", [1.0, 3.0])
def test_a_covered_person_keeps_their_last_good_fix_and_ages(lab, seconds):
    last = lab.people["ann"].position
    lab.runtime.drill("person-lost")
    health = lab.run(seconds)
    assert lab.people["ann"].age == pytest.approx(seconds)
    assert np.array_equal(lab.people["ann"].position, last)
    assert "sight" in health["ann"].message
    assert health["bob"].level == "ok"


def test_a_frozen_person_ages_from_the_moment_of_the_drill(lab):
    lab.runtime.drill("person-frozen")
    health = lab.run(0.5)
    assert lab.people["ann"].age == pytest.approx(0.5, abs=0.011)
    assert "frozen" in health["ann"].message
    assert lab.tracker.problems(lab.now) == ["no pose from SIM-ann: it is frozen"]


@pytest.fixture
def calibrated(lab):
    steamvr = SteamVR()
    steamvr.poll(0.0)
    room = replace(TRUE_ROOM, layout=steamvr.layout())
    lab.tracker = Tracker(TRACKER.resolve({"simulated": True, "people": ["ann", "bob"]}), room)
    lab.run(0.1)
    assert lab.tracker.problems(lab.now) == []
    return lab


@pytest.mark.parametrize(
    ("shift", "turn", "words", "flies_on"),
    [(0.12, 0, "12 cm and 0°", True), (0, 3, "0 cm and 3°", True), (0.5, 0, "50 cm", False)],
)
def test_a_base_station_that_has_moved_refuses_a_take_off(calibrated, shift, turn, words, flies_on):
    station = calibrated.runtime.slots[1]
    station.position[0] += shift
    station.rotation = Rotation.from_euler("z", turn, degrees=True).as_matrix()
    assert calibrated.run(1)["SteamVR runtime"].level == "error"
    (problem,) = calibrated.tracker.problems(calibrated.now)
    assert f"LHB-SIM-A has moved by {words}" in problem
    assert calibrated.sees_everyone() == flies_on


@pytest.mark.parametrize(("shift", "turn"), [(0.074, 1.0), (0.088, 1.6)])
def test_steamvrs_nudge_of_one_base_station_is_no_move_but_the_same_of_all_is(calibrated, shift, turn):
    for station, problems in zip(calibrated.runtime.slots[1:3], (0, 1), strict=True):
        station.position[0] += shift
        station.rotation = Rotation.from_euler("z", turn, degrees=True).as_matrix()
        calibrated.run(1)
        assert len(calibrated.tracker.problems(calibrated.now)) == problems


def test_a_headset_that_loses_and_regains_tracking_drops_nobody(calibrated):
    for change in (UNIVERSE, 0), (0, UNIVERSE):
        calibrated.runtime.announce_universe(*change)
        calibrated.run(1)
        assert calibrated.sees_everyone() and calibrated.tracker.problems(calibrated.now) == []


def test_a_frame_that_shifts_while_the_headset_is_lost_is_noticed_without_a_calibrations_stations(lab):
    lab.runtime.announce_universe(UNIVERSE, 0)
    for station in lab.runtime.slots[1:3]:
        station.position[0] += 1.0
    assert "room has moved" in lab.run(0.3)["ann"].message


def test_no_pose_is_used_in_another_universe(calibrated):
    calibrated.runtime.universe += 1
    calibrated.run(1)
    assert "universe" in calibrated.tracker.problems(calibrated.now)[0]
    assert not calibrated.sees_everyone()


def test_a_restart_or_one_base_station_off_is_no_move_but_all_off_cannot_be_checked(calibrated):
    calibrated.runtime.drill("steamvr-quit")
    first, second = (device for device in calibrated.runtime.slots[1:] if device.serial.startswith("LHB"))
    first.connected = False
    calibrated.run(8)
    assert calibrated.tracker.problems(calibrated.now) == []
    second.connected = False
    calibrated.run(1)
    assert "sees none" in calibrated.tracker.problems(calibrated.now)[0]


def test_during_a_jump_both_places_are_listed_and_afterwards_only_the_true_one(lab):
    lab.runtime.drill("person-jump")
    health = lab.run(0.3)
    assert lab.people["ann"].age == pytest.approx(0.3)
    assert lab.people["ann?"].age == 0
    assert math.dist(lab.people["ann?"].position, lab.truth()["ann"]) == pytest.approx(1.5, abs=0.01)
    assert health["ann"].level == "warn"
    assert lab.run(0.12)["ann"].values["jumps"] == 1
    assert lab.sees_everyone()


@pytest.mark.parametrize("fault", ["drone-pose-lost", "drone-pose-jump"])
def test_no_bad_drone_pose_is_passed_on_for_as_long_as_a_landing_takes(lab, fault):
    lab.runtime.drill(fault)
    lab.run(8)
    assert lab.drone_poses == []
    assert lab.sees_everyone()


def test_quitting_is_acknowledged_and_bodies_are_found_again_in_other_slots(lab):
    lab.runtime.drill("steamvr-quit")
    health = lab.run(3)
    assert lab.runtime.quit_acknowledged
    assert lab.people["bob"].age == pytest.approx(3)
    assert "Start SteamVR" in health["SteamVR runtime"].message
    health = lab.run(4)
    assert lab.sees_everyone(within=0.02)
    assert "calibrate-room --check" in health["SteamVR runtime"].message


def test_a_crash_that_leaves_valid_poses_behind_is_noticed_at_once_and_survived(lab):
    lab.runtime.restart(1.0)
    lab.run(0.3)
    assert lab.people["bob"].age == pytest.approx(0.3)
    assert lab.drone_poses == []
    lab.run(4)
    assert lab.sees_everyone(within=0.02)


def test_a_driver_that_stops_is_extrapolated_for_a_tenth_of_a_second_only(lab):
    lab.run(1, world_runs=False)
    assert lab.people["ann"].age == pytest.approx(0.9, abs=0.011)


def test_a_pose_that_was_read_after_a_stall_is_not_given_the_time_before_it(lab):
    lab.tracker.poll(lab.now + 0.01, clock=lambda: lab.now + 0.3)
    assert lab.tracker.take_drone(lab.now + 0.01) is None
    lab.tracker.poll(lab.now + 0.02, clock=lambda: lab.now + 0.021)
    assert lab.tracker.take_drone(lab.now + 0.02)


def test_a_tracker_that_is_switched_off_and_on_is_picked_up_at_once(lab):
    lab.absent = {"ann"}
    assert "not connected" in lab.run(2)["ann"].message
    lab.absent = set()
    lab.run(0.01)
    assert lab.sees_everyone()


@pytest.mark.parametrize("universes", [(UNIVERSE, 7), (UNIVERSE, 0, 7), ()])
def test_nothing_is_trusted_after_the_room_has_moved_not_even_across_a_restart(lab, universes):
    for change in itertools.pairwise(universes):
        lab.runtime.announce_universe(*change)
    if not universes:
        lab.runtime.events.append(openvr.VREvent_StandingZeroPoseReset)
    lab.run(0.5)
    lab.runtime.drill("steamvr-quit")
    health = lab.run(8)
    assert lab.people["ann"].age == pytest.approx(8.5)
    assert "calibrate-room" in health["ann"].message


def test_a_tracker_that_becomes_a_controller_stays_bound_and_is_flagged(lab):
    for name in "ann", "drone":
        lab.runtime.devices[name].device_class = CONTROLLER
    lab.runtime.events.append(openvr.VREvent_TrackedDeviceUpdated)
    assert "hand role" in lab.run(0.5)["ann"].message
    assert lab.sees_everyone()
    assert lab.drone_poses == []


def test_a_low_battery_is_a_warning(lab):
    lab.runtime.devices["bob"].battery = 0.1
    assert lab.run(1.1)["bob"][:2] == ("warn", "the battery of SIM-bob is low: charge it")


def test_a_mistyped_serial_gets_a_suggestion(lab):
    lab.tracker = Tracker(TRACKER.resolve({"people": ["ann=SIM-anm"]}), TRUE_ROOM)
    assert "Did you mean 'SIM-ann'" in lab.run(0.1)["ann"].message


@pytest.mark.parametrize(("code", "words"), [(121, "Start SteamVR"), (108, "requireHmd"), (99999, "99999")])
def test_a_refused_start_is_explained(code, words):
    with SimulatedSteamVR().installed() as runtime, pytest.raises(SteamVRError, match=words):
        runtime.init_error = code
        SteamVR()


def test_valves_own_library_without_steamvr_gives_advice(monkeypatch, tmp_path):
    monkeypatch.setenv("VR_PATHREG_OVERRIDE", str(tmp_path / "none.vrpath"))
    with pytest.raises(SteamVRError, match="Install SteamVR"):
        SteamVR()
