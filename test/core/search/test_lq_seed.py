import numpy as np
import pytest

from mclq_core import Box, Game, Solver
from mclq_core.games import pursuit

STEPS, N, M, P = 8, 3, 2, 2


class RandomLQ:
    """Affine dynamics and a cost with linear and cross terms, concave enough in w to have a saddle point."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        size = N + M + P
        self.dynamics = np.c_[0.9 * np.eye(N), np.zeros((N, M + P))] + 0.15 * rng.normal(size=(N, size))
        self.drift, self.linear, self.start = rng.normal(size=N), rng.normal(size=size), rng.normal(size=N)
        mixing = 0.1 * rng.normal(size=(size, size))
        self.weight = np.diag([1.0] * (N + M) + [-25.0] * P) + mixing + mixing.T

    def step(self, x, u, w, p=None):
        return self.dynamics @ np.concatenate([x, u, w]) + self.drift

    def stage(self, x, u, w, p=None):
        z = np.concatenate([x, u, w])
        return z @ self.weight @ z + self.linear @ z

    def cost(self, actions):
        x, total = self.start, 0.0
        for u, w in zip(
            actions[: STEPS * M].reshape(-1, M), actions[STEPS * M :].reshape(-1, P), strict=True
        ):
            total, x = total + self.stage(x, u, w), self.step(x, u, w)
        return total + 2 * x @ x

    def dense(self):
        """The cost's Hessian and gradient in all actions at once; differences are exact for a quadratic."""
        unit = np.eye(STEPS * (M + P))
        zero, single = self.cost(0 * unit[0]), np.array([self.cost(e) for e in unit])
        hessian = np.array([[self.cost(a + b) for a in unit] for b in unit]) - single - single[:, None] + zero
        return hessian, single - zero - np.diag(hessian) / 2

    def game(self):
        wide = Box([-20, -20], [20, 20])
        return Game(
            self.step, self.stage, lambda x, p: 2 * x @ x, state_size=N, robot=wide, human=wide, horizon=STEPS
        )


@pytest.mark.parametrize("seed", range(3))
def test_the_seed_is_the_dense_saddle_point_and_the_search_keeps_it(seed):
    lq = RandomLQ(seed)
    hessian, gradient = lq.dense()
    split = STEPS * M
    assert (
        np.linalg.eigvalsh(hessian[:split, :split]).min()
        > 0
        > np.linalg.eigvalsh(hessian[split:, split:]).max()
    )
    saddle, game = np.linalg.solve(hessian, -gradient), lq.game()

    for outer in (0, 50):
        plan = Solver(game, outer=outer).solve(lq.start)
        assert plan.robot.ravel() == pytest.approx(saddle[:split], abs=1e-6)
        assert plan.human.ravel() == pytest.approx(saddle[split:], abs=2e-3)
        assert plan.value == pytest.approx(lq.cost(saddle), rel=1e-6)
        assert plan.regularisation == 0


def test_with_no_margin_the_seed_is_the_best_response_to_the_prediction():
    lq = RandomLQ(0)
    hessian, gradient = lq.dense()
    split, nominal = STEPS * M, np.random.default_rng(1).normal(size=(STEPS, P))
    best = np.linalg.solve(
        hessian[:split, :split], -gradient[:split] - hessian[:split, split:] @ nominal.ravel()
    )
    plan = Solver(lq.game(), margin=0, outer=0).solve(lq.start, nominal)
    assert plan.robot.ravel() == pytest.approx(best, abs=1e-6)
    assert (plan.human == nominal).all()


def test_a_game_with_no_saddle_point_is_repaired_and_says_so_until_it_warm_starts():
    solver = Solver(pursuit(), outer=0)
    start = [1.0, 1.0, 1.5, 0.0]
    assert solver.solve(start).regularisation > 0
    assert solver.solve(start).regularisation == 0
    solver.reset()
    assert solver.solve(start).regularisation > 0
