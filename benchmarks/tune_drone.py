"""Tune each drone baseline, one setting at a time, on mirror images of recorded walks.

A setting scores the mean of its closest approach in each quarter of each flight, in metres, less 1.5 m for
all of the laps lost (about the slope of the clearance knob), less 0.01 m for each m/s² of jitter.
"""

import argparse
from functools import partial

import numpy as np

from mclq_core.baselines import IterativeLQ, Mppi
from mclq_core.evaluation import fly, on_ticks
from mclq_core.flight.plan.barrier import Barrier
from mclq_core.flight.plan.controllers import GameBaseline
from mclq_core.flight.plan.tuning import BASELINES
from mclq_ros.experiments.flights import pilot, scored
from mclq_ros.recordings.walks import read_walks

SPACES = {
    "cbf": {"gain": (2, 4, 8, 16), "ahead": (0.15, 0.3, 0.5, 0.8), "swerve": (0, 1, 2, 4)},
    "mppi": {"temperature": (0.3, 1, 3, 10), "noise": (0.05, 0.1, 0.2, 0.4), "knots": (2, 3, 4, 6)},
    "ilq": {"penalty": (10, 30, 100, 1000), "damping": (0, 5, 20, 80), "iterations": (1, 2, 3, 5)},
}
CLEARANCE = 1.0


def measures(flight):
    row, gaps = scored(flight), np.linalg.norm(flight.people - flight.path[:, None], axis=-1)
    closest = np.mean([np.nanmin(part) for part in np.array_split(gaps, 4)])
    return closest, row["laps"] / row["free_laps"], row["command_change_rms"]


def score(name, settings, walks):
    flyer = pilot(name, {"clearance": CLEARANCE, "protective_landing": False})
    method = partial(Mppi if name == "mppi" else IterativeLQ, **settings)
    flyer._components._controller = Barrier(**settings) if name == "cbf" else GameBaseline(method)
    closest, share, jitter = np.mean([measures(fly(flyer, people)) for people in walks], axis=0)
    print(f"{name} {settings}: closest {closest:.3f} m, laps {share:.1%}, jitter {jitter:.1f}", flush=True)
    return closest - 1.5 * max(1 - share, 0) - 0.01 * jitter


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("controllers", nargs="+", choices=SPACES)
    parser.add_argument("--walks", nargs="+", required=True, metavar="CSV")
    args = parser.parse_args()
    walks = [on_ticks(read_walks(path).values()) * (1, -1) for path in args.walks]
    for name in args.controllers:
        best = BASELINES[name]
        top = score(name, best, walks)
        for knob, values in SPACES[name].items():
            for settings in [best | {knob: value} for value in values if value != best[knob]]:
                if (found := score(name, settings, walks)) > top:
                    best, top = settings, found
        print(f"Best for {name}: {best}", flush=True)


if __name__ == "__main__":
    main()
