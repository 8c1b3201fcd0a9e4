import itertools
import math

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from mclq_core import Pilot
from mclq_core.evaluation import Score, fly
from mclq_core.evaluation.closed_loop import clear_start
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT
from mclq_core.flight.settings_warnings import settings_warnings
from mclq_core.flight.task.route import Route, corners
from mclq_core.flight.task.tuning import LEAST_GAP
from mclq_core.parameters import ParameterError

# Open to the west, so that flying straight east ends inside it.
CUP = {"obstacles.boxes": (0.5, -1.2, 0.7, 1.2, -0.8, 1.0, 0.7, 1.2, -0.8, -1.2, 0.7, -1.0)}


def nobody(seconds):
    return np.zeros((50 * seconds, 0, 2))


def furnished(seed, count=6):
    random = np.random.default_rng(seed)
    circles = np.c_[random.uniform(-2.5, 2.5, (count // 2, 2)), random.uniform(0.01, 0.5, count // 2)]
    lows = random.uniform(-2.5, 2, (count // 2, 2))
    boxes = np.c_[lows, lows + random.uniform(0, 1, (count // 2, 2))]
    return {"obstacles.circles": circles.ravel(), "obstacles.boxes": boxes.ravel()}


def test_gaps_and_ways_out_agree_with_closed_forms_and_finite_differences():
    room = Room.of(PILOT.resolve({"obstacles.circles": (1, 0, 0.5), "obstacles.boxes": (-2, -1, -1, 1)}))
    assert room.obstacle_gaps((2, 5)) == pytest.approx((math.hypot(1, 5) - 0.5, 5))
    assert room.obstacle_gaps((-1.2, 0)) == pytest.approx((1.7, -0.2))
    for point in np.random.default_rng(0).uniform(-2.5, 2.5, (50, 2)):
        slopes = (room.obstacle_gaps(point + 1e-6 * np.eye(2)) - room.obstacle_gaps(point)).T / 1e-6
        assert room.ways_out(point) == pytest.approx(slopes, abs=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obstacles.circles": (0, 0)}, "x, y, radius"),
        ({"obstacles.circles": (0, 0, -1)}, "radius above 0"),
        ({"obstacles.boxes": (1, 0, 0, 1)}, "low x and y first"),
        ({"obstacles.boxes": (0, 0, 1, 1) * 60, "obstacles.circles": (0, 0, 1) * 5}, "65 obstacles"),
    ],
)
def test_obstacles_that_are_no_shapes_are_refused(changes, words):
    with pytest.raises(ParameterError, match=words):
        PILOT.resolve(changes)


@pytest.mark.parametrize("seed", range(8))
def test_no_command_takes_the_drone_into_an_obstacle_or_out_of_the_fence(seed):
    top = (0.5, 1.5, 2.2, 3.0)[seed % 4]
    pilot = Pilot({**furnished(seed), "controller": "none", "task.kind": "follow", "drone.max_speed": top})
    angles = np.random.default_rng(seed).uniform(0, math.tau, 12).repeat(75)
    flight = fly(pilot, nobody(18), desired=9 * np.c_[np.cos(angles), np.sin(angles), 0 * angles])
    assert 0.05 < Room.of(pilot.parameters).free_space(flight.path).min() < 0.3


@pytest.mark.parametrize("seed", range(6))
def test_a_route_is_as_short_as_a_plain_search_of_sampled_legs_finds(seed):
    room = Room.of(PILOT.resolve(furnished(seed, 10)))
    places = np.random.default_rng(seed).uniform(-2.7, 2.7, (200, 2))
    places = places[room.free_space(places) > 0.3]
    start, goal = places[places[:, 0].argmin()], places[places[:, 0].argmax()]
    nodes = np.vstack([start, goal, corners(room)])
    lengths = np.zeros((len(nodes), len(nodes)))
    for i, j in itertools.combinations(range(len(nodes)), 2):
        if room.obstacle_gaps(np.linspace(nodes[i], nodes[j], 150)).min() >= LEAST_GAP - 1e-3:
            lengths[i, j] = math.dist(nodes[i], nodes[j])
    route = Route(room, tuple(goal))
    aims = [route.aim(*start) for _ in range(50)]
    assert math.dist(start, aims[-1]) == pytest.approx(
        dijkstra(lengths, directed=False, indices=0)[1], abs=0.02
    )


def test_waypoints_are_reached_round_a_cup(make):
    pilot = make({**CUP, "task.kind": "waypoints", "task.waypoints": (2, 0, 0, 0)})
    flight = fly(pilot, nobody(18), start=(-0.3, 0))
    there = np.flatnonzero(np.hypot(*(flight.path - (2, 0)).T) < 0.3)[0]
    assert np.hypot(*flight.path[there:].T).min() < 0.3 and flight.score.in_obstacle_m == 0


def test_a_waypoint_that_is_walled_in_is_left_out_and_one_in_an_obstacle_is_visited_beside_it(make):
    closed = {
        "obstacles.boxes": (*CUP["obstacles.boxes"], -0.8, -1.2, -0.6, 1.2),
        "obstacles.circles": (-2, 2, 0.3),
    }
    pilot = make({**closed, "task.kind": "waypoints", "task.waypoints": (0, 0, -2, 1.9, -2, -2)})
    path = fly(pilot, nobody(8), start=(-2, 0)).path
    assert 0.4 < np.hypot(*(path - (-2, 2)).T).min() < 0.95 and np.hypot(*(path - (-2, -2)).T).min() < 0.3


@pytest.mark.parametrize(
    "obstacle", [{"obstacles.circles": (0, 1.5, 0.4)}, {"obstacles.boxes": (-0.1, 0.6, 0.1, 3)}]
)
def test_an_orbit_goes_round_what_stands_on_it(make, obstacle):
    score = fly(make(obstacle), nobody(12), start=(1.5, 0))
    turned = np.unwrap(np.arctan2(score.path[:, 1], score.path[:, 0]))
    assert turned[-1] > 0.9 * math.tau and score.score.in_obstacle_m == 0


def test_a_column_inside_the_orbit_changes_nothing(make):
    plain, round_it = (
        fly(make(room), nobody(4), start=(1.5, 0)).path for room in ({}, {"obstacles.circles": (0, 0, 0.5)})
    )
    assert round_it == pytest.approx(plain, abs=0.02)


def test_an_obstacle_that_appears_on_a_hovering_drone_is_left(make):
    pilot = make({"task.kind": "hover"})
    flight = fly(
        pilot,
        nobody(5),
        start=(0, 0),
        watch=lambda tick, _: tick == 10 and pilot.update({"obstacles.circles": (0.1, 0, 0.4)}),
    )
    assert Room.of(pilot.parameters).free_space(flight.path[-1]) > 0.2


def test_the_score_and_the_start_know_obstacles():
    values = PILOT.resolve({"obstacles.circles": (0, 0, 1.6)})
    score = Score(values)
    score.add([(2, 0), (1.4, 0)])
    assert score.in_obstacle_m == pytest.approx(0.2)
    assert 1.9 <= np.hypot(*clear_start(values, np.empty((0, 0, 2)))) < 2.1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"obstacles.circles": (0, 0, 1.4)}, ""),
        ({"obstacles.circles": (0, 0, 1.6)}, "orbit lies inside circle 1"),
        ({"obstacles.boxes": (-1.1, -1.1, 1.1, 1.1)}, "orbit lies inside box 1"),
        ({"task.center": (2, 0)}, "orbit lies outside the fence"),
        ({"task.kind": "hover", "obstacles.circles": (0.1, 0, 0.2)}, "place to hover, (0, 0), lies inside"),
        ({"task.kind": "waypoints", "task.waypoints": (0, 0, 4, 0)}, "Waypoint 2, (4, 0), lies outside"),
    ],
)
def test_a_task_in_the_wrong_place_is_named(changes, words):
    found = settings_warnings(PILOT.resolve(changes))
    assert len(found) == bool(words) and words in "".join(found)
