"""The pilot among recorded people, flown with height, once for each seed. Prints a line for each flight.

The walks are .csv tables in one folder. Those whose names begin alike, up to the first _, are one suite.
"""

import argparse
import functools
import itertools
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from mclq_core.evaluation import fly, on_ticks
from mclq_core.flight.command import TICK_SECONDS
from mclq_ros.cli.sources import pilot_overrides
from mclq_ros.experiments.flights import pilot, scored
from mclq_ros.experiments.results import column, grouped
from mclq_ros.recordings.walks import read_walks


@functools.cache
def people(path, dropouts):
    """Over the time in which everyone is recorded. Gaps are filled, so that all of a flight is scored."""
    walks = list(read_walks(path).values())
    start, end = max(rows[0, 0] for rows in walks), min(rows[-1, 0] for rows in walks)
    if dropouts:
        return on_ticks(walks, (start, end))
    times = np.arange(start, end, TICK_SECONDS)
    return np.stack([CubicSpline(rows[:, 0], rows[:, 1:3])(times) for rows in walks], axis=1)


def flown(changes, dropouts, job):
    seed, path = job
    flight = fly(pilot("mclq", {**changes, "seed": seed}), people(path, dropouts), seed=seed)
    low = float(np.mean(flight.heights < flight.heights[0] - 0.2))
    return scored(flight) | {"suite": path.stem.split("_")[0], "walk": path.stem, "seed": seed, "low": low}


def summary(rows):
    seeds = grouped(rows, "seed").values()
    closest = [column(own, "closest_m").min() for own in seeds]
    shares = [column(own, "laps").sum() / column(own, "free_laps").sum() for own in seeds]
    return (
        f"{len(seeds)} seeds, {column(rows, 'duration_s').sum() / 3600:.1f} h: "
        f"{column(rows, 'intrusions').sum():.0f} intrusions, {column(rows, 'landings').sum():.0f} landings, "
        f"closest {min(closest):.2f} to {max(closest):.2f} m (median {np.median(closest):.2f}), "
        f"laps {min(shares):.1%} to {max(shares):.1%}, low for {column(rows, 'low').mean():.1%} of the time, "
        f"jitter at most {column(rows, 'command_change_rms').max():.2f}"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, nargs=2, default=(0, 40), metavar=("FIRST", "END"))
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--dropouts", action="store_true", help="leave people unseen in the gaps of a walk")
    parser.add_argument("--jobs", type=int, default=None, help="processes; by default one for each core")
    args = parser.parse_args()
    jobs, rows = itertools.product(range(*args.seeds), sorted(args.folder.glob("*.csv"))), []
    with ProcessPoolExecutor(args.jobs) as pool:
        for row in pool.map(functools.partial(flown, pilot_overrides([], args.set), args.dropouts), jobs):
            rows.append(row)
            print(
                f"{row['walk']} seed {row['seed']}: closest {row['closest_m']:.3f} m, "
                f"{row['landings']} landings, "
                f"laps {row['laps']:.2f} of {row['free_laps']:.2f}, jitter {row['command_change_rms']:.2f}",
                flush=True,
            )
    for suite, own in grouped(rows, "suite").items():
        print(f"{suite}, {summary(own)}")


if __name__ == "__main__":
    main()
