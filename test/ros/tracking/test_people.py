"""People who wear several trackers or who come and go, from the tracker to the bridge and the pilot."""

import math
from contextlib import ExitStack

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped

from fixtures.rig import Rig
from mclq_core import Pilot
from mclq_ros.bridge.states import State
from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.sim.steamvr import TRUE_ROOM, SimulatedSteamVR
from mclq_ros.tracking.gate import Fix, Gate, Limits
from mclq_ros.tracking.tracker import Tracker

POSE = "geometry_msgs/msg/PoseStamped"
HEAD, LEFT, RIGHT = np.array([[-2.0, -2.0, 1.6], [-2.0, -1.7, 0.9], [-1.7, -2.3, 0.9]])
WORN = {"ann": HEAD, "ann.2": LEFT, "ann.3": RIGHT}
THREE = {"people": ["ann=SIM-ann + SIM-ann.2+SIM-ann.3"]}
VISITOR = {"people": ["vic"], "optional.people": ["vic"]}


class Room:
    """The tracker on the simulated SteamVR, and the bridge with its drone, in simulated time."""

    def __init__(self, settings, bridge=None):
        self.rig = Rig(bridge)
        self.rig.silent.add("people")
        self.runtime = SimulatedSteamVR(clock=lambda: self.rig.now)
        values = TRACKER.resolve({"simulated": True, "drone.source": "none", **settings})
        self.tracker, self.pilot = Tracker(values, TRUE_ROOM), None
        self.states, self.descents = set(), set()

    def run(self, seconds, truth):
        """`truth` has the trackers in sight, or is a function that gives them from the seconds so far."""
        rig, began = self.rig, self.rig.now
        for _ in range(round(seconds / 0.02)):
            self.runtime.move(truth(rig.now - began) if callable(truth) else truth, rig.now)
            self.tracker.poll(rig.now)
            seen = self.tracker.take_people(rig.now)
            self.points = {each.name: np.array([each.position, *each.limbs]) for each in seen}
            self.ages = {each.name: each.age for each in seen}
            self.warnings = self.tracker.warnings(rig.now)
            rig.inputs.hear_people(rig.now, [(n, self.points[n], self.ages[n]) for n in self.ages])
            rig.inputs.hear_tracker_problems(rig.now, "\n".join(self.tracker.problems(rig.now)))
            if self.pilot:
                self.command = self.pilot.step(rig.now, rig.position, self.points, ages=self.ages)
                rig.command = tuple(self.command.velocity)
            rig.run(0.02)
            self.states.add(rig.state)
            self.descents.add(rig.machine.protection)
        return self

    @property
    def blockers(self):
        return "; ".join(self.rig.machine.blockers(self.rig.now))

    def take_off(self, truth):
        self.run(3, truth)
        assert self.rig.machine.takeoff(self.rig.now) == ""
        self.run(4, truth)
        assert self.rig.state is State.FLYING
        self.states.clear()
        return self


@pytest.fixture
def make_room():
    """Makes a Room, in place of the one before."""
    with ExitStack() as stack:

        def make(*arguments):
            stack.close()
            room = Room(*arguments)
            stack.enter_context(room.runtime.installed())
            stack.callback(room.tracker.close)
            return room

        yield make


def without(*hidden):
    return {name: place for name, place in WORN.items() if name not in hidden}


def walking(start, speed):
    return lambda t: {"vic": (start + speed * t, 2.0, 1.7)}


@pytest.mark.parametrize("hidden", [["ann.2"], ["ann"], ["ann", "ann.2"]])
def test_a_hidden_tracker_is_nan_and_the_drone_flies_on(make_room, hidden):
    room = make_room(THREE).take_off(WORN).run(5, without(*hidden))
    expected = [[math.nan] * 3 if name in hidden else place for name, place in WORN.items()]
    np.testing.assert_allclose(room.points["ann"], expected, atol=0.005)
    assert (room.ages, room.states) == ({"ann": 0}, {State.FLYING})
    assert room.rig.inputs.people[0].seen_points[0] == pytest.approx(
        next(iter(without(*hidden).values())), abs=0.005
    )
    np.testing.assert_allclose(room.run(0.1, WORN).points["ann"], [HEAD, LEFT, RIGHT], atol=0.005)


def test_when_the_last_tracker_is_lost_that_sighting_grows_old_and_the_drone_lands(make_room):
    room = make_room(THREE).take_off(WORN).run(1, without("ann"))
    last = room.points["ann"]
    room.run(1.5, {})
    np.testing.assert_array_equal(room.points["ann"], last)
    assert room.ages["ann"] == pytest.approx(1.5)
    assert (room.rig.state, room.rig.machine.reason) == (State.LANDING, "lost track of ann")


@pytest.mark.parametrize("drill", ["person-lost", "person-frozen"])
def test_a_drill_that_loses_a_person_takes_all_their_trackers(make_room, drill):
    room = make_room({"people": ["ann"], "walkers.trackers": 3}).run(1, WORN)
    room.runtime.drill(drill)
    assert room.run(1, WORN).ages["ann"] > 0.9


def test_a_hand_near_the_drone_refuses_a_take_off(make_room):
    head, near = (-0.1, 0, 1.6), (0.5, 0, 1.0)  # the drone is at x = 1.5
    room = make_room(THREE).run(3, {"ann": head, "ann.2": (-0.1, 0.3, 1.0), "ann.3": near})
    assert room.blockers == "ann is within 1.2 m of the drone"
    assert room.run(0.2, {"ann": head, "ann.2": (-0.1, 0.3, 1.0)}).blockers == ""


def test_a_tracker_that_was_never_seen_refuses_a_take_off_and_one_that_is_hidden_only_warns(make_room):
    room = make_room(THREE).run(3, without("ann.3"))
    assert room.blockers.startswith("no pose from SIM-ann.3: SteamVR has no such device")
    assert room.run(0.1, WORN).run(1, without("ann.3")).blockers == ""
    assert room.warnings == ["ann's tracker SIM-ann.3 is out of sight"]


def test_a_tracker_that_is_not_on_its_wearer_is_avoided_apart_and_does_not_stand_in_for_her(make_room):
    table = {"ann.3": (2.5, 2.5, 0.8)}
    room = make_room(THREE).run(3, WORN | table)
    assert room.blockers == "SIM-ann.3 is over 1.2 m from SIM-ann: check that ann wears both"
    assert room.run(1, table).ages == {"ann": pytest.approx(1), "ann.3?": 0}


def test_a_hand_that_jumps_and_is_then_hidden_does_not_lose_its_wearer(make_room):
    room = make_room(THREE).take_off(WORN).run(0.1, WORN | {"ann.2": (2.5, 2.5, 0.8)})
    assert list(room.ages) == ["ann", "ann.2?"]
    assert room.run(2, without("ann.2")).states == {State.FLYING}
    assert room.run(0.4, {}).ages == {"ann": pytest.approx(0.4)}


def test_each_tracker_has_a_mount_of_its_own(make_room):
    room = make_room(THREE | {"mount.people": [0, 0, -0.2, 0, 0, 0, 0.1, 0, 0]}).run(0.1, WORN)
    offsets = room.points["ann"] - [HEAD, LEFT, RIGHT]
    np.testing.assert_allclose(offsets, [[0, 0, -0.2], [0, 0, 0], [0.1, 0, 0]], atol=0.005)


def test_the_pilot_avoids_the_place_from_which_a_pose_ran_away(make_room):
    room = make_room({"people": ["ann"]}).take_off({"ann": HEAD})
    room.pilot = Pilot({"task.kind": "hover"})
    for seconds, began in (0.5, 0.0), (0.6, 0.5):
        room.run(seconds, lambda t, began=began: {"ann": HEAD - [5 * (began + t) ** 2, 0, 0]})
        assert np.linalg.norm(room.command.predicted[:, 0] - HEAD[:2], axis=1).min() < 0.05
    assert (room.rig.state, room.rig.machine.reason) == (State.LANDING, "lost track of ann")


def test_a_visitor_comes_leaves_and_returns_in_one_flight_and_is_then_lost_inside(make_room):
    room = make_room(VISITOR, {"takeoff.alone": True}).take_off({})
    assert room.ages == {} and room.warnings[0].startswith("vic counts as absent")
    room.pilot = Pilot()
    for _ in range(2):
        assert room.run(3, walking(5.5, -1.0)).command.names == ("vic",)
        assert room.run(2.7, walking(2.5, 1.0)).run(12, {}).ages == {}
    assert (room.states, room.descents) == ({State.FLYING}, {""})
    room.run(3, walking(5.5, -1.0)).run(1.2, {})
    assert room.rig.state is State.LANDING and "lost track of vic" in room.rig.machine.reason


@pytest.mark.parametrize(
    ("truth", "is_gone"),
    [
        (walking(4.2, 1.0), True),
        (walking(5.2, 0.0), True),
        (walking(3.8, 1.0), False),
        (walking(6.5, -1.0), False),
        (lambda t: {"vic": (2.0 if t < 0.8 else 7.0, 2.0, 1.7)}, False),
        (lambda t: {"vic": (4.5 + 5 * max(t - 0.3, 0) ** 2, 2.0, 1.7)}, False),
    ],
    ids=["leaving", "far", "near the fence", "coming in", "by a jump", "by a runaway"],
)
def test_a_visitor_is_gone_only_if_last_seen_well_outside_the_fence(make_room, truth, is_gone):
    room = make_room(VISITOR, {"takeoff.alone": True}).run(1, truth).run(3, {})
    assert (room.ages == {}, "lost track of vic" in room.blockers) == (is_gone, not is_gone)


def test_someone_who_is_not_optional_is_lost_wherever_they_were(make_room):
    assert make_room({"people": ["vic"]}).run(1, walking(8.0, 1.0)).run(1, {}).ages["vic"] == pytest.approx(1)


def test_a_fence_that_grows_to_where_a_visitor_vanished_makes_them_lost(make_room):
    room = make_room(VISITOR).run(1, walking(4.5, 1.0)).run(1, {})
    room.tracker.update(TRACKER.resolve({"fence.max": [5, 3, 2.5]}))
    assert list(room.run(0.1, {}).ages) == ["vic"]


def test_a_room_whose_visitors_are_all_absent_needs_takeoff_alone(make_room):
    assert "takeoff.alone" in make_room(VISITOR).run(3, {}).blockers


def test_neither_a_dead_steamvr_nor_a_dead_tracker_is_an_empty_room(make_room):
    room = make_room(VISITOR, {"takeoff.alone": True}).take_off({})
    room.runtime.drill("steamvr-quit")
    assert room.run(0.3, {}).rig.state is State.LANDING
    rig = make_room(VISITOR, {"takeoff.alone": True}).take_off({}).rig
    rig.run(1.1)
    assert (rig.state, rig.machine.reason) == (State.LANDING, "no news of people from the tracker")


def test_a_visitor_on_a_topic_is_absent_only_while_the_motion_capture_works():
    tracker = Tracker(TRACKER.resolve(VISITOR | {"people": ["vic=/vic"], "drone.source": "/cf"}))
    pose, topic = PoseStamped(), tracker.topics["/vic"]
    assert tracker.problems(1.0) == ["no pose from /vic: it is silent"]
    tracker.topics["/cf"].hear(1.0, POSE, pose)
    assert tracker.take_people(1.0) == tracker.problems(1.0) == []
    assert tracker.take_people(1.6)[0].age == math.inf
    topic.explain_silence("nothing publishes it")
    assert tracker.problems(1.0) == ["no pose from /vic: nothing publishes it"]
    topic.explain_silence()
    topic.hear(2.0, POSE, pose)  # zeros, as for a body that is out of sight
    assert tracker.take_people(2.0) == []
    pose.header.frame_id = "map"
    topic.hear(2.0, POSE, pose)
    assert tracker.take_people(2.0)[0].age == math.inf and "frame 'map'" in tracker.problems(2.0)[0]


def test_a_tracker_that_lies_still_is_warned_of_until_it_stirs_and_refuses_nothing(make_room):
    room = make_room({"people": ["ann"]}).run(9, {"ann": HEAD})
    assert room.warnings == []
    room.run(3, {"ann": HEAD})
    assert room.warnings == ["SIM-ann lies stiller than anyone stands: check that ann wears it"]
    assert room.tracker.health(room.rig.now)["ann"].level == "warn" and room.blockers == ""
    assert room.run(0.5, {"ann": HEAD + 0.01}).warnings == []


def test_recorded_heads_and_hands_are_all_believed_worn_and_within_reach(shared_data):
    for path in sorted((shared_data / "bodies").glob("*.csv")):
        tracker = Tracker(TRACKER.resolve({"people": ["ann=/head+/left+/right"]}))
        for now, *row in np.loadtxt(path, delimiter=",", skiprows=1):
            points = np.reshape(row, (3, 3))
            for body, point in zip(tracker.bodies, points, strict=True):
                body.see(now, point, None)
            (ann,) = tracker.take_people(now)
            assert np.array_equal([ann.position, *ann.limbs], points), (path.name, now)
            assert max(body.still_seconds for body in tracker.bodies) < 5, (path.name, now)


def test_no_recorded_walk_is_taken_for_a_runaway(shared_data):
    limits = Limits(TRACKER["gate.jump"].default, TRACKER["gate.speed"].default, 0.5)
    for path in sorted((shared_data / "walks").glob("*.csv")):
        gates = {}
        for now, name, x, y in np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding=None):
            gate = gates.setdefault(name, Gate(limits))
            gate.offer(Fix(now, np.array([x, y, 1.6])))
            assert not gate.course.runs_away(limits), (path.name, name, now)
        assert gates
