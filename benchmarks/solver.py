"""Time against quality on the pursuit game, for cold solves: python benchmarks/solver.py [--starts CSV]

Each plan is attacked by an adversary that shares no code with the solver.
excess  the plans' true worst-case cost over the best known, less one
blind   the share of that true cost which the solver's own value missed
The authors' solver is included whenever `import mclq` works.
"""

import argparse
import math
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.optimize import minimize

from mclq_core import Solver
from mclq_core.games import pursuit

STEPS, DT = 30, 0.1
TRAVEL = DT * np.tri(STEPS, k=-1)  # from actions to the displacement before each step


def true_cost(start, robot):
    """Bounded quasi-Newton ascent, from an ambush at every fourth step and from each diagonal."""
    path = start[:2] + TRAVEL @ robot

    def negated(human):
        gaps = path - start[2:] - TRAVEL @ human.reshape(STEPS, 2)
        dangers = 20 * np.exp(-2 * np.einsum("ti,ti->t", gaps, gaps))
        return -dangers.sum(), -4 * (TRAVEL.T @ (dangers[:, None] * gaps)).ravel()

    def ambush(step):
        before = np.arange(STEPS)[:, None] < step
        return np.clip(np.where(before, (path[step] - start[2:]) / (DT * step), robot), -1, 1)

    openings = [ambush(step) for step in range(1, STEPS, 4)]
    openings += [np.full((STEPS, 2), corner) for corner in ((1, 1), (1, -1), (-1, 1), (-1, -1))]
    limits = [(-1, 1)] * robot.size
    least = min(minimize(negated, each.ravel(), jac=True, bounds=limits).fun for each in openings)
    return (path**2).sum() + 0.1 * (robot**2).sum() - least


def ours(outer, inner, hint=True, **options):
    solver = Solver(pursuit(hint=hint), outer=outer, inner=inner, **options)

    def plan(start):
        solver.reset()
        result = solver.solve(start)
        return result.robot, result.value

    return plan


def two_threads(outer, inner):
    """The better of two searches that run side by side."""
    pool, first, second = ThreadPoolExecutor(1), ours(outer, inner), ours(outer, inner, seed=1)

    def plan(start):
        other = pool.submit(second, start)
        return min(first(start), other.result(), key=lambda result: result[1])

    return plan


def authors(mclq):
    class Pursuit(mclq.MCLQProblem):
        def dynamics(self, after, x, u, w):
            for i in range(2):
                after[i], after[2 + i] = x[i] + DT * u[i], x[2 + i] + DT * w[i]

        def cost_fn(self, x, u, w):
            danger = 20 * math.exp(-2 * ((x[0] - x[2]) ** 2 + (x[1] - x[3]) ** 2))
            return x[0] ** 2 + x[1] ** 2 + danger + 0.1 * (u[0] ** 2 + u[1] ** 2)

    controller, game = mclq.MCLQController(Pursuit(4, 2, 2), STEPS), pursuit()

    def plan(start):
        controller.u_seed[:] = controller.w_seed[:] = 0
        firsts = controller.solve(start)  # it keeps the rest of each plan as its next seed
        seeds = controller.u_seed, controller.w_seed
        robot, human = (np.r_[a, rest[:-2]].reshape(STEPS, 2) for a, rest in zip(firsts, seeds, strict=True))
        return robot, game.rollout(start, robot, human).cost

    return plan


def methods():
    budgets = (1, 1), (2, 1), (3, 2), (5, 2), (10, 4), (20, 4), (60, 4)
    found = {f"default {m} x {n}": ours(m, n) for m, n in budgets}
    found |= {f"no hint {m} x {n}": ours(m, n, hint=False) for m, n in budgets[3:]}
    found |= {f"two threads {m} x {n}": two_threads(m, n) for m, n in ((5, 2), (10, 4), (30, 4))}
    found |= {f"printed {m} x {n}": ours(m, n, algorithm="printed") for m, n in ((200, 100), (2000, 10))}
    try:
        import mclq
    except ImportError:
        return found
    return found | {"authors' 200 x 100": authors(mclq)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--starts", help="a header, then px,py,hx,hy[,best known cost]; default: 40 random")
    path = parser.parse_args().starts
    table = np.random.default_rng(0).uniform(-3, 3, (40, 4))
    if path:
        table = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    starts, results = np.ascontiguousarray(table[:, :4]), {}
    for name, plan in {**methods(), "reference 300 x 8": ours(300, 8, seed=7)}.items():
        plan(starts[0])
        plans, seconds = [], []
        for start in starts:
            began = time.perf_counter()
            plans.append(plan(start))
            seconds.append(time.perf_counter() - began)
        costs = np.array([true_cost(start, robot) for start, (robot, _) in zip(starts, plans, strict=True)])
        results[name] = 1e3 * np.median(seconds), costs, np.mean([value for _, value in plans])
    best = np.min([*table[:, 4:].T, *(costs for _, costs, _ in results.values())], axis=0).mean()
    theirs = results.get("authors' 200 x 100", [math.nan])[0]
    print(f"{'solver, M x N':20} {'ms':>7} {'excess':>8} {'blind':>7}  of the authors' time")
    for name, (ms, costs, value) in results.items():
        ratio = "" if math.isnan(theirs) else f"1/{theirs / ms:.3g}"
        print(f"{name:20} {ms:7.3f} {costs.mean() / best - 1:8.2%} {1 - value / costs.mean():7.2%}  {ratio}")


if __name__ == "__main__":
    main()
