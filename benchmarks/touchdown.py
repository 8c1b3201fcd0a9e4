"""How fast the drone slides when a protective landing ends, through the bridge on the simulated firmware.

In the last column the radio is lost as the drone begins to set down, with `link_loss: land`.
"""

import math
import sys
from pathlib import Path

import numpy as np

from mclq_core import Pilot
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room
from mclq_ros.sim import drills

sys.path.append(str(Path(__file__).parents[1] / "test"))

from fixtures.rig import Rig

FLIGHTS = 12


def touchdown(pilot, speed, seed, loses_radio):
    """The sideways speed at the floor, and the chaser's closest approach to a drone over 0.1 m up."""
    random, rig = np.random.default_rng(seed), Rig({"link_loss": "land"}, start=(1.5, 0.0)).take_off()
    chaser = Chaser(
        Room.of(rig.settings), random.uniform((-2.7, -2.7), (-1, 2.7)), speed, random.uniform(0, 0.8)
    )
    pilot.reset()
    seen, closest = [], math.inf
    while rig.position[2] > 0.0 and len(seen) < 1000:
        rig.ann = np.append(chaser(rig.now, rig.position)[0], 1.6)
        seen.append((rig.position, {"ann": rig.ann}))
        rig.command = tuple(pilot.step(rig.now, *seen[-2:][0]).velocity)
        rig.run(0.02)
        if rig.position[2] > 0.1:
            closest = min(closest, math.dist(rig.position[:2], rig.ann[:2]))
        if loses_radio and rig.machine.protection == "setting_down":
            drills.play("radio-lost", rig.drone, rig.air)
    return math.nan if rig.position[2] > 0.0 else rig.drone.body.touchdown_speed, closest


if __name__ == "__main__":
    pilot = Pilot({})
    print("chaser m/s | sideways m/s: least, median, most; closest m | the same, with the radio lost")
    for speed in (1.4, 1.6, 1.8, 2.0):
        cells = []
        for loses_radio in (False, True):
            speeds, gaps = np.transpose(
                [touchdown(pilot, speed, seed, loses_radio) for seed in range(FLIGHTS)]
            )
            cells.append(f"{np.nanpercentile(speeds, (0, 50, 100)).round(2)}; {gaps.min():.2f}")
        print(speed, *cells, sep=" | ")
