"""People who are only walking past are stepped aside from, not fled."""

import numpy as np
import pytest

from mclq_core.evaluation import fly


def straight(start, end, speed, seconds):
    way = np.subtract(end, start)
    done = np.minimum(speed * np.arange(0, seconds, 0.02) / np.hypot(*way), 1)
    return (start + done[:, None] * way)[:, None]


@pytest.mark.parametrize(("aside", "speed"), [(0.3, 1.0), (-0.3, 1.4), (0.25, 1.2)])
def test_in_a_corridor_the_drone_takes_the_wider_side_and_is_not_driven_to_the_end(make, aside, speed):
    corridor = {"fence.min": (-4, -1.3, 0), "fence.max": (4, 1.3, 2), "task.kind": "hover"}
    flight = fly(make(corridor), straight((5, aside), (-6, aside), speed, 8), start=(0, 0))
    met = np.hypot(*(flight.people[:, 0] - flight.path).T).argmin()
    assert flight.score.closest_m > 0.7 and not flight.landings and flight.path[:, 0].min() > -3
    assert abs(flight.path[met, 1] - aside) > 0.6


@pytest.mark.parametrize("x", [-1.5, 0.2, 2])
def test_a_nook_is_left_before_someone_walks_into_it(make, x):
    desks = {"obstacles.boxes": (-1.6, 1.6, -0.7, 3, 0.7, 1.6, 1.6, 3)}
    pilot = make({**desks, "task.kind": "hover", "task.center": (0, 2.3)})
    flight = fly(pilot, straight((x, -2.5), (0, 2.5), 1.0, 7), start=(0, 2.3))
    assert flight.score.closest_m > 0.8 and not flight.landings and flight.path[-1, 1] < 2


@pytest.mark.parametrize("speed", [1.1, 1.4])
@pytest.mark.parametrize("start", [(0.8, 1.2), (1.6, 1.0)])
def test_someone_who_walks_into_a_corner_does_not_drive_the_drone_there(make, start, speed):
    pilot = make({"task.kind": "hover", "task.center": start})
    flight = fly(pilot, straight((-2.5, -2.5), (3.5, 3.5), speed, 7), start=start)
    assert flight.score.closest_m > 0.9
