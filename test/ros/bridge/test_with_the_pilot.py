"""The pilot through the bridge, on the simulated firmware, which shares nothing with the pilot's model."""

import math

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room
from mclq_ros.analysis.drone_fit import GOOD_ERROR, Stretch, fit_drone

ROOM = {"fence.min": (-2.1, -2.1, 0.0), "fence.max": (2.1, 2.1, 2.5), "obstacles.boxes": (1.5, 1.5, 2.1, 2.1)}


@pytest.mark.parametrize("task", ["hover", "orbit"])
def test_a_chaser_in_a_small_room_is_escaped_within_the_bridges_limits(make_rig, task):
    pilot, rig = Pilot({**ROOM, "task.kind": task, "task.radius": 1.0}), make_rig(ROOM)
    room = Room.of(pilot.parameters)
    chaser, rig.ann = Chaser(room, (-1.8, 0.6), 0.8, lead=0.8), np.array([-1.8, 0.6, 1.6])
    rig.take_off()
    seen, gaps, clipped = [(rig.position.copy(), rig.ann)], [], []
    for tick in range(400):
        seen.append((rig.position.copy(), rig.ann))
        rig.command = tuple(pilot.step(0.02 * tick, seen[-2][0], {"ann": seen[-2][1]}).velocity)
        rig.ann = np.append(chaser(0.02 * tick, rig.position)[0], 1.6)
        rig.run(0.02)
        gaps.append(math.dist(rig.position[:2], rig.ann[:2]))
        clipped.append(math.dist(rig.orders[-1].velocity[:2], rig.command[:2]) > 0.05)
    assert min(gaps) > 0.6 and np.mean(clipped) < 0.05
    assert room.free_space([position for position, _ in seen]).min() > 0.05


def test_the_checklists_flight_tells_the_drones_response(make_rig):
    turns = {"task.kind": "waypoints", "task.speed": 1.5, "task.waypoints": (1, 1, -1, -1, 1, -1, -1, 1)}
    pilot, rig, commands, places = Pilot(turns), make_rig().take_off(), [], []
    for _ in range(1500):
        places.append((rig.now, *rig.position[:2]))
        rig.command = tuple(pilot.step(rig.now, (*places[-3:][0][1:], rig.position[2]), {}).velocity)
        commands.append((rig.now, *rig.command[:2]))
        rig.run(0.02)
    fit = fit_drone([Stretch(np.array(commands), np.array(places))], pilot.parameters)
    assert fit.check_rms < GOOD_ERROR and len(fit.values) == 4
