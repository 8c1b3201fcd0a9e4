from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

from mclq_core import Ball, Box, Game, GameError, Solver, cache
from mclq_core.baselines import IterativeLQ, Mppi, upper_value
from mclq_core.baselines.plans import advanced
from mclq_core.games import crowd, driving, point_mass, pursuit

START = np.array([3.0, -2.0, 1.0, 1.5])
CARS = np.array([-5, 0, 0.1, 3, 0.5, -5, 1.6, 3])


def stacked_saddle(state, steps=30):
    """The point mass's saddle point from one linear system over whole plans, with no recursion."""
    sums, zero = 0.1 * np.tri(steps + 1, steps, -1), np.zeros((steps + 1, steps))
    robot, gap = np.hstack([sums, zero]), np.hstack([sums, -sums])
    form = robot.T @ robot - 0.1 * gap.T @ gap + np.diag(np.repeat([1.0, -2.0], steps))
    linear = np.outer(robot.sum(axis=0), state[:2]) - 0.1 * np.outer(gap.sum(axis=0), state[:2] - state[2:])
    actions = -np.linalg.solve(form, linear)
    constant = (steps + 1) * (state[:2] @ state[:2] - 0.1 * ((state[:2] - state[2:]) ** 2).sum())
    return actions[:steps], actions[steps:], constant + (linear * actions).sum()


@pytest.mark.parametrize(
    "solve",
    [
        upper_value,
        lambda game, state: IterativeLQ(game, iterations=1).solve(state),
        lambda game, state: IterativeLQ(game, iterations=1, sweeps=30).solve(state),
        lambda game, state: Solver(game).solve(state),
    ],
    ids=["exact", "ilq", "dare-na", "mclq"],
)
def test_the_point_mass_saddle_point_is_found(solve):
    robot, human, value = stacked_saddle(START)
    found = solve(point_mass(), START)
    assert found.value == pytest.approx(value, rel=1e-5)
    assert found.robot == pytest.approx(robot, abs=1e-2)
    assert found.human == pytest.approx(human, abs=1e-2)


@pytest.mark.parametrize("sweeps", [0, 300])
@pytest.mark.parametrize("seed", range(2))
def test_coupled_lq_games_agree_with_dynamic_programming(seed, sweeps):
    random, wide = np.random.default_rng(seed), Box((-50, -50), (50, 50))
    game = Game(
        lambda x, u, w, p: x + p.f @ np.concatenate([x, u, w]),
        lambda x, u, w, p: x @ x + x[0] + u @ u + 0.8 * u[0] * u[1] + u[0] * w[1] + x[1] * u[1] - 9 * (w @ w),
        state_size=3, robot=wide, human=wide, horizon=6, parameters={"f": 0.15 * random.normal(size=(3, 7))},
    )  # fmt: skip
    found = IterativeLQ(game, iterations=1, sweeps=sweeps).solve([1, -1, 2])
    assert found.robot == pytest.approx(upper_value(game, [1, -1, 2]).robot, abs=1e-5)


def test_dare_na_needs_its_sweeps():
    exact = stacked_saddle(START)[0]
    errors = [
        np.abs(IterativeLQ(point_mass(), iterations=1, sweeps=sweeps).solve(START).robot - exact).max()
        for sweeps in (1, 3, 8)
    ]
    assert errors[0] > errors[1] > errors[2]


def test_the_worst_case_of_a_plan_is_what_an_optimiser_finds_and_exceeds_the_value():
    game, robot = point_mass(horizon=5), np.ones((5, 2))
    found = minimize(lambda w: -game.rollout(START, robot, w.reshape(5, 2)).cost, np.zeros(10))
    assert upper_value(game, START, robot).value == pytest.approx(-found.fun)
    assert -found.fun > upper_value(game, START).value


def test_the_exact_value_refuses_what_it_cannot_solve_exactly():
    with pytest.raises(GameError, match="saddle point"):
        upper_value(pursuit(), START)
    with pytest.raises(GameError, match="bounds"):
        upper_value(point_mass(), 100 * START)
    bounds = Box((-9,), (9,))
    quartic = Game(
        lambda x, u, w, p: x + u + w, lambda x, u, w, p: x[0] ** 4 + u @ u - 99 * (w @ w),
        state_size=1, robot=bounds, human=bounds, horizon=3,
    )  # fmt: skip
    with pytest.raises(GameError, match="not linear-quadratic"):
        upper_value(quartic, [1])


@pytest.mark.parametrize("sweeps", [0, 10])
def test_against_a_pinned_human_the_driving_plan_is_a_local_optimum_within_the_bounds(sweeps):
    game = driving(horizon=20)
    game.set(goal=(5, 0))
    found = IterativeLQ(game, penalty=1e7, iterations=100, sweeps=sweeps).solve(CARS)
    polished = minimize(
        lambda u: game.rollout(CARS, u.reshape(-1, 2), np.zeros((20, 2))).cost,
        found.robot.ravel(),
        bounds=[*zip(game.robot.low, game.robot.high, strict=True)] * 20,
    )
    assert np.array_equal(game.robot.clip(found.robot), found.robot)
    assert found.value == pytest.approx(polished.fun, rel=0.01)


def test_a_smaller_penalty_lets_the_human_do_more_harm():
    state = [-10, 0, 0, 6]
    weak, strong = (IterativeLQ(crowd(), penalty=each, iterations=30).solve(state) for each in (1e4, 3))
    assert np.abs(weak.human).max() < 0.01 < np.abs(strong.human).max()
    assert strong.value > weak.value


def test_mppi_settles_on_the_regulator_of_a_linear_quadratic_problem():
    game, human = point_mass(horizon=8), np.zeros((8, 2))
    best = minimize(lambda u: game.rollout(START, u.reshape(8, 2), human).cost, np.zeros(16))
    method = Mppi(game, noise=0.02, temperature=0.3, knots=8)
    for _ in range(40):
        robot = method.solve(START, shift=0).robot
    assert robot.ravel() == pytest.approx(best.x, abs=0.05)


@pytest.mark.parametrize("make", [lambda game: IterativeLQ(game, penalty=0.1), Mppi])
def test_plans_keep_to_round_bounds_and_repeat_after_a_reset(make):
    method, state = make(crowd(2)), [-30, 5, -25, 5, -20, 0]
    first = [method.solve(state) for _ in range(3)]
    method.reset()
    for plan in first:
        assert np.array_equal(plan.robot, method.solve(state).robot)
        assert Ball(3.0).clip(plan.robot) == pytest.approx(plan.robot)
        assert np.hypot(*plan.human.reshape(-1, 2).T).max() < 2.5 + 1e-9


def test_a_warm_start_moves_on_by_fractions_of_a_step_and_holds_its_end():
    plan = np.array([[0.0], [1], [3]])
    assert advanced(plan, 1.5)[:, 0].tolist() == [2, 3, 3]
    assert advanced(plan, 1e30)[:, 0].tolist() == [3, 3, 3]


def test_the_baselines_have_a_cache_apart_from_the_solvers():
    package = Path(cache.__file__).parent
    others = (cache.folder(package / name) for name in ("baselines/mppi.py", "humans.py"))
    assert len({cache.folder(), *others}) == 3
