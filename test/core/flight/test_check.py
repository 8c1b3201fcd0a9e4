import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from mclq_core.flight import check
from mclq_core.flight.command import STEP_SECONDS, STEPS
from mclq_core.flight.settings import PILOT

VALUES = PILOT.resolve(None)
TIMES = STEP_SECONDS * np.arange(STEPS + 1)[:, None]


def judged(command, person=(50, 50), velocity=(0, 0), motion=(0, 0, 0, 0), margin=1.0, escape=True):
    predicted = (np.array(person) + TIMES * np.array(velocity))[None]
    plan = np.tile(np.array(command, dtype=float), (STEPS, 1))
    return check.judge(plan, motion, predicted, np.zeros(1), check.reach(margin), VALUES, escape=escape)


@pytest.mark.parametrize("step", [1, 5, 12])
def test_the_reach_is_the_furthest_that_an_optimiser_can_take_a_person(step):
    ball = {"type": "ineq", "fun": lambda change: 2.0 - change @ change}
    found = minimize(lambda change: -STEP_SECONDS * change[:step].sum(), np.zeros(STEPS), constraints=ball)
    assert check.reach(2.0)[step] == pytest.approx(-found.fun, abs=1e-5)


def test_the_reach_is_nothing_at_no_margin_and_finite_at_an_infinite_one():
    assert not check.reach(0.0).any()
    assert np.isfinite(check.reach(math.inf)).all()


def test_the_path_is_that_of_a_first_order_lag():
    lag, times = VALUES["drone.lag"], TIMES[:, 0]
    expected = 0.5 * (times - lag * (1 - np.exp(-times / lag)))
    assert judged((0.5, 0)).path[:, 0] == pytest.approx(expected, abs=1e-3)


def test_a_clear_plan_passes_unchanged_with_its_worst_case_clearance():
    verdict = judged((0, 0), person=(2, 0), velocity=(-1, 0))
    assert verdict.passed and not verdict.commands.any()
    assert verdict.clearance == pytest.approx(2 - 0.5 - 0.1 * math.sqrt(5))


def test_a_plan_that_just_fails_is_changed_a_little_and_one_that_fails_badly_a_lot():
    edge = VALUES["min_clearance"] + 0.1 * math.sqrt(5)
    slight, bad = judged((0, 0), person=(edge - 0.01, 0)), judged((0, 0), person=(0.2, 0))
    assert not slight.passed and not bad.passed
    assert slight.clearance >= VALUES["min_clearance"]
    assert -0.3 < slight.commands[0, 0] < 0
    assert bad.commands[0] == pytest.approx((-VALUES["drone.max_speed"], 0), abs=1e-9)


def test_without_escapes_a_failed_plan_is_only_reported():
    verdict = judged((1, 0), person=(0.6, 0), escape=False)
    assert not verdict.passed and verdict.commands[0] == pytest.approx((1, 0))


pairs = st.tuples(st.floats(-1.05, 1.05), st.floats(-1.05, 1.05))


@given(pairs, pairs, pairs, pairs)
def test_no_verdict_is_too_fast_or_leaves_the_fence(place, speed, command, offset):
    position = 2.2 * np.array(place)
    verdict = judged(5 * np.array(command), position + offset, motion=(*position, *speed))
    assert np.hypot(*verdict.commands[0]) <= VALUES["drone.max_speed"] + 1e-9
    assert np.abs(verdict.path).max() < 3
