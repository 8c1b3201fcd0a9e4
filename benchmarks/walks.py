"""The pilot among recorded people, over many seeds of its search: python benchmarks/walks.py FOLDER

Files named alike up to the first _ are scored together. Each figure is the worst of the seeds.
"""

import argparse
import os
from functools import partial
from pathlib import Path

from mclq_core.evaluation import on_ticks
from mclq_core.walks import read_walks
from mclq_ros.experiments.clearance import flown, point
from mclq_ros.experiments.flights import DEFAULTS
from mclq_ros.experiments.results import column, grouped
from mclq_ros.experiments.trials import workers


def with_seed(name, people, seed):
    return [row | {"seed": seed} for row in flown(name, people, "mclq", DEFAULTS["lambda"], seed)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of t,id,x,y tables")
    parser.add_argument("--seeds", type=int, default=20)
    args = parser.parse_args()
    walks = {path.name: on_ticks(read_walks(path).values()) for path in sorted(args.folder.glob("*.csv"))}
    if not walks:
        parser.error(f"there is no .csv file in {args.folder}")
    trials = [partial(with_seed, *walk, seed) for walk in walks.items() for seed in range(args.seeds)]
    with workers(os.cpu_count()) as run:
        suites = grouped(run(trials, "walks"), "suite")
    for suite, rows in suites.items():
        points = [point(own) for own in grouped(rows, "seed").values()]
        print(
            f"{suite}: {column(rows, 'intrusions').sum():.0f} intrusions in all,",
            f"closest {min(each.closest for each in points):.2f} m,",
            f"laps {min(each.share for each in points):.1%},",
            f"jitter {column(rows, 'command_change_rms').max():.2f} m/s²,",
            f"outside the fence {column(rows, 'outside_fence_m').max():.2f} m",
        )


if __name__ == "__main__":
    main()
