"""What a plan promises, judged from outside: by people who are simulated here, and by twin games."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from fixtures.walking import PERSON, ROBOT, STARTS, STEPS, among, distance, walk
from mclq_core import Ball, Box, Game, GameError, Solver

MAP = np.array([550_000.0, 4_120_000.0])


def chasers(start, robot):
    """For each step, the person who heads for where the robot will then be, and shadows it afterwards."""
    path = start[:2] + 0.1 * np.cumsum(robot, axis=0)
    for meeting in range(STEPS):
        place, actions = start[2:].copy(), np.zeros((STEPS, 2))
        for t in range(STEPS):
            actions[t] = PERSON.clip((path[max(t, meeting)] - place) / (0.1 * max(meeting - t + 1, 1)))
            place += 0.1 * actions[t]
        yield actions


def chased(game, start, robot):
    return max(game.rollout(start, robot, reply).cost for reply in chasers(start, robot))


def mean_value(game, starts=STARTS, **options):
    return np.mean([Solver(game, seed=seed, **options).solve(x).value for x in starts for seed in range(3)])


def hinge(d):
    return 100 * max(1 - d, 0) ** 1.5


FLAT = {
    "hinge": hinge,
    "bump": lambda d: 100 * np.exp(-((d / 0.3) ** 2)),
    "step": lambda d: 30.0 * (d < 0.7),
    "sigmoid": lambda d: 100 / (1 + np.exp(60 * (d - 0.8))),
}


@pytest.mark.parametrize("name", FLAT)
def test_the_adversary_is_found_where_the_cost_is_flat(name):
    game = among(FLAT[name])
    # The robot settles at the very edge of a jump, so there a reply that only grazes it may be missed.
    judge = among(lambda d: FLAT[name](d + 0.02)) if name == "step" else game
    for start in STARTS:
        for outer in (0, 20, 100):
            plan = Solver(game, outer=outer).solve(start)
            assert chased(judge, start, plan.robot) <= 1.02 * plan.value


def test_the_plan_is_no_worse_than_its_seed_and_the_seed_is_not_made_to_look_bad():
    game = among(hinge)
    for start in np.random.default_rng(0).uniform(-2.5, 2.5, (8, 4)):
        seed, plan = (Solver(game, beta=0.01, outer=outer).solve(start) for outer in (0, 5))
        worst_for_seed = max(chased(game, start, seed.robot), seed.value)
        assert chased(game, start, plan.robot) <= 1.01 * worst_for_seed
        assert 0.8 * worst_for_seed <= plan.seed_value <= 1.02 * worst_for_seed


TWINS = {
    "a guarded power": (lambda d: 100 * (1 - d) ** 1.5 if d < 1 else 0, hinge),
    "a guarded root": (
        lambda d: 50 * np.where(d < 1, (1 - d) * np.sqrt(1 - d * d), 0),
        lambda d: 50 * max(1 - d, 0) * np.sqrt(max(1 - d * d, 0)),
    ),
    "a guarded arcsine": (
        lambda d: 40 * math.acos(d) ** 3 if d < 1 else 0,
        lambda d: 40 * math.acos(min(d, 1)) ** 3,
    ),
    "a steep sigmoid": (FLAT["sigmoid"], lambda d: 50 * (1 - np.tanh(30 * (d - 0.8)))),
    "a sigmoid as a ratio": (
        lambda d: 100 * np.exp(200 * (0.8 - d)) / (1 + np.exp(200 * (0.8 - d))),
        lambda d: 50 * (1 - np.tanh(100 * (d - 0.8))),
    ),
}


@pytest.mark.parametrize("name", TWINS)
def test_two_ways_to_write_a_cost_have_one_gradient_and_equally_good_plans(name):
    games = [among(penalty) for penalty in TWINS[name]]
    actions = np.random.default_rng(0).uniform(-0.5, 0.5, (2, STEPS, 2))
    for start in (*STARTS, [0, 0, 0.7, 0], [0, 0, 40, 0]):
        first, second = (game.expand(start, *actions).gradients for game in games)
        assert first == pytest.approx(second, rel=1e-6, abs=1e-6)
    first, second = (mean_value(game, outer=60) for game in games)
    assert first == pytest.approx(second, rel=0.03)


ON_A_MAP = {
    "plain": (walk, lambda x, p: x[:2] - MAP),
    "by a parameter": (walk, lambda x, p: x[:2] - p.goal),
    "by a matrix": (lambda x, u, w, p: p.keep @ x + 0.1 * np.concatenate([u, w]), lambda x, p: x[:2] - MAP),
    "fenced": (lambda x, u, w, p: np.clip(walk(x, u, w, p), 0, 5e6), lambda x, p: 2 * (x[:2] / 2 - MAP / 2)),
}


def on_a_map(dynamics, offset):
    return Game(
        dynamics, lambda x, u, w, p: np.sum(offset(x, p) ** 2) + 0.1 * (u @ u) + hinge(distance(x)) + 1e-3,
        state_size=4, robot=ROBOT, human=PERSON, horizon=STEPS, parameters={"goal": MAP, "keep": np.eye(4)},
    )  # fmt: skip


@pytest.mark.parametrize("name", ON_A_MAP)
def test_map_coordinates_change_nothing(name):
    far, near = on_a_map(*ON_A_MAP[name]), among(hinge)
    for start in STARTS:
        plan = Solver(far, outer=60).solve(start + np.tile(MAP, 2))
        assert chased(near, start, plan.robot) <= 1.02 * plan.value
        assert plan.value == pytest.approx(Solver(near, outer=60).solve(start).value, rel=0.02)


def test_a_game_that_float32_cannot_resolve_is_refused_with_the_reason():
    game = on_a_map(walk, lambda x, p: np.sqrt(x[:2] * x[:2]) - MAP)
    with pytest.raises(GameError, match=r"state\[1\] is 4.12e\+06.* float32.* nearby origin"):
        Solver(game).solve(STARTS[0] + np.tile(MAP, 2))


@functools.cache
def crossing(robot_units, human_units):
    """Two cars. Each state and action is in a unit of its own: the physical value is the number over that."""

    def car(x, action):
        return x + 0.1 * np.array([x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), *action])

    def dynamics(x, u, w, p):
        x = x / p.units
        return np.concatenate([car(x[:4], u / robot_units), car(x[4:], w / human_units)]) * p.units

    def cost(x, u, w, p):
        x, u = x / p.units, u / robot_units
        near = max(5 - np.linalg.norm(x[:2] - x[4:6]), 0)
        return x[1] ** 2 + (x[3] - 8) ** 2 + 20 * near**2 + 10 * u[0] ** 2 + 0.5 * u[1] ** 2

    robot = Box(np.multiply([-0.5, -5], robot_units), np.multiply([0.5, 3], robot_units))
    human = Box(np.multiply([-0.1, -1], human_units), np.multiply([0.1, 1], human_units))
    return Game(
        dynamics,
        cost,
        state_size=8,
        robot=robot,
        human=human,
        horizon=STEPS,
        parameters={"units": np.ones(8)},
    )


CROSSINGS = np.array([[-15, 0, 0, 8, 0, -15, 1.57, 8], [-18, 0.5, 0, 9, 0, -10, 1.57, 5]])
ACTION_UNITS = [((1, 1e3), (1, 1)), ((1e3, 1e-3), (1e-3, 1)), ((1e-3, 1), (1e3, 1e-3))]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    states=st.tuples(*[st.sampled_from([1e-3, 1.0, 1e3])] * 8),
    actions=st.sampled_from(ACTION_UNITS),
)
def test_units_change_the_cost_by_under_one_percent(states, actions):
    game = crossing(*actions)
    game.set(units=states)
    expected = mean_value(crossing((1, 1), (1, 1)), CROSSINGS)
    assert mean_value(game, CROSSINGS * states) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("algorithm", ["gradient", "printed"])
@pytest.mark.parametrize("actions", ACTION_UNITS)
def test_the_other_algorithms_measure_each_action_by_its_bounds_too(actions, algorithm):
    games = crossing(*actions), crossing((1, 1), (1, 1))
    games[0].set(units=np.ones(8))
    scaled, plain = (mean_value(game, CROSSINGS, algorithm=algorithm, outer=60) for game in games)
    assert scaled == pytest.approx(plain, rel=0.01)


@pytest.mark.parametrize("bounds", [Box([-3, -3], [3, 3]), Ball(3.0)])
def test_a_stiff_game_whose_best_plan_ties_two_replies_is_solved_as_well_as_by_slsqp(bounds):
    """A chain of four integrators. The cost is convex in the one wind, so its worst is at either end."""
    steps, start = 15, np.array([0.3, 0, 0.2, 0, 0, 0])

    def dynamics(x, u, w, p):
        wind = x[5] + (p.t == 0) * w[0]
        return np.array([*(x[:4] + 0.2 * np.array([x[1], x[2] + wind, x[3], u[0]])), x[4] + 0.2 * u[1], wind])

    def cost(x, u, w, p):
        return 10 * x[0] ** 2 + (x[4] - 2) ** 2 + 0.001 * (u @ u)

    game = Game(dynamics, cost, state_size=6, robot=bounds, human=Box([-0.1], [0.1]), horizon=steps)

    def costs(plan):
        return np.array([game.rollout(start, plan, np.full((steps, 1), wind)).cost for wind in (-0.1, 0.1)])

    def slack(z):
        plan = z[1:].reshape(steps, 2)
        return np.r_[z[0] - costs(plan), min(bounds.radius, 5) ** 2 - (plan**2).sum(axis=1)]

    best = minimize(
        lambda z: z[0], np.r_[100, np.zeros(2 * steps)], bounds=[(0, None)] + [(-3, 3)] * (2 * steps),
        constraints={"type": "ineq", "fun": slack}, method="SLSQP", options={"maxiter": 300},
    ).fun  # fmt: skip
    assert costs(Solver(game).solve(start).robot).max() == pytest.approx(best, rel=0.01)


def test_a_plan_that_runs_away_is_dropped_and_is_no_error():
    game = Game(
        lambda x, u, w, p: x + 0.3 * (x**3 + u + w), lambda x, u, w, p: x[0] ** 2 + 0.01 * u[0] ** 2,
        state_size=1, robot=Box([-5], [5]), human=Box([-0.01], [0.01]), horizon=12,
    )  # fmt: skip
    assert Solver(game).solve([0.5]).value < 0.3
    with pytest.raises(GameError, match="finite"):
        Solver(game).solve([30.0])
