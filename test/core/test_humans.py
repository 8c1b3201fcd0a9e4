import numpy as np
import pytest
from scipy import stats

from mclq_core import Box, Game, GameError, Solver
from mclq_core.games import pursuit
from mclq_core.humans import BEHAVIOURS, ConstantVelocity, NoisilyRational, StraightToGoal, walker

STILL = np.zeros((30, 2))
PERSON = slice(2, 4)


def test_constant_velocity_carries_the_last_movement_on():
    model = ConstantVelocity(PERSON, 0.1)
    assert not model(np.array([0, 0, 1.0, 1.0]), STILL).any()
    assert model(np.array([5, 5, 1.05, 0.9]), STILL) == pytest.approx(np.tile([0.5, -1.0], (30, 1)))
    model.reset()
    assert not model(np.array([0, 0, 9.0, 9.0]), STILL).any()


def test_smoothing_approaches_a_steady_velocity_geometrically():
    model = ConstantVelocity([0], 1.0, smoothing=0.5)
    assert [model(np.array([2.0 * t]), STILL)[0, 0] for t in range(4)] == [0, 1, 1.5, 1.75]


def test_straight_to_goal_arrives_at_its_speed_and_stays():
    goals, state = [(3, 4), (1, 1)], np.array([9, 9, 0, 0, 1, 1.0])
    actions = StraightToGoal(slice(2, 6), goals, speed=2.0, dt=1.0)(state, np.zeros((5, 2)))
    assert actions[:, :2] == pytest.approx(np.outer([2, 2, 1, 0, 0], [0.6, 0.8]))
    assert not actions[:, 2:].any()


@pytest.mark.parametrize("alpha", [2.5, 20.0])
def test_a_quadratic_cost_gives_the_gaussian_that_boltzmann_predicts(alpha):
    bounds = Box((-3,), (3,))
    own = Game(
        lambda x, u, w, p: x,
        lambda x, u, w, p: (w[0] - 0.5) ** 2,
        state_size=1,
        robot=bounds,
        human=bounds,
        horizon=1,
    )
    draws = NoisilyRational(own, alpha=alpha, samples=512)([0], np.zeros((1000, 1)))[:, 0]
    assert stats.kstest(draws, stats.norm(0.5, (2 * alpha) ** -0.5).cdf).pvalue > 0.01


def test_with_no_rationality_actions_fill_the_disc_evenly():
    actions = NoisilyRational(walker("ignore", speed=2.0), alpha=0, samples=1)(
        np.zeros(4), np.zeros((2000, 2))
    )
    assert stats.kstest((actions**2).sum(axis=1) / 4, "uniform").pvalue > 0.01


def test_the_three_behaviours_pass_through_go_round_and_stay_with_the_robot():
    gaps, ends = {}, {}
    for behaviour in BEHAVIOURS:
        model = NoisilyRational(walker(behaviour, (2, 0)), alpha=200, samples=128)
        model.game.set(eta=1.0, q=0.05, r=0.01)
        path = (-2, 0) + 0.1 * np.cumsum(model([0, 0.1, -2, 0], np.zeros((120, 2))), axis=0)
        gaps[behaviour], ends[behaviour] = np.hypot(*(path - (0, 0.1)).T).min(), path[-20:].mean(axis=0)
    assert gaps["avoid"] > gaps["ignore"] + 0.3
    assert ends["ignore"] == pytest.approx((2, 0), abs=0.4)
    assert ends["avoid"] == pytest.approx((2, 0), abs=0.5)
    # A held action moves step k by k: steps 0 + 1 + 2 + 3 pull to the robot, and step 4 to the goal.
    assert ends["follow"] == pytest.approx((0.8, 0.06), abs=0.1)


def test_a_follower_follows_the_robots_plan():
    model = NoisilyRational(walker("follow"), alpha=20)
    assert model(np.zeros(4), np.tile([0, 0.5], (30, 1)))[:, 1].mean() > 0.25


def test_the_seed_decides_the_draws_and_a_reset_repeats_them():
    first, second = (NoisilyRational(walker("ignore"), seed=seed) for seed in (1, 2))
    draws = first(np.ones(4), STILL)
    assert not np.array_equal(draws, second(np.ones(4), STILL))
    assert not np.array_equal(draws, first(np.ones(4), STILL))
    first.reset()
    assert np.array_equal(draws, first(np.ones(4), STILL))


@pytest.mark.parametrize(
    "make",
    [
        lambda: StraightToGoal(PERSON, (2, 2), speed=1.0, dt=0.1),
        *(lambda each=each: NoisilyRational(walker(each, (2, 2))) for each in BEHAVIOURS),
    ],
)
def test_with_no_margin_the_solver_plays_the_model(make):
    state = np.array([1.0, 0, -1, 0.5])
    plan = Solver(pursuit(), margin=0, outer=2, human_model=make()).solve(state)
    assert plan.human == pytest.approx(make()(state, STILL), abs=1e-6)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: walker("folow"), "follow"),
        (lambda: NoisilyRational(walker("ignore"), alpha=-1), "alpha"),
        (lambda: NoisilyRational(walker("ignore")).act(np.zeros(6), [0, 0]), "state"),
        (lambda: NoisilyRational(walker("ignore")).act(np.zeros(4), [0, 0, 0]), "robot"),
        (lambda: ConstantVelocity(PERSON, 0), "interval"),
        (lambda: ConstantVelocity(PERSON, "fast"), "interval"),
        (lambda: StraightToGoal(PERSON, [(0, 0), (1, 1)], speed=1, dt=1)(np.zeros(4), STILL), "positions"),
    ],
)
def test_bad_input_is_named(make, named):
    with pytest.raises(GameError, match=named):
        make()
