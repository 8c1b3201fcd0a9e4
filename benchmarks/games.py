"""Time against quality on several games, for cold solves: python benchmarks/games.py [GAME ...]

Each plan is attacked by an adversary that shares no code with the solver.
excess  a plan's true worst-case cost over the least that any method here reached, less one
missed  the share of that true cost which the method's own value missed
unsafe  the share of plans that break a constraint by more than 0.001. They have no excess
hidden  the share of plans that break one at all, although their method reported no violation
CasADi with IPOPT is included whenever `import casadi` works.
"""

import argparse
import importlib.util
import time
import warnings

import classic_games
import constrained_games
import numpy as np
from adversary import worst_breaches, worst_cases

from mclq_core import Solver

PROBLEMS = classic_games.PROBLEMS | constrained_games.PROBLEMS
SEEDS, TOLERANCE = (0, 1), 1e-3
REFERENCE = "reference 1000 x 8"


def ours(problem, game, outer, inner, seed, **options):
    solver = Solver(game, margin=problem.margin, outer=outer, inner=inner, seed=seed, **options)

    def plan(start):
        solver.reset()
        result = solver.solve(start)
        return result.robot, result.human, result.value, result.violation

    return plan


def methods(problem):
    """(name, planner) for each method and seed."""
    game = problem.game()
    for seed in SEEDS:
        for outer, inner in ((5, 2), (20, 4), (200, 8)):
            yield f"default {outer} x {inner}", ours(problem, game, outer, inner, seed)
        yield "gradient 20 x 4", ours(problem, game, 20, 4, seed, algorithm="gradient")
    yield REFERENCE, ours(problem, game, 1000, 8, seed=7)
    if importlib.util.find_spec("casadi"):
        from cutting_planes import CuttingPlanes

        yield "CasADi, IPOPT", CuttingPlanes(problem).plan


def measure(problem, starts):
    """By method, one row of (excess, missed, unsafe, hidden, ms) for each solve."""
    planners, rows = list(methods(problem)), {}
    planners[0][1](starts[0])  # loads the compiled search
    for start in starts:
        solves, seconds = [], []
        for _, plan in planners:
            began = time.process_time()
            solves.append(plan(start))
            seconds.append(time.process_time() - began)
        robots, replies, values, violations = map(np.array, zip(*solves, strict=True))
        true = worst_cases(problem, start, robots, replies)
        breach = worst_breaches(problem, start, robots) if problem.constraints else np.zeros(len(true))
        safe = np.where(breach > TOLERANCE, np.nan, true)
        missed, hidden = np.maximum(1 - values / true, 0), (breach > 0) & (violations == 0)
        figures = np.c_[safe / np.nanmin(safe) - 1, missed, np.isnan(safe), hidden, 1e3 * np.array(seconds)]
        for (name, _), row in zip(planners, figures, strict=True):
            rows.setdefault(name, []).append(row)
    return {name: np.array(each) for name, each in rows.items() if name != REFERENCE}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("games", nargs="*", metavar="GAME", help=f"default: all of {', '.join(PROBLEMS)}")
    parser.add_argument("--starts", type=int, help="of each game; by default all")
    args = parser.parse_args()
    if unknown := set(args.games) - set(PROBLEMS):
        parser.error(f"there is no game {unknown.pop()!r}")
    warnings.filterwarnings("ignore", "All-NaN|Mean of empty")  # where a method has no safe plan
    means, columns = {}, ("excess", "missed", "unsafe", "hidden")
    print(f"{'game':11} {'method, M x N':16} {'ms':>9}", *(f"{name:>8}" for name in (*columns, "worst")))
    for game in args.games or PROBLEMS:
        problem = PROBLEMS[game]
        for name, rows in measure(problem, problem.starts[: args.starts]).items():
            shares, ms = np.nanmean(rows[:, :4], axis=0), np.median(rows[:, 4])
            means.setdefault((bool(problem.constraints), name), []).append((ms, *shares))
            cells = (f"{share:8.2%}" for share in (*shares, np.nanmax(rows[:, 0])))
            print(f"{game:11} {name:16} {ms:9.2f}", *cells, flush=True)
    print("\nThe range over the games, and in brackets the median")
    for (constrained, name), figures in means.items():
        (low, high), middle = np.nanpercentile(figures, [0, 100], axis=0), np.nanmedian(figures, axis=0)
        cells = (
            f"{column} {low[i]:.2%} to {high[i]:.2%} ({middle[i]:.2%})"
            for i, column in enumerate(columns[: 4 if constrained else 2], 1)
        )
        label = f"{name}, constrained" if constrained else name
        print(f"{label:30} {low[0]:.2f} to {high[0]:.2f} ms", *cells, sep=", ")


if __name__ == "__main__":
    main()
