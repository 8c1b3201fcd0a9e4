from pathlib import Path

import numpy as np
import pytest

from mclq_ros.tracking.plausible import UNITS, Motion, placeholders, z_up_metres

WALKS = Path(__file__).resolve().parents[4] / "shared/data/walks"


def walk(rate=50, seconds=30, noise=0.0003, seed=0):
    t = np.arange(0, seconds, 1 / rate)
    path = np.c_[2.2 * np.cos(t / 2), 1.2 * np.sin(0.9 * t), np.full_like(t, 1.7)]
    return t, path + np.random.default_rng(seed).normal(0, noise, path.shape)


def y_up(positions):
    return np.c_[positions[:, 0], positions[:, 2], -positions[:, 1]]


@pytest.mark.parametrize("rate", [10, 50, 240])
@pytest.mark.parametrize("point", [(0, 0, 0), (1.25, -0.5, 0.02)])
@pytest.mark.parametrize("span", [(0, 2), (4, 6), (28, 30)])
def test_zeros_are_found_wherever_the_drivers_offset_puts_them(rate, point, span):
    t, positions = walk(rate)
    gone = (t >= span[0]) & (t < span[1])
    gone[len(t) // 2] = True
    positions[gone] = point
    assert np.array_equal(placeholders(t, positions), gone)


@pytest.mark.parametrize("decimals", [2, 3, 9])
def test_a_made_up_person_who_stands_at_the_origin_and_walks_on_is_kept(decimals):
    t = np.arange(0, 20, 0.04)
    x = np.interp(t, [0, 3, 8, 11], [-3, 0, 0, 3]).round(decimals)
    assert not placeholders(t, np.c_[x, 0 * x]).any()


def test_a_fixed_pose_is_kept_and_a_body_that_was_never_seen_is_not():
    t = np.arange(0, 5, 0.1)
    assert not placeholders(t, np.tile([0.1, 0, 1], (50, 1))).any()
    assert placeholders(t, np.zeros((50, 3))).all()


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("up", ["z", "y"])
@pytest.mark.parametrize("origin", [(0, 0, 0), (3, -2.5, 0)])
def test_the_unit_and_the_up_axis_are_told_from_a_walk_with_lost_poses(unit, up, origin):
    t, true = walk()
    true += origin
    sent = (y_up(true) if up == "y" else true) / UNITS[unit]
    assert z_up_metres(sent, up, unit) == pytest.approx(true)
    sent[200:500] = 0
    motion = Motion.of(t, sent)
    assert motion.units() == [unit]
    assert motion.in_metres(unit).up_axis() == up
    assert bool(motion.speed_problem()) == (unit != "m")
    assert bool(motion.height_problem()) == (unit != "m" or up == "y")


def test_someone_who_stands_tells_the_unit_by_height_and_the_axis_only_if_one_is_no_height():
    def standing(*position):
        return Motion.of(np.zeros(1), np.array([position], float))

    assert standing(900, 1200, 1700).units() == ["mm"]
    assert standing(90, 120, 170).units() == ["cm"]
    assert standing(1, 1.7, -2).up_axis() == "y"
    assert standing(1, 1.7, 1.5).up_axis() is None
    assert standing(1, 1.7, 0.1).hints_at_y_up()
    assert not standing(1, 1.7, 0).hints_at_y_up()


def test_frame_numbers_for_times_are_no_walk():
    t, positions = walk(25)
    assert "no walk" in Motion.of(25 * t, positions).speed_problem()


@pytest.mark.skipif(not WALKS.is_dir(), reason="the recorded walks are absent")
def test_nothing_in_the_recorded_walks_is_doubted():
    for path in WALKS.glob("*.csv"):
        table = np.loadtxt(path, delimiter=",", skiprows=1)
        for person in np.unique(table[:, 1]):
            t, _, x, y = table[table[:, 1] == person].T
            motion = Motion.of(t, np.c_[x, y])
            assert not np.any(placeholders(t, np.c_[x, y])), path
            assert (motion.units(), motion.speed_problem()) == (["m"], "")
            assert Motion.of(t, 1000 * np.c_[x, y]).units() == ["mm"]
