import math

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation import fly, on_ticks
from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.flight.estimate.tracks import Track
from mclq_core.flight.settings import PILOT
from mclq_core.parameters import ParameterError

HERE = (0.0, 0.0, 1.0)


def walking(start, velocity=(0, 0), seconds=8):
    return (np.array(start) + np.arange(0, seconds, 0.02)[:, None] * velocity)[:, None]


def nobody(seconds):
    return np.zeros((50 * seconds, 0, 2))


def test_an_empty_room_is_circled_counter_clockwise_at_the_speed_and_the_radius(make):
    flight = fly(make({"task.center": (0.5, 0), "task.radius": 1.2, "task.speed": 0.8}), nobody(12))
    offsets = flight.path[150:] - (0.5, 0)
    turned = np.unwrap(np.arctan2(offsets[:, 1], offsets[:, 0]))
    radii = np.hypot(*offsets.T)
    assert radii == pytest.approx(1.2, abs=0.03)
    assert (turned[-1] - turned[0]) * radii.mean() / 9 == pytest.approx(0.8, rel=0.03)


@pytest.mark.parametrize("search", [{"M": 1}, {"M": 2, "N": 100}, {"M": 1, "beta": 0.01}, {"beta": math.inf}])
def test_the_least_and_the_wildest_search_still_fly_the_task(make, search):
    assert fly(make(search), nobody(6), start=(1.5, 0)).score.laps > 0.85 * 6 / (3 * math.pi)


def test_waypoints_are_visited_in_order_even_one_beyond_the_fence(make):
    pilot = make({"task.kind": "waypoints", "task.waypoints": (1, 1, 9, -1, -1, -1)})
    path = fly(pilot, nobody(14), start=(0, 0)).path
    firsts = [np.flatnonzero(np.hypot(*(path - at).T) < 0.35)[0] for at in ((1, 1), (2.65, -1), (-1, -1))]
    assert firsts == sorted(firsts)


def test_a_hovering_drone_makes_way_and_comes_back(make):
    flight = fly(make({"task.kind": "hover"}), walking((-4, 0), (1.2, 0), 10), start=(0, 0))
    assert flight.score.closest_m > 0.7
    assert flight.path[-1] == pytest.approx((0, 0), abs=0.1)


def test_follow_passes_a_safe_command_through_exactly(make):
    command = make({"task.kind": "follow"}).step(0, HERE, {"ann": (-2.5, 0, 1)}, desired=(0.4, -0.3, 0))
    assert command.velocity.tolist() == [0.4, -0.3, 0]


@pytest.mark.parametrize("people", [walking((1, 0)), nobody(8)])
def test_follow_lets_no_joystick_fly_into_a_person_or_out_of_the_fence(make, people):
    flight = fly(make({"task.kind": "follow"}), people, start=(-1, 0), desired=np.tile((5.0, 0, 0), (400, 1)))
    assert flight.score.closest_m > 0.65 and flight.score.outside_fence_m == 0
    assert flight.path[:, 0].max() > -0.5


@pytest.mark.parametrize("margin", [0, 0.5, 2, 20, math.inf])
def test_no_margin_lets_the_drone_meet_someone_who_walks_the_orbit_the_other_way(make, margin):
    angles = math.pi - np.arange(0, 12, 0.02) / 1.5
    people = 1.5 * np.c_[np.cos(angles), np.sin(angles)][:, None]
    score = fly(make({"lambda": margin}), people, start=(1.5, 0)).score
    assert score.closest_m > 0.6 and score.outside_fence_m == 0


def test_a_larger_margin_passes_a_person_more_widely(make):
    gaps = [
        fly(make({"lambda": margin}), walking((0, 1.5)), start=(1.5, 0)).score.closest_m
        for margin in (0, 2, 4, 8)
    ]
    assert (np.diff(gaps) > (0.01, 0.1, 0.1)).all()


@pytest.mark.parametrize("seed", range(4))
def test_three_simulated_people_are_kept_clear_of(make, seed):
    people = on_ticks([study_walk("random", 20, 3 * seed + i) for i in range(3)], (0, 20))
    score = fly(make({"seed": seed}), people).score
    assert score.intrusions == 0 and score.outside_fence_m == 0 and score.laps > 1


@pytest.mark.parametrize("x", [-1.2, -1.5, -1.9])
def test_someone_who_stands_by_the_orbit_does_not_stop_it(make, x):
    flight = fly(make(), walking((x, 0), seconds=14), start=(1.5, 0))
    turned = np.unwrap(np.arctan2(flight.path[:, 1], flight.path[:, 0]))[-1]
    assert turned > 0.9 * math.tau and flight.score.closest_m > 1


def test_a_task_in_a_corner_is_kept_to_with_someone_in_the_room(make):
    pilot = make({"task.kind": "hover", "task.center": (2.5, 2.5)})
    assert fly(pilot, walking((1, 1)), start=(2, 2)).path[-1] == pytest.approx((2.5, 2.5), abs=0.05)


def test_people_come_and_go_and_the_nearest_of_too_many_is_still_avoided(make):
    pilot = make({"task.kind": "hover", "people.forget_after": 0.5})
    for second, count in enumerate((0, 1, 3, 10, 14, 2, 0)):
        people = {f"p{i}": (-6.0, i, 1) for i in range(count - 1)} | ({"near": (0.5, 0, 1)} if count else {})
        command = pilot.step(second, HERE, people)
        assert set(command.names) == set(people)
        assert command.velocity[0] < -0.3 or not count


@pytest.mark.parametrize("lost", [{}, {"ann": (math.nan,) * 3}])
def test_a_lost_person_is_kept_with_a_margin_that_grows_with_age(make, lost):
    pilot = make()
    pilot.step(0, HERE, {"ann": (2, 0, 1)})
    margins = [pilot.step(t, HERE, lost).margin[0, 0] for t in (0.5, 1.5)]
    assert margins == pytest.approx([0.5, 1.5])


def test_only_a_person_who_is_no_longer_listed_is_forgotten_and_a_doubtful_one_at_once(make):
    pilot = make()
    pilot.step(0, HERE, dict.fromkeys(("ann", "ann?", "bob"), (2, 0, 1)))
    assert pilot.step(0.02, HERE, {}).names == ("ann", "bob")
    assert pilot.step(60, HERE, {"ann": (2, 0, 1)}, ages={"ann": 60}).names == ("ann",)


def test_the_filter_finds_a_steady_velocity_and_latency_is_predicted_away(make):
    pilot, track = make({"latency": 0.1}), Track(0, 2 + 0j)
    for t in np.arange(0, 3, 0.02):
        track.update(t, [complex(2, -0.8 * t)])
        command = pilot.step(t, HERE, {"ann": (2, -0.8 * t, 1)})
    assert track.velocity == pytest.approx(-0.8j, abs=1e-3)
    assert command.predicted[0, 0] == pytest.approx((2, -0.8 * (t + 0.1)), abs=1e-3)


def test_a_drone_that_is_too_close_escapes_flat_out_and_says_so(make):
    command = make().step(0, HERE, {"ann": (0.3, 0, 1)})
    assert (command.status, command.person) == ("cornered", "ann") and command.clearance < 0.5
    fled = fly(make({"protective_landing": False}), walking((0.3, 0), seconds=0.5), start=(0, 0))
    flat_out = Pilot({"controller": "none", "task.kind": "follow"})
    best = fly(flat_out, nobody(1), start=(0, 0), desired=np.tile((-1.5, 0, 0), (50, 1)))
    ours, straight = (np.hypot(*(flight.path[:25] - (0.3, 0)).T) for flight in (fled, best))
    assert (ours > straight - 0.01).all()


def test_the_height_is_held(make):
    assert make().step(0, (1.5, 0, 0.8), {}).velocity[2] > 0 > make().step(0, (1.5, 0, 1.3), {}).velocity[2]


def test_a_seed_repeats_exactly_and_another_differs(make):
    first, again, other = (
        fly(make({"seed": seed}), walking((0, 1.5), seconds=3)).commands for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_a_refused_change_changes_nothing(make):
    pilot = make()
    with pytest.raises(ParameterError, match="beta"):
        pilot.update({"lambda": 7, "beta": -1})
    assert pilot.parameters == PILOT.resolve(None)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, (math.nan, 0, 1), {}), "drone"),
        ((math.inf, HERE, {}), "finite"),
        ((0, HERE, {"ann": "x"}), "ann"),
    ],
)
def test_bad_input_is_named(make, arguments, words):
    with pytest.raises(ValueError, match=words):
        make().step(*arguments)
