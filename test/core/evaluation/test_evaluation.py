import importlib.util
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mclq_core.evaluation import Score, fly, on_ticks, resample
from mclq_core.flight.settings import PILOT

SHARED = Path(__file__).resolve().parents[4] / "shared"
DEFAULTS = PILOT.resolve()


class Circler:
    """A controller that orbits and shies away, so that delay and noise both shape its flight."""

    parameters = DEFAULTS

    def reset(self):
        self.seen = []

    def step(self, t, drone, people, desired=None):
        self.seen.append(list(people))
        radial = drone[:2] / np.hypot(*drone[:2])
        velocity = np.array([-radial[1], radial[0]]) + 2 * (1.5 * radial - drone[:2])
        for person in people.values():
            away = drone[:2] - person[:2]
            velocity += 0.15 * away / (away @ away + 0.05)
        return SimpleNamespace(velocity=np.append(velocity, 0), status="clear")


def circle(turns, radius=1.5, points=400):
    angles = np.linspace(0, turns * math.tau, points)
    return radius * np.c_[np.cos(angles), np.sin(angles)]


@pytest.mark.skipif(not (SHARED / "data/walks").is_dir(), reason="needs the referee and walks in ../shared")
@pytest.mark.parametrize("walk", ["close_room1", "crowd_SC4B_R1"])
def test_closed_loop_agrees_with_the_independent_referee(walk):
    spec = importlib.util.spec_from_file_location("referee", SHARED / "referee.py")
    referee = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(referee)
    walkers, pilot = referee.load_walkers(SHARED / f"data/walks/{walk}.csv")[:3000], Circler()
    ours = fly(pilot, walkers, seed=3).summary()
    theirs = referee.fly(lambda *inputs: pilot.step(*inputs).velocity, walkers, seed=3)
    assert theirs["intrusions"] > 0
    for key in ("intrusions", "closest_m", "laps", "outside_fence_m", "command_change_rms"):
        assert ours[key] == pytest.approx(theirs[key], abs=1e-6), key


def test_three_laps_past_a_standing_person_are_three_intrusions():
    score = Score(DEFAULTS)
    score.add(circle(3, points=601), np.tile([[-1.8, 0.0]], (601, 1, 1)))
    assert score.summary() == pytest.approx(
        {"intrusions": 3, "closest_m": 0.3, "laps": 3.0, "outside_fence_m": 0.0, "in_obstacle_m": 0.0}
    )


def test_cutting_across_is_no_lap_but_going_back_costs_one():
    inner, back = Score(DEFAULTS), Score(DEFAULTS)
    inner.add(circle(2, radius=0.3))
    back.add(circle(-1, radius=0.3))
    assert (inner.laps, back.laps) == pytest.approx((0, -1))
    assert inner.summary()["closest_m"] is None


def test_the_score_is_the_same_fed_singly_or_at_once():
    random = np.random.default_rng(0)
    path, people = random.normal(0, 1.2, (300, 3)), random.normal(0, 1, (300, 3, 3))
    people[random.random((300, 3)) < 0.2] = np.nan
    singly, at_once = Score(DEFAULTS), Score(DEFAULTS)
    for drone, crowd in zip(path, people, strict=True):
        singly.add(drone, crowd)
    at_once.add(path, people)
    assert singly.intrusions > 5 and singly.outside_fence_m > 0
    assert singly.summary() == pytest.approx(at_once.summary())


def test_a_dropout_during_an_intrusion_does_not_count_it_twice():
    score = Score(DEFAULTS)
    for x in (1.0, 0.2, np.nan, 0.2, 1.0):
        score.add([0, 0], [[x, 0]])
    assert score.intrusions == 1


def test_resampling_invents_nothing_before_after_or_in_a_dropout():
    t = np.r_[np.arange(0, 1.01, 0.1), np.arange(3, 4.01, 0.1)]
    found = resample(np.c_[t, 2 * t, -t], np.array([-0.1, 0.55, 1.0, 2.0, 3.25, 4.5]))
    np.testing.assert_allclose(found[:, 0], [np.nan, 1.1, 2.0, np.nan, 6.5, np.nan])


def test_the_pilot_is_told_only_of_people_who_are_seen():
    t, pilot = np.arange(0, 1, 0.1), Circler()
    fly(pilot, on_ticks([np.c_[t, t, t], np.c_[t + 2, t, t]]), names=["early", "late"])
    assert (pilot.seen[10], pilot.seen[75], pilot.seen[120]) == (["early"], [], ["late"])


def test_reacting_people_see_the_drone_once_a_tick():
    times = []

    def shadow(t, drone):
        times.append(t)
        return [drone * 2]

    flight = fly(Circler(), shadow, duration=2)
    np.testing.assert_allclose(times, np.arange(100) * 0.02)
    np.testing.assert_allclose(flight.people[:, 0], 2 * flight.path)


@pytest.mark.parametrize(
    "limbs", [{"bob": np.zeros((9, 1, 2))}, {"p0": np.zeros((9, 2))}, {"p0": np.zeros((8, 1, 2))}]
)
def test_limbs_that_do_not_fit_the_people_are_refused(limbs):
    with pytest.raises(ValueError, match=r"Give them as \(9, limbs, 2\), for one of: p0"):
        fly(Circler(), np.zeros((9, 1, 2)), limbs=limbs)
