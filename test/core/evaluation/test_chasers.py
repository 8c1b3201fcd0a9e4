import numpy as np
import pytest

from mclq_core.evaluation.chasers import BODY_RADIUS, Chaser
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT


def walk(values, drone):
    chaser = Chaser(Room.of(PILOT.resolve(values)), (-2.5, 0.1), 1.2)
    return np.array([chaser(0.02 * tick, drone)[0] for tick in range(200)])


def test_the_chaser_reaches_its_speed_and_no_more():
    assert np.hypot(*np.diff(walk({}, (3, 0)), axis=0).T).max() / 0.02 == pytest.approx(1.2, abs=1e-3)


def test_the_chaser_walks_round_a_column():
    path = walk({"obstacles.circles": (-1, 0, 0.3)}, (3, 0))
    assert np.hypot(*(path - (-1, 0)).T).min() == pytest.approx(0.3 + BODY_RADIUS) and path[-1, 0] > -0.5
