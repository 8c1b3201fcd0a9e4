from types import SimpleNamespace

import numpy as np
from std_msgs.msg import Header

from mclq_core.flight.command import Command
from mclq_core.flight.settings import PILOT
from mclq_ros.planning.markers import markers_message

HEAD, HAND, HIDDEN = (1.0, 2.0, 1.6), (1.5, 2.0, 1.1), (np.nan,) * 3


def drawn(people):
    """ann and bob are both avoided at (1, 2), whether or not they are among the `people` just now."""
    paths = np.full((2, 13, 2), HEAD[:2])
    command = Command(np.zeros(3), "clear", 1.0, paths[0], ("ann", "bob"), paths, paths, paths[..., 0])
    tick = SimpleNamespace(command=command, drone=(0.0, 0.0, 1.0), people=people)
    return markers_message(Header(), tick, PILOT.resolve()).markers


def test_each_limb_that_is_seen_is_drawn_and_joined_to_its_person():
    hands, arms = (m for m in drawn({"ann": (HIDDEN, HIDDEN, HAND), "bob": (HEAD,)}) if m.ns == "limbs")
    assert [(point.x, point.y, point.z) for point in hands.points] == [HAND]
    assert [(point.x, point.y) for point in arms.points] == [HEAD[:2], HAND[:2]]


def test_a_limb_that_is_hidden_leaves_every_other_marker_its_id():
    """Or RViz would show each of them twice until the old one faded."""
    seen, hidden = ([(m.ns, m.id) for m in drawn({"ann": (HEAD, limb)})] for limb in (HAND, HIDDEN))
    assert len(set(seen)) == len(seen) and hidden == [key for key in seen if key[0] != "limbs"]
