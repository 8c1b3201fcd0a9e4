"""Games with constraints, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.optimize import minimize

from fixtures.walking import STARTS, STEPS, among, distance
from mclq_core import Ball, Box, Game, GameError, Solver
from mclq_core.baselines import Mppi

LINE = Box([-1], [1])
AHEAD = np.arange(1, STEPS + 1)


def closest(start, robot):
    """A person in a square of speeds can be anywhere in a growing square."""
    path, reach = start[:2] + 0.1 * np.cumsum(robot, axis=0), 0.05 * AHEAD[:, None]
    return np.linalg.norm(np.maximum(abs(path - start[2:]) - reach, 0), axis=1).min()


def keep_away(unit=1.0):
    return among(lambda d: 0.0, constraints=lambda x, p: unit * (1 - distance(x)))


def on_a_line(constraints, horizon=5, cost=lambda x, u, w, p: 0.0, **more):
    """The robot goes as far as it can, and the person adds a tenth of their own action."""
    return Game(
        lambda x, u, w, p: x + u + 0.1 * w, cost, lambda x, p: -x[0],
        state_size=1, robot=LINE, human=LINE, horizon=horizon, constraints=constraints, **more,
    )  # fmt: skip


@pytest.mark.parametrize("algorithm", ["default", "gradient"])
@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e3])
def test_constraints_hold_against_every_reply_where_a_safe_plan_exists(unit, algorithm):
    game = keep_away(unit)
    starts = [x for x in np.random.default_rng(0).uniform(-3, 3, (60, 4)) if distance(x) > 1.05]
    for start in starts:
        plan = Solver(game, algorithm=algorithm).solve(start)
        assert plan.violation == 0
        assert closest(start, plan.robot) >= 1
        assert plan.value == pytest.approx(game.rollout(start, plan.robot, plan.human).cost)
        assert plan.value <= plan.seed_value


@pytest.mark.parametrize("budget", [(1, 0), (2, 1), (20, 4)])
@pytest.mark.parametrize("margin", [0.0, 0.3, 3.0, 6.0, np.inf])
def test_the_violation_is_the_true_one_where_a_speed_limit_and_a_margin_both_bind(margin, budget):
    """By step t a person has gone at most t · min(speed, √(λ / t)), in any direction."""
    game = Game(
        lambda x, u, w, p: x + 0.1 * np.concatenate([u, w]),
        lambda x, u, w, p: x[:2] @ x[:2] + 0.1 * u @ u,
        state_size=4, robot=Ball(1.0), human=Ball(0.7), horizon=STEPS,
        constraints=lambda x, p: 0.8 - distance(x),
    )  # fmt: skip
    reach, safe = 0.1 * AHEAD * np.minimum(0.7, np.sqrt(margin / AHEAD)), 0
    for start in np.random.default_rng(1).uniform(-2, 2, (100, 4)):
        plan = Solver(game, margin=margin, outer=budget[0], inner=budget[1]).solve(start)
        gaps = np.linalg.norm(start[:2] + 0.1 * np.cumsum(plan.robot, axis=0) - start[2:], axis=1)
        true = max(0.8 - np.maximum(gaps - reach, 0).min(), 0)
        assert true == 0 if plan.violation == 0 else plan.violation == pytest.approx(true, rel=0.1, abs=1e-5)
        safe += plan.violation == 0
    assert safe > 50


def test_an_arm_keeps_every_one_of_its_points_from_a_hand():
    """The least of nine distances has nine peaks. The hand can be anywhere in a growing rectangle."""

    def points(angles):
        turns, links = np.cumsum(angles), np.repeat([0.4, 0.35, 0.2], 3) / 3
        return np.cumsum(
            [link * np.array([np.cos(turns[i // 3]), np.sin(turns[i // 3])]) for i, link in enumerate(links)],
            axis=0,
        )

    speeds = np.array([0.12, 0.05])
    game = Game(
        lambda x, u, w, p: x + 0.1 * np.concatenate([u, w]),
        lambda x, u, w, p: 10 * np.sum((points(x[:3])[-1] - [0.1, 0.75]) ** 2) + 0.05 * u @ u,
        state_size=5, robot=Box([-1.5] * 3, [1.5] * 3), human=Box(-speeds, speeds), horizon=20,
        constraints=lambda x, p: 0.12 - np.minimum.reduce([np.hypot(*at - x[3:]) for at in points(x[:3])]),
    )  # fmt: skip
    solver, safe = Solver(game), 0
    for start in np.random.default_rng(0).uniform(
        [-0.5, -0.5, -0.5, 0.35, 0.5], [0.3, 1.2, 0.8, 0.8, 0.9], (300, 5)
    ):
        solver.reset()
        plan = solver.solve(start)
        arm = np.array([points(state[:3]) for state in plan.states[1:]])
        gaps = np.maximum(abs(arm - start[3:]) - 0.1 * AHEAD[:20, None, None] * speeds, 0)
        assert plan.violation > 0 or np.linalg.norm(gaps, axis=2).min() >= 0.12
        if plan.violation == 0:  # and a warm solve keeps what it had
            safe, again = safe + 1, solver.solve(start, shift=0)
            assert again.violation == 0
            assert again.value <= 1.001 * plan.value
    assert safe > 290


def test_a_constraint_that_is_all_but_flat_from_afar_is_attacked():
    game = among(lambda d: 0.0, constraints=lambda x, p: np.exp(-8 * distance(x) ** 2) - np.exp(-8 * 0.3**2))
    solver = Solver(game, outer=5, inner=2)
    for start in np.random.default_rng(0).uniform(-3, 3, (500, 4)):
        solver.reset()
        plan = solver.solve(start)
        assert plan.violation > 0 or closest(start, plan.robot) >= 0.3


def test_a_push_either_way_is_allowed_for():
    """At the prediction the constraint has no slope, so only a random response finds its worst case."""
    game = Game(
        lambda x, u, w, p: x + np.array([u[0], 0.1 * w[0]]), lambda x, u, w, p: -x[0], state_size=2,
        robot=LINE, human=LINE, horizon=8, constraints=lambda x, p: x[0] + x[1] ** 2 - 2,
    )  # fmt: skip
    plan = Solver(game).solve([0, 0])
    room = 2 - (0.1 * np.arange(1, 9)) ** 2 - np.cumsum(plan.robot)
    assert plan.violation == 0
    assert room.min() >= 0
    assert room[1:-1].max() < 0.01


@pytest.mark.parametrize("seed", range(5))
def test_a_convex_game_has_the_plan_that_slsqp_finds(seed):
    """Wind pushes a double integrator. Each wall moves in by the length of its gradient, times √λ."""
    random, steps, margin = np.random.default_rng(seed), 15, 0.05
    goal, normals = random.uniform(2, 3, 2), random.uniform(0.1, 1, (3, 2))
    game = Game(
        lambda x, u, w, p: x + 0.2 * np.concatenate([x[2:4], u + w, x[6:], u]),
        lambda x, u, w, p: (x[4:6] - p.goal) @ (x[4:6] - p.goal) + 0.1 * u @ u,
        state_size=8, robot=Box([-2, -2], [2, 2]), human=Box([-9, -9], [9, 9]), horizon=steps,
        parameters={"goal": goal, "normals": normals}, constraints=lambda x, p: p.normals @ x[:2] - 1.5,
    )  # fmt: skip
    moves = 0.04 * np.maximum(np.arange(steps)[:, None] - np.arange(steps), 0)
    room = 1.5 - np.sqrt(margin) * np.outer(np.linalg.norm(moves, axis=1), np.linalg.norm(normals, axis=1))

    def slack(u):
        return (room - moves @ u.reshape(steps, 2) @ normals.T).ravel()

    def cost(u):
        return goal @ goal + ((moves[:-1] @ u.reshape(steps, 2) - goal) ** 2).sum() + 0.1 * u @ u

    best = minimize(
        cost, np.zeros(2 * steps), method="SLSQP", bounds=[(-2, 2)] * (2 * steps),
        constraints={"type": "ineq", "fun": slack}, options={"maxiter": 500},
    )  # fmt: skip
    plan = Solver(game, margin=margin).solve(np.zeros(8))
    assert slack(best.x).min() < 1e-6
    assert slack(plan.robot).min() >= plan.violation == 0
    assert best.fun - 1e-4 <= plan.value < 1.002 * best.fun


def test_a_constraint_costs_no_more_than_it_must():
    limits = [lambda x, p: {"wall": x - p.wall}, lambda x, u, w, p: u - 0.8]
    game = on_a_line(limits, parameters={"wall": 2.0})
    solver = Solver(game)
    for wall, furthest in ((2.0, 1.5), (9.0, 4.0), (1.0, 0.5)):  # the person may add 0.5
        game.set(wall=wall)
        plan = solver.solve([0], shift=0)
        assert plan.violation == 0
        assert furthest - 0.005 < plan.robot.sum() <= furthest
        assert plan.value == pytest.approx(0.5 - plan.robot.sum(), abs=1e-4)


@pytest.mark.parametrize(
    ("constraint", "furthest"),
    [
        (lambda x, p: np.where(p.t == 5, x[0] - 1, -1.0), 0.5),  # on the last state
        (lambda x, p: np.where(p.t == 0, 1.0, -1.0), 5.0),  # the start does not count
        (lambda x, u, w, p: np.where(p.t == 0, u[0] + 0.5 * w[0], -1.0), 3.5),  # on the first actions
        (lambda x, p: x[0] - np.array([9, 9, 9, 0.3, 9, 9])[p.t], 2.0),
        (lambda x, p: 0.0, 5.0),  # it holds with no slack to spare
    ],
)
def test_a_constraint_counts_at_the_steps_that_the_docs_name(constraint, furthest):
    plan = Solver(on_a_line(constraint)).solve([0])
    assert plan.violation == 0
    assert furthest - 0.01 < plan.robot.sum() <= furthest


@pytest.mark.parametrize("horizon", [1, 200])
def test_a_plan_can_lean_on_a_constraint_at_every_step(horizon):
    plan = Solver(on_a_line(lambda x, p: x - 0.5, horizon, lambda x, u, w, p: -x[0])).solve([0])
    worst = np.cumsum(plan.robot + 0.1)
    assert plan.violation == 0
    assert 0.48 < np.median(worst) <= worst.max() <= 0.5


def test_a_violation_is_reported_where_more_places_bind_than_the_search_has_room_for():
    plan = Solver(on_a_line(lambda x, p: x - 0.5, 800, lambda x, u, w, p: -x[0]), outer=5).solve([0])
    assert plan.violation == pytest.approx(
        max(np.cumsum(plan.robot + 0.1).max() - 0.5, 0), rel=0.01, abs=1e-3
    )


def test_a_game_too_large_for_a_riccati_recursion_keeps_its_constraints():
    game = Game(
        lambda x, u, w, p: np.concatenate([x[:1] + u + 0.1 * w, x[:-1]]), lambda x, u, w, p: 0.0,
        lambda x, p: -x[0], state_size=30, robot=LINE, human=LINE, horizon=5,
        constraints=lambda x, p: x[0] - 2,
    )  # fmt: skip
    plan = Solver(game).solve(np.zeros(30))
    assert plan.violation == 0
    assert 1.49 < plan.robot.sum() <= 1.5


def test_a_violation_that_cannot_be_avoided_is_reported_and_kept_small():
    start = np.array([0.5, 0, 0, 0])
    plan = Solver(keep_away()).solve(start)
    assert plan.violation == pytest.approx(1 - closest(start, plan.robot), abs=1e-3)
    assert plan.violation < 0.46  # running straight away leaves 0.55 m after one step


@pytest.mark.parametrize("options", [{}, {"margin": 1.0, "kl_sigma": 0.2}])
def test_warm_solves_keep_a_chaser_off(options):
    solver, state = Solver(keep_away(), outer=5, inner=2, **options), np.array([2.0, 0.3, 0.5, 0.0])
    for _ in range(60):
        plan = solver.solve(state)
        chase = 0.0 if options else 0.5 * np.sign(state[:2] - state[2:])
        state += 0.1 * np.concatenate([plan.robot[0], chase + np.zeros(2)])
        assert plan.violation == 0
        assert distance(state) >= 1


def test_a_candidate_is_tried():
    """Only a gap that no random plan finds leads through the wall."""
    game = Game(
        lambda x, u, w, p: x + u, lambda x, u, w, p: 0.0, lambda x, p: -x[0], state_size=2,
        robot=Box([-1, -1], [1, 1]), human=LINE, horizon=1,
        constraints=lambda x, p: np.where(abs(x[1] - 0.613) < 1e-4, -1.0, x[0] - 0.1),
    )  # fmt: skip
    solver = Solver(game)
    assert solver.solve([0, 0]).value == pytest.approx(-0.1, abs=0.01)
    assert solver.solve([0, 0], candidates=[[[1.0, 0.613]]]).value == pytest.approx(-1)


@pytest.mark.parametrize(("options", "deadline"), [({"outer": 0}, np.inf), ({"outer": 10**6}, 0.0)])
def test_a_search_that_is_cut_short_still_reports_its_violation(options, deadline):
    start = np.array([2.0, 0.0, 0.5, 0.0])
    plan = Solver(keep_away(), **options).solve(start, deadline=deadline)
    assert plan.iterations == 0
    assert plan.violation == pytest.approx(1 - closest(start, plan.robot), rel=0.1)
    assert plan.violation > 0


@pytest.mark.parametrize("outer", [1, 2, 3, 7, 20, 50])
def test_a_solve_that_finds_a_safe_plan_in_time_takes_m_iterations(outer):
    assert Solver(on_a_line(lambda x, p: x - 2), outer=outer).solve([0]).iterations == outer


def test_a_reset_repeats_the_first_plan():
    solver = Solver(keep_away())
    first = solver.solve(STARTS[0])
    solver.solve([0.5, 0, 0, 0])
    solver.reset()
    np.testing.assert_array_equal(solver.solve(STARTS[0]).robot, first.robot)


def test_map_coordinates_are_kept_or_refused():
    far = [4e6]
    plan = Solver(on_a_line(lambda x, p: x - (4e6 + 2))).solve(far)
    assert plan.violation == 0
    assert 1.49 < plan.robot.sum() <= 1.5
    with pytest.raises(GameError, match="rounding"):
        Solver(on_a_line(lambda x, p: np.hypot(x[0], 1) - (4e6 + 2))).solve(far)


def test_a_constraint_that_is_not_a_number_is_an_error():
    with pytest.raises(GameError, match="Constraint 1 is nan"):
        Solver(on_a_line(lambda x, p: [x[0] - 200, np.sqrt(100 - x[0]) - 50])).solve([99])


def test_constraints_are_never_silently_ignored():
    game = keep_away()
    for use in (lambda: Solver(game, algorithm="printed"), lambda: Mppi(game).solve(STARTS[0])):
        with pytest.raises(GameError, match="constraints"):
            use()
    with pytest.raises(GameError, match="not True or False"):
        among(lambda d: 0.0, constraints=lambda x, p: distance(x) > 1)
