import numpy as np
import pytest

from fixtures.walking import STARTS, STEPS, among, distance
from mclq_core import Box, Game, GameError, Solver
from mclq_core.baselines import Mppi


def closest(start, robot):
    """A person in a square of speeds can be anywhere in a growing square."""
    path, reach = start[:2] + 0.1 * np.cumsum(robot, axis=0), 0.05 * np.arange(1, STEPS + 1)[:, None]
    return np.linalg.norm(np.maximum(abs(path - start[2:]) - reach, 0), axis=1).min()


@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e3])
def test_constraints_hold_against_every_reply_where_a_safe_plan_exists(unit):
    game = among(lambda d: 0.0, constraints=lambda x, p: unit * (1 - distance(x)))
    starts = [x for x in np.random.default_rng(0).uniform(-3, 3, (30, 4)) if distance(x) > 1.05]
    for start in starts:
        plan = Solver(game).solve(start)
        assert plan.violation == 0
        assert closest(start, plan.robot) >= 1
        assert plan.value == pytest.approx(game.rollout(start, plan.robot, plan.human).cost)


def test_a_constraint_costs_no_more_than_it_must():
    line = Box([-1], [1])
    game = Game(
        lambda x, u, w, p: x + u + 0.1 * w, lambda x, u, w, p: 0.0, lambda x, p: -x[0], state_size=1,
        robot=line, human=line, horizon=5, parameters={"wall": 2.0},
        constraints=[lambda x, p: {"wall": x - p.wall}, lambda x, u, w, p: u - 0.8],
    )  # fmt: skip
    solver = Solver(game)
    for wall, furthest in ((2.0, 1.5), (9.0, 4.0), (1.0, 0.5)):  # the person may add 0.5
        game.set(wall=wall)
        plan = solver.solve([0], shift=0)
        assert plan.violation == 0
        assert furthest - 0.05 < plan.robot.sum() <= furthest
        assert plan.value == pytest.approx(0.5 - plan.robot.sum(), abs=1e-4)


def test_a_violation_that_cannot_be_avoided_is_reported_and_kept_small():
    game, start = among(lambda d: 0.0, constraints=lambda x, p: 1 - distance(x)), np.array([0.5, 0, 0, 0])
    plan = Solver(game).solve(start)
    assert plan.violation == pytest.approx(1 - closest(start, plan.robot), abs=0.01)
    assert plan.violation < 0.46  # running straight away leaves 0.55 m after one step


def test_constraints_are_never_silently_ignored():
    game = among(lambda d: 0.0, constraints=lambda x, p: 1 - distance(x))
    for use in (lambda: Solver(game, algorithm="printed"), lambda: Mppi(game).solve(STARTS[0])):
        with pytest.raises(GameError, match="constraints"):
            use()
    with pytest.raises(GameError, match="not True or False"):
        among(lambda d: 0.0, constraints=lambda x, p: distance(x) > 1)
