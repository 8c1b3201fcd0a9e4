"""Games as people write them: each computes what the plain function does, or is refused with the cause."""

import dataclasses
import functools
import itertools
import math
import random
import time
from types import ModuleType, SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest
import scipy.special
from scipy.interpolate import CubicSpline, RBFInterpolator

from mclq_core import Box, Game, GameError, Solver
from mclq_core.compiler.emitter import LANES

UNIT, STEPS = Box([-1, -1], [1, 1]), 6
RNG = np.random.default_rng(0)
GRID, OBSTACLES, KNOTS = RNG.random((20, 30)), RNG.normal(size=(40, 2)), np.linspace(-4, 4, 23)
WAYPOINTS = [[0.1 * t, -0.2 * t] for t in range(STEPS)]
VALUES = {"n": 3.0, "reference": RNG.normal(size=(STEPS, 2)), "map": RNG.random((9, 7))}
VALUES["large"], LARGE = RNG.random((2, 40, 50))
SPLINE = CubicSpline(KNOTS, np.c_[np.sin(KNOTS), KNOTS**2])
LOOP = CubicSpline([0, 1, 2.5, 3], [1, 0, 2, 1], bc_type="periodic")

helpers = ModuleType("helpers")
exec(
    "import math\nimport numpy as np\nfrom math import cos\n"
    "def turn(a):\n    m = np.zeros((2, 2))\n    m[0] = cos(a), -math.sin(a)\n    m[1, 1] = 1\n    return m",
    vars(helpers),
)


class Vehicle:
    def heading(self, x):
        return math.atan2(x[1], x[0])


@dataclasses.dataclass(frozen=True)
class Car(Vehicle):
    weight: float
    shape: np.ndarray

    @property
    def stiffness(self):
        return math.sqrt(self.weight)

    @staticmethod
    def hinge(value):
        return max(value, 0.0)

    def heading(self, x):
        return 2 * super().heading(x)

    def __call__(self, x, u, w, p):
        filled = self.shape.copy()
        filled[0, 1] = math.sin(x[2])
        return self.stiffness * self.hinge(self.heading(x)) + u @ filled @ w


@dataclasses.dataclass
class Point:
    x: float
    y: float

    def __sub__(self, other):
        return Point(self.x - other.x, self.y - other.y)

    def length(self):
        return math.hypot(self.x, self.y)


class Gains(NamedTuple):
    near: float

    def shaped(self, value):
        return self.near * math.exp(-value * value)


CAR, GAINS = Car(2.0, np.eye(2)), Gains(3.0)


def weighted(x, u, w, p, *, weight, shape=math.tanh):
    return weight * shape(x[0]) + math.sin(u[0])


def imports_inside(x, u, w, p):
    import math as inner
    from math import cos

    return inner.sin(x[0]) + cos(x[1])


def fills_arrays(x, u, w, p):
    made = [np.zeros(2), np.array([0.0, 1.0]), np.zeros_like(u), np.full(2, 0.5), np.empty(2, dtype=float)]
    for array in made:
        array[:] = u
        array[0] += x[0]
        array *= w
    return np.sum(np.stack(made) ** 2)


def an_if_for_each_obstacle(x, u, w, p):
    total = 0.0
    for centre in OBSTACLES[:7]:
        if (distance := math.dist(x[:2], centre)) < 1.5:
            total += (1.5 - distance) ** 2
    return total


def an_if_for_each_of_twenty(x, u, w, p):
    terms, push, nearest = {"near": 0.0, "far": 0.0}, np.zeros(2), 9.0
    same_push = push
    for centre in OBSTACLES[:20]:
        distance = math.dist(x[:2], centre)
        if distance > 3 or (distance > 2 and not u[0] > 0):
            continue
        if distance < 1.0:
            depth = 1.0 - distance
            terms["near"] += depth**2
            push += depth * centre
        elif distance < 1.5:
            terms["far"] += 0.1 if w[0] > 0 else distance
        if distance < nearest:
            nearest = distance
    return terms["near"] + terms["far"] + same_push @ u + nearest


def bump(distance):
    if distance > 1.5:
        return 0.0
    depth = 1.5 - distance
    return depth * depth


def guarded(x, u, w, p):
    assert np.all(np.isfinite(x)) and len(x) == 3
    if p.n <= 0:
        raise ValueError("n must be above zero")
    for part in u:
        assert -1 <= part <= 1, "out of bounds"
    return x @ x / p.n


def distances(x):
    return np.linalg.norm(OBSTACLES - x[:2], axis=1) + 1


def matrix(x, u):
    return np.array([[0.0, 2 + u[0], x[0]], [3.0, x[1], 0.2], [u[1], 0.1, 9 + x[2] ** 2]])


COSTS = {
    "a callable dataclass": CAR,
    "a method": CAR.__call__,
    "a partial": functools.partial(weighted, weight=2.0),
    "objects made inside": lambda x, u, w, p: (Point(x[0], x[1]) - Point(*u)).length() + GAINS.shaped(x[2]),
    "another module": lambda x, u, w, p: u @ helpers.turn(x[2]) @ w,
    "imports inside": imports_inside,
    "arrays filled": fills_arrays,
    "the step": lambda x, u, w, p: 0.9**p.t * x[0] + p.t // 3 + (p.t % 2) * u[0] + (w[0] if p.t > 2 else 0),
    "references": lambda x, u, w, p: np.sum((x[:2] - p.reference[p.t]) ** 2) + WAYPOINTS[p.t][1] * u[0],
    "a map": lambda x, u, w, p: GRID[int(np.clip(5 * x[0], -20, 19)), int(abs(3 * x[1])) % 30],
    "a map by rows": lambda x, u, w, p: p.map[min(int(abs(3 * x[0])), 8)][round(3 * u[0])],
    "interp": lambda x, u, w, p: np.interp(3 * x, KNOTS, np.sin(KNOTS)).sum() + np.interp(x[0], [0, 1], u, 2),
    "solve": lambda x, u, w, p: np.linalg.solve(matrix(x, u), x) @ x,
    "inv and det": lambda x, u, w, p: np.linalg.inv(matrix(x, u))[0, 1] + np.linalg.det(matrix(x, u)),
    "where": lambda x, u, w, p: np.where(np.linalg.norm(OBSTACLES - x[:2], axis=1) < 1, x[2], 0).mean(),
    "masks": lambda x, u, w, p: ((OBSTACLES[:, 0] > x[0]) & ~(OBSTACLES[:, 1] > x[1])).sum() + (x > 1).any(),
    "extremes": lambda x, u, w, p: (OBSTACLES * u).max(axis=0).min() + x.clip(0, 1)[np.argmin(x)],
    "ifs in a loop": an_if_for_each_obstacle,
    "twenty ifs": an_if_for_each_of_twenty,
    "twenty returns": lambda x, u, w, p: sum(bump(math.dist(x[:2], centre)) for centre in OBSTACLES[:20]),
    "guards": guarded,
    # exp(-120) is zero in float32.
    "a soft minimum": lambda x, u, w, p: -np.log(np.mean(np.exp(-120 * distances(x)))) / 120,
    "softmax weights": lambda x, u, w, p: (
        distances(x) @ np.exp(-120 * distances(x)) / np.exp(-120 * distances(x)).sum()
    ),
    "logsumexp": lambda x, u, w, p: (
        scipy.special.logsumexp(-120 * distances(x)) / 120 + scipy.special.softmax([x[0], 2 * u[0]]) @ w
    ),
    "replace": lambda x, u, w, p: dataclasses.replace(CAR, weight=1 + x[0] ** 2).stiffness + CAR.weight,
    "isclose": lambda x, u, w, p: (
        np.isclose(x, 0.5, atol=0.6) @ x + np.allclose(u, w, atol=0.8) + math.isclose(u[0], w[0], rel_tol=0.5)
    ),
    "searchsorted": lambda x, u, w, p: (
        np.searchsorted(KNOTS, 3 * x).sum() + np.searchsorted([0, 2, 2, 5], p.t, side="right") * u[0]
    ),
    "splines": lambda x, u, w, p: (
        SPLINE(2 * x[0]) @ u + SPLINE(x, 1).sum() + SPLINE.derivative()(x[1])[0] + LOOP(5 * x[2])
    ),
    "a float32 cast": lambda x, u, w, p: u[0] + np.sin(np.float32(x[0])) + np.cos(x.astype(np.float32))[1],
    "large maps": lambda x, u, w, p: (
        p.large[min(int(abs(9 * x[0])), p.large.shape[0] - 1), round(20 * u[0])] + p.large.T[3][p.t] * w[0]
        + np.asarray(LARGE)[::2, 5:][round(9 * u[1])][round(30 * w[0])] + p.large[p.t, :2] @ u + LARGE[-1, -1]
    ),
    "large maps as a whole": lambda x, u, w, p: (x[0] * p.large[:30]).mean() + np.max(LARGE) * LARGE.sum(),
    "small things": lambda x, u, w, p: (
        np.deg2rad(x[0]) + round(x[1]) + x[2] // 0.3 + np.asarray(u, dtype=float)[0] + math.log(2 + w[0], 2)
        + float(x[0]) + np.round(x, 1).astype(float).sum() + math.ceil(u[1]) + np.linalg.norm(x, 1)
        + scipy.special.expit(x[1]) + np.cross(x, [1, 2, 3])[0]
    ),
    "a type test": lambda x, u, w, p: x[0] ** 2 if isinstance(x[0], float) and np.isscalar(u[0]) else 0.0,
    "a negative base": lambda x, u, w, p: (-1 - x[0] ** 2) ** p.n + u[0] ** (p.n - 1),
}  # fmt: skip


def step(x, u, w, p):
    return x + 0.3 * np.array([u[0], u[1] + w[0], w[1]])


def build(cost):
    return Game(step, cost, state_size=3, robot=UNIT, human=UNIT, horizon=STEPS, parameters=VALUES)


def in_python(cost, values, x, robot, human):
    total = 0.0
    for t, (u, w) in enumerate(zip(robot, human, strict=True)):
        total, x = total + cost(x, u, w, SimpleNamespace(**values, t=t)), step(x, u, w, None)
    return total


@pytest.mark.parametrize("name", COSTS)
def test_both_precisions_cost_what_the_plain_function_does(name):
    rng, game = np.random.default_rng(1), build(COSTS[name])
    values = {"n": 5.0, "reference": rng.normal(size=(STEPS, 2)), "map": rng.random((9, 7))}
    values["large"] = rng.random((40, 50))
    game.set(**values)
    x, robot, human = rng.normal(size=3), *rng.uniform(-1, 1, (2, LANES, STEPS, 2))
    expected = np.array([in_python(COSTS[name], values, x, *pair) for pair in zip(robot, human, strict=True)])
    assert [game.rollout(x, *pair).cost for pair in zip(robot, human, strict=True)] == pytest.approx(expected)

    solver = Solver(game, outer=0, inner=0, algorithm="gradient")
    solver.solve(x)
    rough = solver._searcher.space.roll_out("costs", robot, human)
    assert rough - rough[0] == pytest.approx(expected - expected[0], abs=1e-5 * abs(expected).max())


def test_tracing_leaves_the_users_things_alone():
    build(CAR)
    assert CAR.shape.dtype == float
    assert (CAR.shape == np.eye(2)).all()
    assert helpers.math is math


def test_the_terminal_cost_sees_the_last_step():
    line = Box([-1], [1])
    game = Game(
        lambda x, u, w, p: x + u, lambda x, u, w, p: 0.0, lambda x, p: (x[0] - p.t / 2) ** 2,
        state_size=1, robot=line, human=line, horizon=4,
    )  # fmt: skip
    assert Solver(game).solve([0]).states[-1] == pytest.approx([2], abs=1e-3)


def falls_back_outside_the_map(x, u, w, p):
    try:
        return GRID[int(x[0]), 0]
    except Exception:
        return 7.0


def swallows_everything(x, u, w, p):
    try:
        return math.gamma(2 + u[0])
    except:  # noqa: E722
        return 0.0


def catches_a_domain_error(x, u, w, p):
    try:
        return math.sqrt(x[0])
    except ValueError:
        return 0.0


def never_holds(x, u, w, p):
    assert len(x) == 4


def raises_either_way(x, u, w, p):
    raise ValueError("left") if x[0] < 0 else ValueError("right")


def has_a_slip_in_a_rare_branch(x, u, w, p):
    return [1.0][2] if x[0] > 1e9 else 0.0


def gathers_in_twenty_ifs(x, u, w, p):
    near = []
    for centre in OBSTACLES[:20]:
        if x[0] > centre[0]:
            near.append(centre[1])
    return sum(near)


RADIAL = RBFInterpolator(OBSTACLES, OBSTACLES[:, 0])
CALLS = itertools.count()


@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        (falls_back_outside_the_map, "compiled wrongly.* must not catch errors"),
        (catches_a_domain_error, "compiled wrongly.* must not catch errors"),
        (swallows_everything, r"test_as_written.py:\d+: math.gamma has no compiled version"),
        (lambda x, u, w, p: x[0] if type(x[0]) is np.float64 else 0.0, "compiled wrongly.* test types"),
        (lambda x, u, w, p: x[0] + np.random.normal(), "something else each time.* random"),
        (lambda x, u, w, p: x[0] + (random.random() if x[1] > 1e9 else 0), "something else each time"),
        (lambda x, u, w, p: x[0] * time.perf_counter(), "something else each time"),
        (lambda x, u, w, p: x[0] * next(CALLS), "something else each time"),
        (lambda x, u, w, p: np.linalg.eigvalsh(matrix(x, u))[0], "eigvalsh has no compiled version"),
        (lambda x, u, w, p: scipy.special.erf(x[0]), "erf has no compiled version"),
        (lambda x, u, w, p: RADIAL(x[None, :2])[0], "RBFInterpolator has no compiled version"),
        (never_holds, r"AssertionError at .*len\(x\) == 4|assert 3 == 4"),
        (raises_either_way, "raises an error on every path.*left"),
        (has_a_slip_in_a_rare_branch, "IndexError at"),
        (gathers_in_twenty_ifs, "branches more than 256 ways"),
        (lambda x, u, w, p: x[x > 0].sum(), "indexes by a mask"),
        (lambda x, u, w, p: sum(range(int(x[0]))), "needs a fixed whole number"),
    ],
)
def test_what_would_compile_wrongly_is_refused_with_its_cause(cost, cause):
    with pytest.raises(GameError, match=cause):
        build(cost)
