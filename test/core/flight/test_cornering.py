"""The pilot against people who come at it."""

import math

import numpy as np
import pytest

from mclq_core.evaluation import fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.evaluation.strong_chasers import Ambusher
from mclq_core.flight.command import STEPS
from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.safety_value.value import SafetyValue, SafetyValueEstimator

SMALL = {
    "fence.min": (-2, -2, 0),
    "fence.max": (2, 2, 2.5),
    "task.radius": 1,
    "task.waypoints": (1, 1, -1, -1),
    "protective_landing": False,  # so that the dodge alone is tested
}


def chase(pilot, speed, lead=0.8, start=(1, 0), person=(-1.5, 0.7), **options):
    chaser = Chaser(Room.of(pilot.parameters), person, speed, lead)
    return fly(pilot, chaser, duration=8, start=start, **options)


@pytest.mark.parametrize("task", ["orbit", "hover", "waypoints", "follow"])
@pytest.mark.parametrize(("speed", "kept"), [(0.5, 0.8), (0.8, 0.7), (1.0, 0.5)])
def test_a_chaser_does_not_corner_the_drone_in_a_small_room(make, task, speed, kept):
    flight = chase(make({**SMALL, "task.kind": task}), speed, desired=np.tile((-1.0, 0.5, 0), (400, 1)))
    assert flight.score.closest_m > kept and flight.score.outside_fence_m == 0
    assert speed > 0.5 or not flight.escapes.any()


@pytest.mark.parametrize("caution", [{"lambda": 10}, {"lambda": math.inf}, {"clearance": 3}])
def test_more_caution_than_there_is_room_for_does_not_get_the_drone_cornered(make, caution):
    assert chase(make({**SMALL, "task.kind": "hover", **caution}), 0.8).score.closest_m > 0.7


def test_where_there_is_room_a_large_clearance_is_kept(make):
    hall = {"fence.min": (-20, -20, 0), "fence.max": (20, 20, 3), "task.kind": "hover", "clearance": 2.5}
    assert chase(make(hall), 0.5, start=(0, 0), person=(-5, 0.2)).score.closest_m > 2.4


def test_a_landing_drone_keeps_away_too(make, monkeypatch):
    pilot = make(SMALL)
    step = pilot.step
    monkeypatch.setattr(pilot, "step", lambda *inputs, desired: step(*inputs, hold=True))
    assert chase(pilot, 0.8).score.closest_m > 0.7


def test_someone_who_first_seems_harmless_is_escaped_as_well(make):
    pilot = make({**SMALL, "task.kind": "hover"})
    person = Ambusher(Chaser(Room.of(pilot.parameters), (-1.4, 1.2), 0.8, 0.8), wait=3)
    assert fly(pilot, person, duration=11, start=(0, 0)).score.closest_m > 0.65


def test_a_chaser_among_nine_bystanders_is_escaped(make):
    pilot = make({"task.kind": "hover"})
    chaser, angles = Chaser(Room.of(pilot.parameters), (-2, 0.3), 0.8, 0.8), np.arange(9) * math.tau / 9
    others = 3.4 * np.c_[np.cos(angles), np.sin(angles)]
    flight = fly(pilot, lambda t, drone: np.vstack([others, chaser(t, drone)]), duration=8, start=(0, 0))
    assert flight.score.closest_m > 0.65


def test_a_fence_and_a_speed_that_shrink_in_flight_are_kept_to_at_once(make):
    pilot = make({"task.kind": "hover"})
    flight = chase(
        pilot, 0.6, watch=lambda tick, _: tick == 25 and pilot.update({**SMALL, "drone.max_speed": 1.2})
    )
    assert flight.score.closest_m > 0.65 and np.abs(flight.path).max() < 2
    assert np.hypot(*flight.commands[26:].T).max() <= 1.2 + 1e-9


def test_in_a_dead_end_the_drone_says_so_and_does_not_fly_at_the_person(make):
    dead_end = {"fence.min": (0, -0.4, 0), "fence.max": (4, 0.4, 2), "task.center": (2, 0)}
    pilot = make({**dead_end, "task.kind": "hover", "protective_landing": False})
    commands = []
    flight = chase(
        pilot, 0.5, lead=0, start=(2, 0), person=(0.2, 0), watch=lambda _, command: commands.append(command)
    )
    offsets = flight.people[:, 0] - flight.path
    distances = np.hypot(*offsets.T)
    before = np.arange(np.argmax(distances < 0.3))
    statuses = np.array([command.status for command in commands])[before]
    assert (statuses[distances[before] < 1.0] == "cornered").all() and flight.score.outside_fence_m == 0
    towards = (flight.commands * offsets).sum(axis=1) / distances
    assert towards[before][statuses == "cornered"].max() < 0.05


def test_an_escape_that_reverses_does_not_jolt_the_command(make, monkeypatch):
    ways = iter([1.5] * 30 + [-1.5] * 10)

    def tight(*_):
        return SafetyValue(
            0.65, (0.3, 0.3), 1.0, 0.65, np.tile((next(ways), 0), (STEPS, 1)), np.zeros(2), np.zeros((2, 4))
        )

    pilot = make({"task.kind": "hover"})
    monkeypatch.setattr(SafetyValueEstimator, "update", tight)
    commands = fly(pilot, np.tile((0.0, 2.5), (40, 1, 1)), start=(0, 0)).commands
    assert commands[29, 0] > 1.4 and commands[-1, 0] < -1.4
    assert np.hypot(*np.diff(commands, axis=0).T).max() <= Response.of(pilot.parameters).full_tilt + 1e-9
