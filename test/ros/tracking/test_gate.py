import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mclq_ros.tracking.gate import Fix, Gate, Limits

PERSON = Limits(jump=0.15, speed=4.0, settle=0.5)
DRONE = Limits(jump=0.15, speed=4.0, settle=10.0, turn=math.radians(30))


def believed(limits, xs, rate=100, yaws=None):
    gate = Gate(limits)
    rotations = [None] * len(xs) if yaws is None else Rotation.from_euler("z", np.c_[yaws], True).as_matrix()
    fixes = [Fix(k / rate, np.array([x, 0, 1.0]), rotations[k]) for k, x in enumerate(xs)]
    return [gate.offer(fix) for fix in fixes]


@pytest.mark.parametrize("rate", [4, 30, 100, 1000])
def test_a_noisy_run_is_believed_at_any_rate(rate):
    xs = 3.5 * np.arange(2 * rate) / rate + np.random.default_rng(0).normal(0, 0.005, 2 * rate)
    assert all(believed(PERSON, xs, rate))


def test_a_glitch_is_refused_for_as_long_as_it_lasts_and_no_longer():
    assert believed(PERSON, [0] * 5 + [1] * 40 + [0] * 5) == [True] * 5 + [False] * 40 + [True] * 5


def test_a_person_who_really_moved_is_believed_after_the_settling_time():
    assert believed(PERSON, [0] * 5 + [3] * 70).index(True, 5) in (55, 56)


def test_small_steps_at_an_impossible_speed_are_caught():
    assert not any(believed(PERSON, 0.1 * np.arange(100))[5:])


def test_a_person_who_walked_while_out_of_sight_is_believed_at_once():
    gate = Gate(PERSON)
    assert gate.offer(Fix(0.0, np.zeros(3)))
    assert gate.offer(Fix(2.0, np.array([3.0, 0, 0])))


@pytest.mark.parametrize(("speed", "expected"), [(1.5, True), (9.0, False)])
def test_poses_that_a_stall_held_up_are_no_jump_if_the_stall_explains_them(speed, expected):
    gate = Gate(DRONE)
    arrivals = [(0.0, 0.0), (0.4, 0.01), (0.401, 0.4), *((t, t) for t in np.arange(0.41, 1, 0.01))]
    assert all(gate.offer(Fix(now, np.array([speed * t, 0, 0]))) for now, t in arrivals) == expected


def test_an_orientation_that_alternates_between_two_solutions_is_passed_in_one_only():
    yaws = [0, 0, 170, 0, 170, 170, 0, 0]
    assert believed(DRONE, [0] * 8, yaws=yaws) == [yaw == 0 for yaw in yaws]


def test_a_quick_real_turn_through_180_degrees_is_believed():
    assert all(believed(DRONE, [0] * 100, yaws=np.arange(100) * 4.0))


@pytest.mark.parametrize(("x", "expected"), [(0.0, True), (1.0, False)])
def test_after_a_gap_in_a_jump_the_drone_is_believed_only_on_its_old_track(x, expected):
    gate = Gate(DRONE)
    gate.offer(Fix(0.0, np.zeros(3)))
    gate.offer(Fix(0.01, np.array([1.0, 0, 0])))
    assert gate.offer(Fix(1.0, np.array([x, 0, 0]))) == expected


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.floats(0, 0.3), st.floats(-3, 3)), min_size=1, max_size=40))
def test_the_newest_pose_is_never_hidden_and_a_still_one_is_believed_in_the_end(steps):
    gate, now = Gate(PERSON), 0.0
    for seconds, x in steps + [(0.01, steps[-1][1])] * 65:
        now += seconds
        fix = Fix(now, np.array([x, 0, 0]))
        gate.offer(fix)
        assert gate.trusted is fix or gate.doubted is fix
    assert gate.trusted is fix


def run_away(gate, acceleration, walk=0j, rate=100, top_speed=math.inf):
    """A walk through the origin, from where the pose accelerates along x. Returns the times of belief."""
    times = np.arange(-rate, 1.5 * rate) / rate
    speeding = np.clip(times, 0, top_speed / acceleration)
    places = walk * times + acceleration * speeding * (times - speeding / 2)
    return times[
        [gate.offer(Fix(t, np.array([p.real, p.imag, 1.6]))) for t, p in zip(times, places, strict=True)]
    ]


@pytest.mark.parametrize("rate", [30, 100, 250])
@pytest.mark.parametrize("walk", [0j, 1.4, -1.4, 1.4j])
@pytest.mark.parametrize("acceleration", [8, 10, 30])
def test_a_runaway_is_doubted_for_good_and_the_place_that_it_left_is_kept(acceleration, walk, rate):
    gate = Gate(PERSON)
    assert run_away(gate, acceleration, walk, rate).max() < 0.7
    assert np.hypot(*gate.ran_from.position[:2]) < 0.2


def test_a_runaway_at_10_m_s2_is_believed_for_0_4_s_and_not_again_when_it_stops_speeding_up():
    assert run_away(Gate(PERSON), 10, top_speed=6).max() <= 0.4


def test_a_pose_that_snaps_back_from_a_runaway_is_believed_at_once():
    gate = Gate(PERSON)
    run_away(gate, 10)
    assert gate.offer(Fix(1.5, np.array([0.0, 0.0, 1.6])))
    assert gate.ran_from is None


def test_a_jump_of_a_walker_is_no_runaway():
    gate = Gate(PERSON)
    for step in range(100):
        gate.offer(Fix(step / 100, np.array([0.014 * step + (step > 90), 0, 1.6])))
    assert gate.doubted and gate.ran_from is None


def test_a_jump_just_after_a_long_absence_does_not_bring_back_the_place_from_before_it():
    gate = Gate(PERSON)
    for now, x in (0.0, 0.0), (60.0, 3.0), (60.01, 3.0), (60.02, 4.0):
        gate.offer(Fix(now, np.array([x, 0, 1.6])))
    assert gate.doubted and gate.ran_from is None
