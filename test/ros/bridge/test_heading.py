"""A tracker's attitude holds the drone's heading, where it can be believed. In simulated time."""

import math

import numpy as np
import pytest

from fixtures.rig import Rig


def circle(attitude, seconds):
    """Returns the rig, and how many attitudes the drone was sent."""
    rig, fused = Rig(start=(0.0, -1.0)), []
    rig.tracker_attitude, rig.tracker_ticks_late = attitude, 1
    fuse = rig.drone.external_attitude
    rig.drone.external_attitude = lambda angles: fused.append(fuse(angles))
    rig.take_off()
    for angle in 1.2 * np.arange(0.0, seconds, 0.1):
        rig.command = (1.2 * math.cos(angle), 1.2 * math.sin(angle), 0.0)
        rig.run(0.1)
    return rig, len(fused)


def test_the_heading_that_drifts_with_positions_alone_is_held():
    drifted, held = (abs(circle(given, 15)[0].drone.body.attitude[2]) for given in (None, np.copy))
    assert math.degrees(drifted) > 5 and held < drifted / 2


@pytest.mark.parametrize(
    "attitude",
    [lambda _: (0.0, 0.0, 0.0), lambda true: true * (0, 0, 1), lambda true: np.add(true, (0.2, 0.0, 0.0))],
    ids=["a default quaternion", "a heading alone", "a crooked mount"],
)
def test_an_attitude_that_would_mislead_the_estimator_is_not_sent(attitude):
    assert circle(attitude, 1)[1] == 0
