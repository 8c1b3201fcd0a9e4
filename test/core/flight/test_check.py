import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

from mclq_core.evaluation.firmware import FirmwareResponse
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.estimate.reachable import deviation
from mclq_core.flight.filter.check import check_plan
from mclq_core.flight.model.limits import pack_limits
from mclq_core.flight.model.projection import project, project_softly
from mclq_core.flight.settings import PILOT

VALUES = PILOT.resolve(None)
TIMES = STEP_SECONDS * np.arange(STEPS + 1)[:, None]


def judged(command, person=(50, 50), velocity=(0, 0), motion=(0,) * 8, values=VALUES, **options):
    predicted = (np.array(person) + TIMES * np.array(velocity))[None]
    plan = np.tile(np.array(command, dtype=float), (STEPS, 1))
    return check_plan(plan, motion, predicted, np.zeros(1), pack_limits(values), **options)


@pytest.mark.parametrize("step", [1, 5, 12])
def test_the_reach_is_the_furthest_that_an_optimiser_can_take_a_person(step):
    margin = {"type": "ineq", "fun": lambda change: 2.0 - change @ change}
    found = minimize(lambda change: -STEP_SECONDS * change[:step].sum(), np.zeros(STEPS), constraints=margin)
    assert deviation(2.0)[step] == pytest.approx(-found.fun, abs=1e-5)


def test_the_reach_is_nothing_at_no_margin_and_finite_at_an_infinite_one():
    assert not deviation(0.0).any()
    assert np.isfinite(deviation(math.inf)).all()


@pytest.mark.parametrize("command", [(0.5, 0), (1.5, 0), (-1.0, 1.0)])
def test_the_path_is_that_of_the_firmware(command):
    drone = FirmwareResponse()
    flown = np.cumsum([0.02 * drone.step(complex(*command)) for _ in range(60)])[4::5]
    path = judged(command).path[1:]
    assert np.abs(path[:, 0] + 1j * path[:, 1] - flown).max() < 0.03


def test_a_clear_plan_passes_unchanged_with_its_worst_case_clearance():
    verdict = judged((0, 0), person=(2, 0), velocity=(-1, 0))
    assert not verdict.commands.any()
    assert verdict.clearance(deviation(1.0)) == pytest.approx(2 - 0.5 - 0.1 * math.sqrt(5))


def test_only_the_part_of_a_command_that_heads_for_an_avoided_place_is_taken_out():
    assert judged((1, 0.5), avoided=np.array([[1.0, 0]])).commands[0] == pytest.approx((0, 0.5))
    assert judged((-1, 0.5), avoided=np.array([[1.0, 0]])).commands[0] == pytest.approx((-1, 0.5))


@pytest.mark.parametrize("seed", range(20))
def test_the_nearest_allowed_command_is_the_one_that_an_optimiser_finds(seed):
    random = np.random.default_rng(seed)
    angles, wish = random.uniform(0, math.tau, 5), random.normal(0, 2, 2)
    normals = np.c_[np.cos(angles), np.sin(angles)]
    least = normals @ random.normal(0, 0.2, 2) - random.uniform(0.2, 1, 5)
    allowed = {"type": "ineq", "fun": lambda u: normals @ u - least}
    found = minimize(lambda u: ((u - wish) ** 2).sum(), np.zeros(2), constraints=allowed, tol=1e-12)
    assert project(*wish, np.c_[normals, least], 5) == pytest.approx(found.x, abs=1e-4)


@pytest.mark.parametrize("seed", range(30))
def test_half_planes_at_odds_give_way_by_the_least_slack_that_a_linear_programme_finds(seed):
    random = np.random.default_rng(seed)
    angles, least = random.uniform(0, math.tau, 5), random.normal(0.3, 0.7, 5)
    if seed % 3 == 0:  # two walls that face each other
        angles[1] = angles[0] + math.pi
    soft = np.c_[np.cos(angles), np.sin(angles), least]
    box = [(1, 0, -1), (-1, 0, -1), (0, 1, -1), (0, -1, -1)]
    found = linprog([0, 0, 1], -np.c_[soft[:, :2], np.ones(5)], -least, bounds=[(-1, 1), (-1, 1), (0, None)])
    point = np.array(project_softly(*random.normal(0, 2, 2), soft.tolist(), box))
    assert np.abs(point).max() <= 1 + 1e-6
    assert max((least - soft[:, :2] @ point).max(), 0) == pytest.approx(found.fun, abs=1e-3)


pairs = st.tuples(st.floats(-1.05, 1.05), st.floats(-1.05, 1.05))


@given(pairs, pairs, pairs)
def test_no_verdict_is_too_fast_or_leaves_the_fence(place, speed, command):
    verdict = judged(5 * np.array(command), motion=(*2.2 * np.array(place), *speed, 0, 0, 0, 0))
    assert np.hypot(*verdict.commands.T).max() <= VALUES["drone.max_speed"] + 1e-9
    assert np.abs(verdict.path).max() < 3


def test_an_obstacle_that_is_out_of_reach_would_have_changed_no_command():
    random = np.random.default_rng(0)
    for _ in range(200):
        heading, gap = random.uniform(-0.3, 0.3), random.uniform(0.5, 4.5)
        hall = {"fence.min": (-20, -20, 0), "fence.max": (20, 20, 3), "obstacles.boxes": (gap, -9, 9, 9)}
        values, motion = PILOT.resolve(hall), (0, 0, random.uniform(0, 1.5), 0, random.uniform(0, 3), 0, 0, 0)
        fenced = PILOT.resolve(
            {**hall, "fence.max": (gap, 20, 3), "obstacles.boxes": ()}
        )  # is never left out
        command = 1.5 * math.cos(heading), 1.5 * math.sin(heading)
        beside_box, beside_fence = (judged(command, motion=motion, values=each) for each in (values, fenced))
        assert beside_box.commands == pytest.approx(beside_fence.commands, abs=1e-6)
