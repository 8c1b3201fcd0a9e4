"""Switch off the pilot's tuned terms one at a time, and fly the same walks and chases without each.

The compiled code holds the tuned numbers as constants, so each variant is flown from an edited copy of
`mclq_core`. The first rows change only the seed, and so show how much of a difference is chance.
"""

import argparse
import itertools
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from walks import people

import mclq_core
from mclq_core.evaluation import fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room
from mclq_ros.experiments.arenas import heading
from mclq_ros.experiments.chase import square_room
from mclq_ros.experiments.flights import pilot, scored

# By the stage whose tuning.py holds it, the value at which each term has no effect.
NEUTRAL = {
    "estimate": (
        "SPURT = 0.0",
        "AGILITY = 0.0",
        "WALK = SLOW_WALK",
        "NEXT_STEP = 0.0",
        "EVIDENCE_RATE = 0.0",
    ),
    "safety_value": (
        "CROWDING_COST = 0.0",
        "HYSTERESIS = 0.0",
        "SURGE = 0.0",
        "RENEWED = 1.0",
        "RELIEF = RELIEF_IN_COMPANY = 1e-9",
        "DISCOUNT_ALONE = DISCOUNT_IN_COMPANY = 0.0",
    ),
    "plan": ("OFF_ORBIT = 0.0", "DISCOUNT = 1.0"),
    "filter": ("COMMITMENT = 0.0", "BLEND_IN = BLEND_OUT = 1.0"),
}
COLUMNS = ("walks: m", "least", "laps", "jitter", "landings", "chases: m", "least", "jitter", "low")
SIDES, SPEEDS, LEADS, BEARINGS = (4.0, 4.6, 6.0), (0.8, 1.1), (0.0, 0.8), (2.0, 2.8, 3.6, 4.3)


def walked(folder, seed):
    """The closest approach in a quarter of a walk, on average and at least, and three more figures."""
    rows, closest = [], []
    for path in sorted(folder.glob("*.csv")):
        flight = fly(pilot("mclq", {"seed": seed}), people(path, False), seed=seed)
        gaps = np.linalg.norm(flight.people - flight.path[:, None], axis=-1)
        closest += [np.nanmin(part) for part in np.array_split(gaps, 4)]
        score = scored(flight)
        rows.append([score[name] for name in ("laps", "free_laps", "command_change_rms", "landings")])
    laps, free, jitter, landings = np.transpose(rows)
    return np.mean(closest), min(closest), laps.sum() / free.sum(), jitter.mean(), landings.sum()


def chased(seed):
    """The closest approach on average and at least, the jitter, and the share of the time spent low."""
    rows = []
    for side, speed, lead, bearing in itertools.product(SIDES, SPEEDS, LEADS, BEARINGS):
        room, start = square_room(side)
        flyer, place = pilot("mclq", {**room, "seed": seed}), start + 0.45 * side * heading(bearing)
        flight = fly(
            flyer, Chaser(Room.of(flyer.parameters), place, speed, lead), duration=15, start=start, seed=seed
        )
        low = np.mean(flight.heights < flight.heights[0] - 0.2)
        rows.append((flight.score.closest_m, scored(flight)["command_change_rms"], low))
    closest, jitter, low = np.transpose(rows)
    return closest.mean(), closest.min(), jitter.mean(), low.mean()


def flown(folder, seed, stage="plan", assignment=""):
    with tempfile.TemporaryDirectory() as copy:
        package = shutil.copytree(Path(mclq_core.__file__).parent, Path(copy, "mclq_core"))
        with (package / "flight" / stage / "tuning.py").open("a") as tuning:
            tuning.write(assignment)
        path = os.pathsep.join([copy, *sys.path])
        command = [sys.executable, __file__, folder, "--fly", str(seed)]
        return json.loads(subprocess.check_output(command, env={**os.environ, "PYTHONPATH": path}))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of walks, as for walks.py")
    parser.add_argument("--stages", nargs="*", choices=NEUTRAL, default=list(NEUTRAL))
    parser.add_argument("--seeds", type=int, default=4, help="of the unchanged pilot")
    parser.add_argument("--fly", type=int, metavar="SEED", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.fly is not None:
        print(json.dumps([*walked(args.folder, args.fly), *chased(args.fly)]))
        return
    variants = {f"seed {seed}": (seed,) for seed in range(args.seeds)}
    variants |= {each: (0, stage, each) for stage in args.stages for each in NEUTRAL[stage]}
    print(f"{'':44}", *(f"{name:>9}" for name in COLUMNS))
    for name, variant in variants.items():
        print(f"{name:44}", *(f"{figure:9.3f}" for figure in flown(args.folder, *variant)), flush=True)


if __name__ == "__main__":
    main()
