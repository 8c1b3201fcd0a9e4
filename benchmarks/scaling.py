"""How time grows with each size, a map included, the pilot's tick, and memory over a million solves."""

import resource
import time

import numpy as np

from mclq_core import Box, Game, Pilot, Solver
from mclq_core.evaluation import fly, on_ticks
from mclq_core.evaluation.simulated_people import study_walk
from mclq_core.games import crowd, pursuit


def milliseconds(game, *, warm=False, **options):
    """The median of a solve, over random starts."""
    solver, random, seconds = Solver(game, **options), np.random.default_rng(0), []
    for _ in range(41):
        state = random.uniform(-3, 3, game.state_size)
        solver.reset()
        if warm:
            solver.solve(state)
        began = time.perf_counter()
        solver.solve(state)
        seconds.append(time.perf_counter() - began)
    return 1e3 * np.median(seconds)


def growth():
    sizes = {
        "horizon": (30, lambda size: milliseconds(pursuit(horizon=size))),
        "M": (20, lambda size: milliseconds(pursuit(), outer=size)),
        "N": (4, lambda size: milliseconds(pursuit(), inner=size)),
        "people": (1, lambda size: milliseconds(crowd(size), margin=2.0)),
        "people, warm": (1, lambda size: milliseconds(crowd(size), margin=2.0, warm=True)),
    }
    for name, (size, measure) in sizes.items():
        usual, tenfold = measure(size), measure(10 * size)
        print(f"{name} {size} -> {10 * size}: {usual:.3f} -> {tenfold:.3f} ms, x{tenfold / usual:.1f}")


def maps():
    """The time from a cost map in `parameters` to the first plan."""

    def stage_cost(x, u, w, p):
        return p.grid[int(x[0]), int(x[1])] + u @ u

    for side in (400, 4000):
        grid, began = np.random.default_rng(0).random((side, side)), time.perf_counter()
        game = Game(
            lambda x, u, w, p: x + u + w, stage_cost, state_size=2, robot=Box([-1, -1], [1, 1]),
            human=Box([-1, -1], [1, 1]), horizon=20, parameters={"grid": grid},
        )  # fmt: skip
        Solver(game).solve((side / 2, side / 2))
        print(f"a map of {side} x {side}: {time.perf_counter() - began:.2f} s")


def ticks():
    pilot, angles = Pilot(), np.linspace(0, 2 * np.pi, 65)[:-1]
    for count, columns in ((1, 0), (5, 0), (10, 0), (10, 10), (10, 64)):
        ring = np.c_[2.3 * np.cos(angles), 2.3 * np.sin(angles), np.full(64, 0.1)]
        pilot.update(
            {"obstacles.circles": ring[np.linspace(0, 64, columns, endpoint=False, dtype=int)].ravel()}
        )
        people = on_ticks([study_walk("random", 60, seed) for seed in range(count)], (0, 60))
        median, p99 = 1e3 * np.percentile(fly(pilot, people).step_seconds, (50, 99))
        print(
            f"a tick among {count} people and {columns} obstacles: median {median:.2f} ms, p99 {p99:.2f} ms"
        )


def memory():
    solver, peaks = Solver(pursuit(), outer=1, inner=1), []
    for number in range(1, 1_000_001):
        if number % 100 == 0:
            solver.reset()
        solver.solve((-2.0, 1.0, 0.5, number % 7 / 3))
        if number in (1_000, 1_000_000):
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    print(f"peak memory after a thousand solves {peaks[0]:.1f} MB, after a million {peaks[1]:.1f} MB")


if __name__ == "__main__":
    memory()  # first, so that no earlier peak hides growth
    growth()
    maps()
    ticks()
