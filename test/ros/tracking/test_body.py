"""What drivers send for a lost body, and sources whose axis or unit is not what the tracker was told."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mclq_ros.parameters.tracker import TRACKER
from mclq_ros.tracking.plausible import UNITS
from mclq_ros.tracking.tracker import Tracker

LEVEL = (1.0, 0.0, 0.0, 0.0)


def walk(t):
    return np.array([2.2 * math.cos(t / 2), 1.2 * math.sin(0.9 * t), 1.7])


class Driver:
    """Streams ann at 100 Hz, with new stamps whatever the pose."""

    def __init__(self, up="z", unit="m", **settings):
        self.tracker = Tracker(TRACKER.resolve({"people": ["ann=/ann"]} | settings))
        self.now, self.up, self.unit = 0.0, up, unit
        self.noise = np.random.default_rng(0)

    def send(self, seconds, path=walk, noise=2e-4):
        """Returns what was published of ann at each pose, and the reasons against a take-off."""
        log = []
        for _ in range(round(100 * seconds)):
            self.now += 0.01
            x, y, z = self.last = path(self.now) + self.noise.normal(0, noise, 3)
            sent = np.array((x, z, -y) if self.up == "y" else (x, y, z)) / UNITS[self.unit]
            self.tracker.bodies[0].hear(self.now, self.now, "world", sent.tolist(), LEVEL)
            self.people = self.tracker.take_people(self.now)
            log.append((self.people[0], self.tracker.problems(self.now)))
        return log


def test_a_repeated_pose_ages_from_its_first_and_the_person_is_found_again():
    driver = Driver()
    driver.send(1)
    last = driver.last
    ann, problems = driver.send(2, lambda _: last, 0)[-1]
    assert ann.age == pytest.approx(2)
    assert "topics.fixed" in problems[0]
    assert driver.send(1)[-1][0].position == pytest.approx(walk(4), abs=0.002)


def test_a_pose_that_is_meant_to_be_fixed_stays_fresh():
    ann, problems = Driver(**{"topics.fixed": ["ann"]}).send(2, lambda _: walk(0), 0)[-1]
    assert (ann.age, problems) == (0, [])


def test_a_driver_that_publishes_faster_than_it_measures_is_followed():
    log = Driver().send(5, lambda t: walk(t // 0.05 * 0.05), 0)
    assert max(ann.age for ann, _ in log) < 0.06


def test_a_rounded_position_may_rest_while_its_orientation_shows_life_and_a_fine_one_may_not():
    for x, age in (1.234, 0), (1.2345678, 0.99):
        tracker = Driver().tracker
        for now in np.arange(100) / 100:
            tracker.bodies[0].hear(now, 0, "", (x, 0, 1.7), (1, now / 1000, 0, 0))
        assert tracker.take_people(now)[0].age == pytest.approx(age)


@pytest.mark.parametrize("silence", [0, 2])
def test_nobody_is_left_at_the_drivers_shifted_zero_nor_ever_put_there_again(silence):
    driver, zero = Driver(), np.array([-1.25, 0.5, 0.02])
    seen = driver.send(1)[-1][0].position
    driver.now += silence
    driver.send(3, lambda _: zero, 0)
    (ann,) = driver.people
    assert np.array_equal(ann.position, seen)
    assert ann.age == pytest.approx(3 + silence)
    driver.send(1)
    driver.now += 2
    assert all(ann.position[2] > 1.6 for ann, _ in driver.send(1, lambda _: zero, 0))


@pytest.mark.parametrize("up", ["z", "y"])
@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("told_up", ["z", "y"])
@pytest.mark.parametrize("told_unit", UNITS)
def test_a_take_off_is_refused_just_when_the_axis_or_the_unit_is_wrong(up, unit, told_up, told_unit):
    log = Driver(up, unit, **{"topics.up": told_up, "topics.unit": told_unit}).send(8)
    if (up, unit) == (told_up, told_unit):
        assert not any(problems for _, problems in log)
        assert log[-1][0].position == pytest.approx(walk(8), abs=0.002)
    else:
        assert all(problems for _, problems in log[300:])
        assert ("topics.unit" if unit != told_unit else f"topics.up: {up}") in log[-1][1][0]
        assert log[-1][0].age > 2


def test_y_up_from_a_corner_is_noticed_by_the_walk_and_not_forgotten_when_she_stands():
    def corner(t):
        return np.array([1 + 0.1 * min(t, 2), -0.6 - 0.9 * min(t, 2), 1.7])

    ann, problems = Driver("y").send(20, corner)[-1]
    assert "keeps level in y" in problems[0]
    assert ann.age > 17


def test_a_flat_source_in_centimetres_is_noticed_by_its_speed_and_not_forgotten():
    log = Driver(unit="cm").send(10, lambda t: walk(min(t, 3)) * [1, 1, 0], 1e-5)
    assert "which no person does" in log[-1][1][0]


def test_a_tracker_on_the_floor_that_could_be_y_up_refuses_a_take_off_until_it_is_worn():
    driver = Driver()
    ann, problems = driver.send(1, lambda _: np.array([2.2, 1.5, 0.03]))[-1]
    assert ann.age == 0
    assert "topics.up: y" in problems[0]
    assert driver.send(15)[-1][1] == []


def test_a_crouch_a_raised_hand_and_a_glitch_do_not_put_the_settings_in_doubt():
    driver = Driver()
    driver.send(5)
    log = driver.send(2, lambda t: walk(5) - [0, 0, 0.9 * math.sin(math.pi * (t - 5) / 2)])
    log += driver.send(8, lambda t: walk(t - 2))
    log += driver.send(0.6, lambda t: walk(t - 2) + np.array([0, 0, math.sin(math.pi * (t - 15) / 0.6)]))
    log += driver.send(0.1, lambda t: walk(t - 2) + np.array([5, 0, 0]))
    log += driver.send(1, lambda t: walk(t - 2))
    assert not any(problems for _, problems in log)


def test_a_floor_that_is_not_at_zero_can_be_declared():
    def upstairs(t):
        return walk(t) + np.array([0, 0, 3])

    assert "topics.heights" in Driver().send(1, upstairs)[-1][1][0]
    assert Driver(**{"topics.heights": [3, 5.6]}).send(1, upstairs)[-1][1] == []


def test_a_turn_about_a_sources_y_is_the_drones_yaw():
    tracker = Tracker(TRACKER.resolve({"drone.source": "/cf", "topics.up": "y", "topics.unit": "mm"}))
    turn = np.roll(Rotation.from_euler("y", 30, degrees=True).as_quat(), 1)
    tracker.bodies[0].hear(1.0, 1.0, "world", (1000, 20, -2000), turn)
    fix = tracker.take_drone(1.0)
    assert fix.position == pytest.approx([1, 2, 0.02])
    assert fix.rotation == pytest.approx(Rotation.from_euler("z", 30, degrees=True).as_matrix())
