import functools

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation import fly
from mclq_core.flight.estimate.reachable import Crowd
from mclq_core.flight.model.motion import Motion
from mclq_core.flight.model.response import Response
from mclq_core.flight.plan.barrier import Barrier
from mclq_core.flight.plan.situation import Situation
from mclq_core.flight.predict.predictors import ConstantVelocity
from mclq_core.flight.settings import PILOT
from mclq_core.flight.task.tasks import Goal

baselines = pytest.mark.parametrize("name", ["cbf", "mppi", "ilq"])


@functools.cache
def pilot(name, clearance=0.7):
    return Pilot({"controller": name, "clearance": clearance, "protective_landing": False})


def standing(*places, seconds=8):
    return np.tile(np.reshape(places, (-1, 2)).astype(float), (50 * seconds, 1, 1))


def test_the_barrier_allows_a_speed_of_gain_times_room_towards_a_person():
    values = PILOT.resolve({"clearance": 0.7})
    crowd = Crowd(("ann",), np.array([[1.0, 0]]), *np.zeros((2, 1, 2)), *np.zeros((2, 1)))
    predicted, goal = ConstantVelocity().predict(0.0, crowd, values), Goal(desired=(1.0, 0.4))
    situation = Situation(0.0, 0.02, Motion(), (0, 0), crowd, (0, 0), predicted, goal, 2.0, 0.7, None)
    command = Barrier(gain=2, ahead=Response.of(values).mean_lag, swerve=0).plan(situation, values)[0]
    assert command == pytest.approx((2 * 0.3, 0.4), abs=1e-3)


@baselines
def test_an_empty_room_is_circled_at_the_cruise_speed(name):
    flight = fly(pilot(name), standing(), start=(1.5, 0))
    assert flight.score.laps == pytest.approx(8 / (3 * np.pi), rel=0.1)
    assert np.hypot(*flight.path.T) == pytest.approx(1.5, abs=0.2)


@baselines
def test_a_person_on_the_orbit_is_passed_at_about_the_clearance(name):
    near, far = (fly(pilot(name, each), standing((0, 1.5)), start=(1.5, 0)).score for each in (0.6, 0.9))
    assert 0.5 < near.closest_m < far.closest_m - 0.15
    assert near.laps > 0.5


def test_with_no_avoidance_that_person_is_hit():
    assert fly(pilot("none"), standing((0, 1.5)), start=(1.5, 0)).score.closest_m < 0.15


@baselines
def test_a_flight_repeats_exactly(name):
    first, second = (fly(pilot(name), standing((1, 1), seconds=1), start=(1.5, 0)) for _ in range(2))
    assert np.array_equal(first.commands, second.commands)


@baselines
@pytest.mark.parametrize("count", [1, 12])
def test_people_on_top_of_a_drone_in_a_corner_still_get_a_finite_command_within_the_limit(name, count):
    flyer = pilot(name)
    flyer.reset()
    for tick in range(5):
        command = flyer.step(0.02 * tick, (3, 3, 1), {f"p{i}": (3, 3, 1.6) for i in range(count)})
        assert np.linalg.norm(command.velocity) <= flyer.parameters["drone.max_speed"] + 1e-9
