"""Changes to a game that is in use, and a solver that threads share, either work or raise."""

import copy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from mclq_core import Ball, Box, Game, GameError, Solver
from mclq_core.baselines import IterativeLQ, Mppi


@pytest.fixture
def game():
    return Game(
        lambda x, u, w, p: x + u + 0.1 * w, lambda x, u, w, p: 0.0, lambda x, p: (x[0] - p.goal[0]) ** 2,
        state_size=1, robot=Box([-1], [1]), human=Box([-1], [1]), horizon=5, parameters={"goal": [100.0]},
    )  # fmt: skip


@pytest.mark.parametrize("name", ["people", "state_size", "robot_size", "human_size"])
def test_a_size_cannot_be_changed(game, name):
    with pytest.raises(GameError, match=f"compiled for {name} = 1"):
        setattr(game, name, 3)
    assert Solver(game).solve([0]).robot.sum() == pytest.approx(5)


@pytest.mark.parametrize(("name", "value"), [("robot", Ball(1.0)), ("human", (-1, 1)), ("horizon", 0)])
def test_bounds_and_a_horizon_that_do_not_fit_are_refused(game, name, value):
    with pytest.raises(GameError, match=name):
        setattr(game, name, value)


@pytest.mark.parametrize("method", [Solver, IterativeLQ, Mppi])
@pytest.mark.parametrize(("name", "value"), [("robot", Box([-2], [2])), ("horizon", 10)])
def test_a_method_that_was_made_before_a_change_refuses_and_a_new_one_heeds_it(game, method, name, value):
    old = method(game)
    setattr(game, name, value)
    with pytest.raises(GameError, match="Make a new solver"):
        old.solve([0])
    assert Solver(game).solve([0]).robot.sum() == pytest.approx(10)


def test_a_write_to_the_copy_of_the_parameters_is_refused(game):
    with pytest.raises(GameError, match=r"game\.set"):
        game.parameters["goal"] = [1.0]
    with pytest.raises(GameError, match=r"game\.set"):
        game.parameters.update(goal=[1.0])
    with pytest.raises(ValueError, match="read-only"):
        game.parameters["goal"][0] = 1.0
    saved, own = game.parameters, copy.deepcopy(game.parameters)
    own["goal"][0] = 1.0
    game.set(**own)
    assert (saved["goal"], game.parameters["goal"]) == ([100.0], [1.0])


def test_threads_that_share_a_solver_each_get_the_plan_for_their_own_state(game):
    solver, starts = Solver(game, outer=200), np.arange(200.0)
    with ThreadPoolExecutor(4) as pool:
        plans = list(pool.map(lambda start: solver.solve([start]), starts))
    assert [plan.states[0, 0] for plan in plans] == starts.tolist()
