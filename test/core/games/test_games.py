import numpy as np
import pytest

from mclq_core.games import arms, cars, crowd, driving, manipulator
from mclq_ros.experiments.arenas import ARENAS, modelled

NO_PYBULLET = "PyBullet is not installed: pip install 'mclq-ros[manipulator]'"


def test_a_steady_steering_angle_drives_the_bicycles_circle():
    radius, speed = cars.WHEELBASE / np.tan(0.4), 0.2
    turn = np.tile([0, 0.4], (1000, 1))
    states = driving().rollout([0, -radius, 0, speed, 0, 0, 0, 1], turn, 0 * turn).states
    assert np.hypot(*states[:, :2].T) == pytest.approx(radius, abs=0.02)
    assert states[-1, 4:] == pytest.approx([100, 0, 0, 1])


def test_each_person_in_a_crowd_adds_the_papers_proximity_cost():
    cost = crowd(2).rollout([0, 0, 3, 4, 0, 10], np.zeros((0, 2)), np.zeros((0, 4)))
    assert cost.terms["danger"] == pytest.approx(30 * (np.exp(-25 / 30) + np.exp(-100 / 30)))


def test_the_arms_kinematics_are_pybullets():
    pytest.importorskip("pybullet", reason=NO_PYBULLET)
    from mclq_ros.experiments.bullet import shared_arms

    game, world = manipulator(), shared_arms()
    assert game.state_size == 26
    for angles in np.random.default_rng(0).uniform(-2, 2, (20, 2, 7)):
        world.place(angles)
        state = np.hstack([angles, np.zeros((2, 6))]).ravel()
        compiled = modelled(game)(state, np.zeros(7), np.zeros(7)).reshape(2, -1)
        for arm in (0, 1):
            truth = world.joint_positions(arm)
            assert np.array(arms.joint_positions(angles[arm], arm)) == pytest.approx(truth, abs=1e-5)
            assert compiled[arm, arms.HAND] == pytest.approx(truth[-1], abs=1e-5)


def test_pybullets_motors_follow_the_planners_model():
    pytest.importorskip("pybullet", reason=NO_PYBULLET)
    arena, (u, w) = ARENAS["manipulator"](0), np.random.default_rng(0).uniform(-1, 1, (2, 7))
    expected = modelled(arena.game)(arena.start, u, w)
    assert np.abs(expected - arena.start).max() > 0.05
    assert arena.step(arena.start, u, w) == pytest.approx(expected, abs=0.01)


def test_an_object_is_grasped_when_the_hand_is_near_and_then_moves_with_it():
    game, state = manipulator(), ARENAS["manipulator"](0).start.copy()
    assert not arms.grasped(state, np.zeros(2)).any()
    state[arms.OBJECT] = state[arms.HAND] + 0.03
    holding = arms.grasped(state, np.zeros(2))
    assert holding.tolist() == [1, 0]
    game.set(holding=holding)
    after = modelled(game)(state, np.ones(7), np.ones(7))
    assert after[arms.OBJECT] == pytest.approx(after[arms.HAND] + 0.03)
    assert np.array_equal(after[-3:], state[-3:])
