"""Tune every method of the `games` experiment by the same search, on seeds that the experiment never uses.

Each method gets the same number of random settings. The better quarter are tried on three times the seeds,
and the best of those wins. Among settings within 1% of the lowest mean cost, the quicker is the better.
Each method's finalists are printed, the best first.
"""

import argparse
import math
from functools import partial

import numpy as np

from mclq_ros.experiments.games import play
from mclq_ros.experiments.results import average
from mclq_ros.experiments.trials import workers

MARGINS, PENALTIES = (0, 0.03, 0.3, 1), (3, 30, 300, 10_000)
LQ = {"penalty": PENALTIES, "iterations": (1, 2, 4, 8), "damping": (0, 0.03, 0.3, 3)}
SPACES = {
    "mclq": {"margin": MARGINS, "beta": (1, 10, 100), "outer": (1, 2, 4, 8, 16, 32), "inner": (0, 1, 2)},
    "printed": {"margin": MARGINS, "beta": (1, 10, 100), "outer": (30, 100, 300), "inner": (1, 2, 5)},
    "ilq": LQ,
    "dare-na": {**LQ, "sweeps": (1, 2, 4, 8)},
}
UNBOUNDED = {
    "margin": (math.inf,),
    "penalty": (0,),
    "damping": (0,),
    "inner": (1, 2),
}  # the game as it stands
FIRST_SEED = 5000


def judged(run, game, method, settings, seeds):
    rows = run([partial(play, game, method, settings, FIRST_SEED + seed) for seed in range(seeds)], method)
    return average(rows, "cost").value, average(rows, "ms").value, settings


def ranked(rows):
    lowest = min(cost for cost, _, _ in rows)
    return sorted(rows, key=lambda row: (max(row[0], lowest + 0.01 * abs(lowest)), row[1]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("games", nargs="+", choices=("point mass", "driving", "manipulator"))
    parser.add_argument("--methods", nargs="+", choices=SPACES, default=list(SPACES))
    parser.add_argument("--settings", type=int, default=24)
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    with workers(args.jobs) as run:
        for game, method in ((game, method) for game in args.games for method in args.methods):
            space, random = SPACES[method], np.random.default_rng(0)
            if game == "point mass":
                space = {name: UNBOUNDED.get(name, values) for name, values in space.items()}
            # Each value of each setting comes up equally often.
            orders = {name: random.permutation(args.settings) % len(values) for name, values in space.items()}
            drawn = [{name: space[name][orders[name][i]] for name in space} for i in range(args.settings)]
            first = ranked([judged(run, game, method, each, args.seeds) for each in drawn])
            finalists = first[: -(-len(first) // 4)]
            final = ranked([judged(run, game, method, row[2], 3 * args.seeds) for row in finalists])
            for cost, ms, settings in final:
                print(f"{game}, {method}: cost {cost:.2f}, {ms:.3f} ms, {settings}", flush=True)


if __name__ == "__main__":
    main()
