"""Time against quality on several games, for cold solves: python benchmarks/games.py [GAME ...]

Each plan is attacked by an adversary that shares no code with the solver.
excess  a plan's true worst-case cost over the least that any method here reached, less one
missed  the share of that true cost which the method's own value missed
CasADi with IPOPT is included whenever `import casadi` works.
"""

import argparse
import importlib.util
import time

import numpy as np
from adversary import worst_cases
from classic_games import PROBLEMS

from mclq_core import Solver

SEEDS = (0, 1)
REFERENCE = "reference 1000 x 8"


def ours(problem, game, outer, inner, seed, **options):
    solver = Solver(game, margin=problem.margin, outer=outer, inner=inner, seed=seed, **options)

    def plan(start):
        solver.reset()
        result = solver.solve(start)
        return result.robot, result.human, result.value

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
    """By method, one row of (excess, missed, ms) for each solve."""
    planners, rows = list(methods(problem)), {}
    planners[0][1](starts[0])  # loads the compiled search
    for start in starts:
        solves, seconds = [], []
        for _, plan in planners:
            began = time.perf_counter()
            solves.append(plan(start))
            seconds.append(time.perf_counter() - began)
        robots, replies, values = zip(*solves, strict=True)
        true = worst_cases(problem, start, robots, replies)
        for (name, _), cost, value, taken in zip(planners, true, values, seconds, strict=True):
            rows.setdefault(name, []).append((cost / true.min() - 1, max(1 - value / cost, 0), 1e3 * taken))
    return {name: np.array(each) for name, each in rows.items() if name != REFERENCE}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("games", nargs="*", metavar="GAME", help=f"default: all of {', '.join(PROBLEMS)}")
    parser.add_argument("--starts", type=int, default=4, choices=range(1, 5), help="of each game")
    args = parser.parse_args()
    if unknown := set(args.games) - set(PROBLEMS):
        parser.error(f"there is no game {unknown.pop()!r}")
    means = {}
    print(f"{'game':11} {'method, M x N':16} {'ms':>9} {'excess':>8} {'at most':>8} {'missed':>7}")
    for game in args.games or PROBLEMS:
        for name, rows in measure(PROBLEMS[game], PROBLEMS[game].starts[: args.starts]).items():
            (excess, missed, _), most, ms = rows.mean(axis=0), rows[:, 0].max(), np.median(rows[:, 2])
            means.setdefault(name, []).append((ms, excess, missed))
            print(f"{game:11} {name:16} {ms:9.2f} {excess:8.2%} {most:8.2%} {missed:7.2%}", flush=True)
    print("\nThe range over the games")
    for name, figures in means.items():
        low, high = np.min(figures, axis=0), np.max(figures, axis=0)
        print(
            f"{name:16} {low[0]:.2f} to {high[0]:.2f} ms, excess {low[1]:.2%} to {high[1]:.2%} "
            f"(median {np.median(figures, axis=0)[1]:.2%}), missed {low[2]:.2%} to {high[2]:.2%}"
        )


if __name__ == "__main__":
    main()
