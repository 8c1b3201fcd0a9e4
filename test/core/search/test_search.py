import itertools
import math
import runpy
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mclq_core import Ball, Box, Game, GameError, Solver
from mclq_core.compiler import kernels
from mclq_core.compiler.emitter import LANES
from mclq_core.games import pursuit
from mclq_core.search import entry, inner, printed
from mclq_core.search.lanes import fill, floats

START = [-2.2, -1.3, 0.5, 0.3]
LINE = Box([-1], [1])
ALGORITHMS = ["default", "gradient", "printed"]


def on_a_line(cost, horizon=1, terminal=None, **options):
    def dynamics(x, u, w, p):
        return x + np.concatenate([u, w])

    return Game(dynamics, cost, terminal, state_size=2, robot=LINE, human=LINE, horizon=horizon, **options)


@pytest.fixture(scope="module")
def chase():
    return pursuit()


@pytest.fixture(scope="module")
def crowds():
    def cost(x, u, w, p):
        gaps = x[2:].reshape(-1, 2) - x[:2]
        return x[:2] @ x[:2] + 10 * np.exp(-(gaps * gaps).sum(axis=1)).sum()

    options = {"state_size": 8, "robot": Ball(1.0), "horizon": 7, "people": 3}
    return [
        Game(lambda x, u, w, p: x + 0.2 * np.concatenate([u, w]), cost, human=human, **options)
        for human in (Ball(1.5), Box([-0.3, 0.1], [1.0, 0.7]))
    ]


@numba.njit
def walk_the_chains(record, count, samples):
    work = record[0]
    entry.load_problem(work)
    value, stride = inner.begin(work), fill(0.1)
    for index in range(count):
        value, stride = inner.step(work, value, stride, inner.CLIMBERS)
        for row in range(samples.shape[1]):
            samples[index, row] = floats(work.human)[row * LANES + LANES - 1]


@pytest.mark.parametrize(("beta", "margin"), [(2.0, math.inf), (8.0, math.inf), (2.0, 0.5)])
def test_the_inner_chain_samples_the_gibbs_distribution(beta, margin):
    game = on_a_line(lambda x, u, w, p: -((w[0] - 0.5) ** 2) + 0.5 * x[1] * w[0], horizon=2)
    solver = Solver(game, margin=margin, beta=beta, outer=0)
    solver.solve([0, 0])
    samples = np.zeros((600_000, 2))
    walk_the_chains(solver._searcher.space.record, len(samples), samples)

    grid = np.linspace(-1, 1, 801)
    first, second = np.meshgrid(grid, grid, indexing="ij")
    cost = -((first - 0.5) ** 2) - (second - 0.5) ** 2 + 0.5 * first * second
    density = np.exp(beta * cost) * (first**2 + second**2 <= margin)
    for axis in (0, 1):
        exact = np.cumsum(density.sum(axis=1 - axis)) / density.sum()
        distance = stats.kstest(
            samples[1000:, axis], lambda w, exact=exact: np.interp(w, grid, exact)
        ).statistic
        assert distance < 0.015


@settings(max_examples=150)
@given(
    margin=st.sampled_from([0.0, 1e-6, 0.3, 4.0, math.inf]),
    beta=st.sampled_from([0.01, 10.0, math.inf]),
    algorithm=st.sampled_from(ALGORITHMS),
    which=st.integers(0, 1),
    seed=st.integers(0, 2**32),
)
def test_every_plan_is_within_the_bounds_and_each_person_within_the_margin(
    crowds, margin, beta, algorithm, which, seed
):
    game, rng = crowds[which], np.random.default_rng(seed)
    solver = Solver(game, margin=margin, beta=beta, outer=6, inner=3, seed=seed, algorithm=algorithm)
    for _ in range(3):
        state, nominal = rng.normal(size=8), game.human.clip(rng.normal(size=(7, 3, 2)))
        plan = solver.solve(state, nominal.reshape(7, 6), shift=rng.uniform(0, 2))
        human = plan.human.reshape(7, 3, 2)
        assert (((human - nominal) ** 2).sum(axis=(0, 2)) <= margin + 1e-20).all()
        assert game.human.clip(human) == pytest.approx(human, abs=1e-12)
        assert np.linalg.norm(plan.robot, axis=1).max() <= 1 + 1e-12
        assert plan.value == pytest.approx(game.rollout(state, plan.robot, plan.human).cost)
        assert plan.value == pytest.approx(sum(plan.terms.values()))


@pytest.mark.parametrize("margin", [0.01, 0.25, 1.0])
def test_the_worst_reply_to_a_linear_cost_is_the_closed_form(margin):
    game = on_a_line(lambda x, u, w, p: u[0] ** 2 + x[1], horizon=6)
    slope = np.arange(5.0, -1, -1)
    plan = Solver(game, margin=margin).solve([0, 0])
    assert plan.value == pytest.approx(math.sqrt(margin) * np.linalg.norm(slope), rel=1e-3)


def test_the_kl_margin_moves_the_mean_of_the_proposals_as_far_as_the_divergence_allows():
    game, sigma = on_a_line(lambda x, u, w, p: u[0] ** 2 + w[0], horizon=25), 0.05
    plans = {kl: Solver(game, margin=kl, kl_sigma=sigma).solve([0, 0]).human for kl in (0.0, 8.0)}
    assert plans[0.0].std() == pytest.approx(sigma, rel=0.4)  # a draw from the nominal model itself
    shift = plans[8.0] - plans[0.0]  # the same seed gives the same draws
    assert (shift**2).sum() / (2 * sigma**2) == pytest.approx(8.0, rel=0.01)


@pytest.mark.parametrize("start", [(0.3, 0.9), (-1.0, 0.4), (0.0, 0.0), (1.5, -1.2)])
def test_the_plan_reaches_the_upper_value_found_by_brute_force(start):
    def danger(robot, human):
        return (robot - 0.2) ** 2 + 3 * np.exp(-4 * (robot - human) ** 2)

    game = on_a_line(lambda x, u, w, p: danger(*x), horizon=2, terminal=lambda x, p: danger(*x))
    moves = np.cumsum(list(itertools.product(np.linspace(-1, 1, 41), repeat=2)), axis=1)
    replies = moves[np.hypot(moves[:, 0], moves[:, 1] - moves[:, 0]) <= 0.5 + 1e-9]

    def worst(paths):
        return danger(*start) + danger(start[0] + paths[:, None], start[1] + replies).sum(axis=2).max(axis=1)

    plan = Solver(game, margin=0.25, outer=60).solve(start)
    true = worst(np.cumsum(plan.robot.T, axis=1))[0]
    assert true <= worst(moves).min() * 1.01
    assert plan.value >= true * 0.999


def test_without_the_hint_the_adversary_is_still_as_strong_as_with_it(chase):
    starts = np.random.default_rng(3).uniform(-3, 3, (20, 4))
    values = [
        [Solver(game, outer=40).solve(x).value for x in starts] for game in (chase, pursuit(hint=False))
    ]
    assert np.mean(values[1]) == pytest.approx(np.mean(values[0]), rel=0.015)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_same_seed_gives_the_same_plans_after_a_reset_and_on_any_thread(chase, algorithm):
    def fly(solver):
        solver.reset()
        return np.array([solver.solve(START).robot for _ in range(20)])

    solver, results = Solver(chase, seed=4, algorithm=algorithm), []
    first = fly(solver)
    others = solver, Solver(chase, seed=4, algorithm=algorithm)
    threads = [threading.Thread(target=lambda each=each: results.append(fly(each))) for each in others]
    for action in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            action(thread)
    assert np.array_equal(results, [first, first])
    solver.seed = 5
    assert not np.array_equal(fly(solver), first)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_warm_start_is_the_last_plan_shifted(chase, algorithm):
    solver = Solver(chase, algorithm=algorithm)
    before = solver.solve(START).robot
    solver.outer = 0
    later = np.r_[before[1:], before[-1:]]
    assert solver.solve(START, shift=0.25).robot == pytest.approx(0.75 * before + 0.25 * later, abs=1e-6)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_deadline_ends_the_search_and_the_plan_says_how_far_it_got(chase, algorithm):
    solver = Solver(chase, outer=10**9, algorithm=algorithm)
    assert solver.solve(START, deadline=0).iterations == 0
    plan = solver.solve(START, deadline=0.2)
    assert 0 < plan.iterations < 10**9
    assert np.abs(plan.robot).max() <= 1


def test_acceptance_falls_as_beta_rises(chase):
    hot, cold = (Solver(chase, beta=beta, outer=200).solve(START) for beta in (0.01, 1e4))
    assert hot.robot_acceptance > 0.9 > cold.robot_acceptance > 0
    assert hot.human_acceptance > cold.human_acceptance > 0


def test_the_printed_mode_takes_the_steps_of_algorithm_one(chase):
    solver = Solver(chase, beta=0.5, outer=0, inner=3, algorithm="printed")
    word, seed = int(solver._searcher.space.fields["random"]), solver.solve(START)

    def uniform():
        nonlocal word
        word = (word * 6364136223846793005 + 1442695040888963407) % 2**64
        return ((word >> 32) + 0.5) / 2**32

    def perturb(actions):
        noise = np.reshape([2 * uniform() - 1 for _ in range(actions.size)], actions.shape)
        return np.clip(actions + printed.NOISE * noise, -1, 1)

    def cost(u, w):
        return chase.rollout(START, u, w).cost

    u, w = seed.robot, seed.human
    for _ in range(25):
        for _ in range(3):
            other = perturb(w)
            w = other if math.exp(0.5 * (cost(u, other) - cost(u, w))) > uniform() else w
        other = perturb(u)
        u = other if math.exp(0.5 * (cost(u, w) - cost(other, w))) > uniform() else u
    solver.outer = 25
    solver.reset()
    plan = solver.solve(START)
    assert 0 < plan.robot_acceptance < 1
    assert plan.robot == pytest.approx(u)
    assert plan.human == pytest.approx(w)


def test_a_candidate_that_no_gradient_leads_to_is_taken():
    game = on_a_line(lambda x, u, w, p: np.where(abs(u[0] - 0.123) < 1e-4, 0.0, 1.0), horizon=4)
    solver = Solver(game, outer=1)
    solver.solve([0, 0])
    assert solver.solve([0, 0], candidates=np.full((1, 4, 1), 0.123)).value == 0


def test_settings_and_weights_change_without_recompiling(monkeypatch):
    game = on_a_line(lambda x, u, w, p: (u[0] - p.goal) ** 2 + w[0], parameters={"goal": 0.2})
    solver = Solver(game, margin=0.04)
    solver.solve([0, 0])
    monkeypatch.setattr(kernels, "build", None)
    game.set(goal=-0.6)
    solver.margin, solver.beta, solver.outer, solver.inner = 1, 50, 80, 6
    plan = solver.solve([0, 0])
    assert (plan.robot[0, 0], plan.human[0, 0]) == pytest.approx((-0.6, 1.0), abs=0.01)
    assert len(entry.solve.signatures) == 1


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("cost", "terminal", "message"),
    [
        (
            lambda x, u, w, p: {"pull": w[0], "root": np.sqrt(0.5 - x[1]) * 1e-3},
            None,
            "term 'root' is nan at step",
        ),
        (lambda x, u, w, p: w[0], lambda x, p: 1e-3 * np.log(0.5 - x[1]), "terminal_cost is nan"),
    ],
)
def test_a_cost_that_turns_nan_is_named(algorithm, cost, terminal, message):
    with pytest.raises(GameError, match=message):
        Solver(on_a_line(cost, 4, terminal), outer=50, algorithm=algorithm).solve([0, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda game: Solver(game, margin=-1), r"margin \(λ\) must be"),
        (lambda game: Solver(game, margin=math.nan), r"margin \(λ\) must be"),
        (lambda game: Solver(game, beta=0), r"beta \(β\) must be above 0"),
        (lambda game: Solver(game, outer=2.5), r"outer \(M\) must be a whole number"),
        (lambda game: Solver(game, algorithm="best"), "algorithm must be"),
        (lambda game: Solver(game, algorithm="printed", kl_sigma=1.0), "only the hard margin"),
        (lambda game: Solver(game).solve([0, 0, 0]), r"state must have shape \(4,\), not \(3,\)"),
        (lambda game: Solver(game).solve([0, math.nan, 0, 0]), r"state\[1\] is nan"),
        (lambda game: Solver(game).solve(START, np.zeros((3, 2))), "nominal must have shape"),
        (lambda game: Solver(game).solve(START, deadline=-1), "deadline must be"),
        (
            lambda game: Solver(game).solve(START, candidates=np.zeros((9, 30, 2))),
            "candidates must have shape",
        ),
        (lambda game: Solver(game, human_model=lambda x, u: u[1:]).solve(START), "human model's prediction"),
    ],
)
def test_bad_input_is_named(chase, call, message):
    with pytest.raises(GameError, match=message):
        call(chase)


def test_the_example_passes_the_person_and_reaches_its_goal():
    result = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "own_game.py"))
    assert result["closest"] > 0.7
    assert result["state"][:2] == pytest.approx([4, 0], abs=0.2)
