import numpy as np
import pytest

from mclq_core.evaluation.simulated_people import PATTERNS, Figure, study_walk


def stations_visited(rows):
    outside = np.hypot(rows[:, 1], rows[:, 2]) > 2.3
    arrivals = rows[1:][outside[1:] & ~outside[:-1]]
    return (np.degrees(np.arctan2(arrivals[:, 2], arrivals[:, 1])) % 360 // 120).astype(int)


@pytest.mark.parametrize(
    ("pattern", "steps"), [("clockwise", {2}), ("counter-clockwise", {1}), ("random", {0, 1, 2})]
)
def test_outer_stations_are_visited_in_the_order_of_the_pattern(pattern, steps):
    assert set(np.diff(stations_visited(study_walk(pattern, 400, seed=1))) % 3) == steps


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("seed", range(8))
def test_walkers_move_like_people_and_keep_off_the_take_off_spot(pattern, seed):
    rows = study_walk(pattern, 120, seed)
    velocity = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
    speed = np.hypot(*velocity.T)
    assert 1.0 < speed.max() < 1.8
    assert np.hypot(*np.diff(velocity, axis=0).T).max() / 0.02 < 3.5
    assert 0.2 < (speed < 0.1).mean() < 0.7
    from_drone = np.hypot(rows[:, 1] - 1.5, rows[:, 2])
    assert from_drone[0] > 1.9
    assert from_drone.min() > 0.8


def test_a_longer_walk_starts_the_same_and_another_seed_differs():
    short = study_walk("random", 10.01, seed=3)
    assert short[-1, 0] >= 10.01
    assert np.array_equal(short, study_walk("random", 60, seed=3)[: len(short)])
    assert not np.allclose(short, study_walk("random", 10.01, seed=4))


@pytest.mark.parametrize(
    ("pattern", "duration", "message"),
    [
        ("clokwise", 1, "Did you mean 'clockwise'"),
        ("random", 0, "must last"),
        ("random", np.nan, "must last"),
    ],
)
def test_bad_arguments_are_named(pattern, duration, message):
    with pytest.raises(ValueError, match=message):
        study_walk(pattern, duration)


@pytest.mark.parametrize("seed", range(3))
def test_a_figures_hands_swing_in_a_walk_and_reach_out_at_rest_as_far_and_as_fast_as_real_ones(seed):
    walk, figure = study_walk("random", 120, seed), Figure()
    points = np.array([figure.at(t, place) for t, *place in walk])
    np.testing.assert_array_equal(points[:, 0, :2], walk[:, 1:])
    speeds = np.linalg.norm(np.diff(points, axis=0), axis=-1) / 0.02
    reach = np.linalg.norm(points[1:, 1:, :2] - points[1:, :1, :2], axis=-1)
    assert np.median(reach[speeds[:, 0] > 0.9]) == pytest.approx(0.3, abs=0.05)
    assert 0.7 < reach.max() <= 0.74
    assert 2 < speeds[:, 1:].max() < 4
