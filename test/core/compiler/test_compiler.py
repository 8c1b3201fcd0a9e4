import math
import platform
import re
from math import exp as bare_exp

import numpy as np
import pytest

from mclq_core import Box, Game, GameError, Solver
from mclq_core.compiler.emitter import LANES
from mclq_core.games import pursuit
from mclq_core.search.workspace import Workspace

UNIT = Box([-1, -1], [1, 1])


def helper(a, b):
    return math.atan2(a, b) + bare_exp(-a * a) + math.hypot(a, b)


def awkward_dynamics(x, u, w, p):
    after = np.zeros(3)
    after[:2] = x[:2] + p.gain @ np.tanh(u) + 0.1 * np.clip(w, -0.5, 0.5)
    after[2] = math.sin(x[2]) + (u[0] if x[0] > 0 else w[1] ** 3) * math.cos(x[1])
    return after


def awkward_cost(x, u, w, p):
    return {
        "helper": helper(x[0], x[1] + 3),
        "hinge": p["weight"] * max(1 - np.linalg.norm(x), 0.0, u[0]) ** 2 + min(abs(v) for v in w),
        "barrier": -np.log(4 - u @ u) + (1 + x[2] ** 2) ** 1.3 + np.where(w[0] < u[1], w[0], np.tan(u[1])),
        "wrapped": (x[2] + math.pi) % (2 * math.pi)
        + np.arcsin(u[0] / 2)
        + np.sum(np.maximum(x, 0.1) ** -1.5),
    }


class Values(dict):
    __getattr__ = dict.__getitem__


VALUES = Values(gain=np.array([[0.2, 0.05], [0.0, 0.1]]), weight=3.0)


def build(dynamics=awkward_dynamics, cost=awkward_cost, terminal=None, **options):
    options = {"state_size": 3, "robot": UNIT, "human": UNIT, "horizon": 5, "parameters": VALUES, **options}
    return Game(dynamics, cost, terminal, **options)


@pytest.fixture(scope="module")
def game():
    return build(terminal=lambda x, p: p.weight * x @ x)


def in_python(x, robot, human):
    cost = 0.0
    for u, w in zip(robot, human, strict=True):
        cost, x = cost + sum(awkward_cost(x, u, w, VALUES).values()), awkward_dynamics(x, u, w, VALUES)
    return cost + 3.0 * x @ x


def differences(function, point, step=1e-6):
    nudges = step * np.eye(point.size).reshape(-1, *point.shape)
    return np.array([function(point + nudge) - function(point - nudge) for nudge in nudges]) / (2 * step)


def run_lanes(game, kernel, state, robot, human):
    """Call a vector kernel on plans of shape (lane, step, component)."""
    solver = Solver(game, outer=0, inner=0, algorithm="gradient")
    solver.solve(state)
    space, slope = (
        solver._searcher.space,
        "robot_gradient" if kernel == "robot_gradients" else "human_gradient",
    )
    space.roll_out(kernel, robot, human, slope)
    return space.arrays, space.arrays[slope].reshape(-1, game.horizon, LANES).T


@pytest.mark.parametrize("seed", range(5))
def test_a_compiled_game_costs_what_its_python_functions_do(game, seed):
    rng = np.random.default_rng(seed)
    x, robot, human = rng.normal(size=3), *rng.uniform(-1, 1, (2, 5, 2))
    rollout = game.rollout(x, robot, human)
    assert rollout.cost == pytest.approx(in_python(x, robot, human), rel=1e-12)
    assert list(rollout.terms) == ["helper", "hinge", "barrier", "wrapped", "terminal"]
    assert rollout.terms["terminal"] == pytest.approx(3 * rollout.states[-1] @ rollout.states[-1])


def test_every_lane_has_the_cost_and_the_gradients_of_its_own_plans(game):
    rng = np.random.default_rng(0)
    x, robot, human = rng.normal(size=3), *rng.uniform(-1, 1, (2, LANES, 5, 2))
    costs = run_lanes(game, "costs", x, robot, human)[0]["cost"][0]
    arrays, by_human = run_lanes(game, "human_gradients", x, robot, human)
    by_robot = run_lanes(game, "robot_gradients", x, robot, human)[1]
    constant = in_python(x, robot[0], human[0]) - costs[0]  # which the search leaves out
    for lane, (u, w) in enumerate(zip(robot, human, strict=True)):
        found = constant + np.array([costs[lane], arrays["cost"][0, lane]])
        assert found == pytest.approx([in_python(x, u, w)] * 2, rel=1e-5)
        close = {"rel": 1e-3, "abs": 1e-3}
        assert by_human[lane].ravel() == pytest.approx(
            differences(lambda v, u=u: in_python(x, u, v), w), **close
        )
        assert by_robot[lane].ravel() == pytest.approx(
            differences(lambda v, w=w: in_python(x, v, w), u), **close
        )


def test_the_expansion_matches_finite_differences(game):
    z = np.array([0.4, -0.7, 0.3, 0.2, -0.6, 0.35, -0.8])

    def cost(z):
        return sum(awkward_cost(z[:3], z[3:5], z[5:], VALUES).values())

    found = game.expand(z[:3], [z[3:5]], [z[5:]])
    jacobian = differences(lambda z: awkward_dynamics(z[:3], z[3:5], z[5:], VALUES), z).T
    assert found.jacobians[0] == pytest.approx(jacobian, abs=1e-7)
    assert found.gradients[0] == pytest.approx(differences(cost, z), abs=1e-6)
    hessian = differences(lambda z: differences(cost, z, 1e-4), z, 1e-4)
    assert found.hessians[0] == pytest.approx(hessian, rel=1e-3, abs=1e-3)
    assert found.hessians[1, :3, :3] == pytest.approx(6 * np.eye(3), abs=1e-6)


def vector_values(function, a, b):
    game = Game(
        lambda x, u, w, p: [function(u[0], w[0])], lambda x, u, w, p: 0.0,
        state_size=1, robot=Box([-1], [1]), human=Box([-1], [1]), horizon=len(a) // LANES,
    )  # fmt: skip
    plans = [np.reshape(values, (-1, LANES)).T[..., None] for values in (a, b)]
    space = Workspace(game._native, game.horizon)
    space.roll_out("costs", *plans)
    return space.arrays["states"][1:].ravel()


@pytest.mark.parametrize(
    ("function", "points", "relative", "absolute"),
    [
        (lambda a, b: np.exp(a), np.linspace(-86, 88, 80_000), 4e-7, 0),
        (lambda a, b: np.log(a), np.geomspace(1e-37, 1e38, 80_000), 3e-7, 1e-7),
        (lambda a, b: np.sin(a), np.linspace(-1000, 1000, 80_000), 0, 4e-7),
        (lambda a, b: np.cos(a), np.linspace(-1000, 1000, 80_000), 0, 4e-7),
        (lambda a, b: np.arctan2(a, b), np.linspace(-9, 9, 80_000), 0, 6e-7),
    ],
    ids=["exp", "log", "sin", "cos", "atan2"],
)
def test_the_vector_functions_keep_their_error_bounds(function, points, relative, absolute):
    a = points.astype(np.float32).astype(float)
    b = np.random.default_rng(0).permutation(a)
    np.testing.assert_allclose(vector_values(function, a, b), function(a, b), rtol=relative, atol=absolute)


def test_the_vector_functions_keep_infinities_and_nans():
    edges = np.array([-np.inf, -200, -1, 0, 1, 200, np.inf, np.nan], dtype=np.float32)
    for function in (lambda a, b: np.exp(a), lambda a, b: np.log(a)):
        with np.errstate(all="ignore"):
            np.testing.assert_allclose(
                vector_values(function, edges, edges), function(edges, edges), atol=1e-6
            )


@pytest.mark.parametrize("name", ["costs", "human_gradients", "robot_gradients"])
def test_rollouts_are_vector_instructions_with_no_calls(game, name):
    arm = platform.machine() in ("aarch64", "arm64")
    packed, scalar = (r"\bf(add|mul|mla)\s+v\d", r"\bf(add|mul)\s+[sd]\d") if arm else (
        r"(add|sub|mul|div)\d*ps\b", r"(add|sub|mul|div)\d*s[sd]\b")  # fmt: skip
    for each in (game, pursuit()):
        body = each.assembly().split(f"\n{name}:")[1].split(".Lfunc_end")[0]
        assert len(re.findall(packed, body)) > 10
        assert not re.search(scalar, body)
        assert not re.search(r"\b(callq?|bl)\b", body)


def endless(x, u, w, p):
    value = x[0]
    while value > 1:
        value = value / 2
    return value


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dynamics": lambda x, u, w, p: x[:2]}, r"dynamics must return 3 values.*\(2,\)"),
        ({"dynamics": lambda x, u, w, p: None}, "dynamics .* must return numbers"),
        ({"cost": lambda x, u, w, p: x * x}, r"stage_cost must be one number, but has shape \(3,\)"),
        ({"cost": lambda x, u, w, p: {"effort": u}}, "term 'effort' must be one number"),
        ({"cost": lambda x, u, w, p: x[7]}, r"stage_cost .* IndexError at .*test_compiler.py:\d+"),
        ({"cost": lambda x, u, w, p: math.gamma(x[0])}, "stage_cost .* cannot be compiled: TypeError"),
        ({"cost": lambda x, u, w, p: p.wieght}, "no parameter 'wieght'. Did you mean 'weight'"),
        ({"cost": lambda x, u: 0}, "stage_cost .* cannot be compiled.*positional"),
        ({"cost": endless}, r"stage_cost \(endless\) .* branches more than"),
        ({"cost": 3}, "stage_cost must be a function"),
        ({"terminal": lambda x, p: "far"}, "terminal_cost .* must return numbers"),
        ({"intercept": lambda x, target, steps, p: x}, "intercept must return 2 values"),
        ({"horizon": 0}, "horizon must be a whole number from 1"),
        ({"robot": (-1, 1)}, "robot must be a Box"),
        ({"parameters": {"weight": math.nan}}, "weight must be finite"),
    ],
)
def test_a_faulty_game_is_refused_when_built_with_the_cause(change, message):
    with pytest.raises(GameError, match=message):
        build(**change)


@pytest.mark.parametrize(("low", "high"), [([1], [0]), ([0, 0], [1]), ([0], [math.inf]), ([], [])])
def test_bounds_must_be_finite_and_ordered(low, high):
    with pytest.raises(GameError, match="Box"):
        Box(low, high)


def test_a_refused_change_of_parameters_changes_none(game):
    with pytest.raises(GameError, match=r"gain must have shape \(2, 2\)"):
        game.set(weight=5.0, gain=1.0)
    assert game.parameters["weight"] == 3.0
