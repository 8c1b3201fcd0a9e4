"""How far a drone travels once its commands stop: python benchmarks/link_loss.py [--trials N]

The bridge's state machine flies the simulated Crazyflie in simulated time, in the default room. After some
seconds of dashes at top speed, in drawn directions and at the fence too, the link fails.
"""

from __future__ import annotations

import argparse
import cmath
import itertools
import math
import random
import sys
from pathlib import Path

import numpy as np

from mclq_ros.bridge.limits import outside_fence

sys.path.append(str(Path(__file__).parents[1] / "test"))

from fixtures.rig import LINK_FAILURES, Rig


def trial(settings: dict[str, str], failure: str, seed: int) -> list[float]:
    """Metres travelled and outside the fence, seconds until the motors stopped, and whether it landed."""
    rng = random.Random(seed)
    rig = Rig(settings, start=(rng.uniform(-2, 2), rng.uniform(-2, 2)), yaw=rng.uniform(-3, 3))
    rig.ann = np.array([50.0, 50.0, 1.6])
    rig.take_off()
    for seconds in rng.uniform(0.5, 2.0), rng.uniform(0.5, 2.0):
        dash = cmath.rect(1.5, rng.uniform(0.0, math.tau))
        rig.command = (dash.real, dash.imag, 0.0)
        rig.run(seconds)
    path, seconds = rig.lose_link(failure)
    outside = max(outside_fence(place, rig.settings) for place in path)
    return [np.hypot(*(path - path[0])[:, :2].T).max(), outside, seconds, not rig.drone.body.fell]


def table(trials: int) -> None:
    print("link_loss  failure        pose_source  landed  worst: travel  outside fence  motors off")
    for mode, failure, source in itertools.product(("land", "coast"), LINK_FAILURES, ("tracker", "onboard")):
        settings = {"link_loss": mode, "pose_source": source}
        rows = np.array([trial(settings, failure, seed) for seed in range(trials)])
        travel, outside, seconds, _ = rows.max(axis=0)
        print(
            f"{mode:<11}{failure:<15}{source:<13}{rows[:, 3].sum():>2.0f}/{trials:<3}"
            f"{travel:>13.2f} m{outside:>13.2f} m{seconds:>10.1f} s",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, metavar="N")
    table(parser.parse_args().trials)
