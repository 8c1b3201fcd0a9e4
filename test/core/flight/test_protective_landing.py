"""At any walking pace, the drone is half a metre away or on the floor."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from mclq_core import Pilot
from mclq_core.evaluation import fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.evaluation.firmware import FirmwareClimb
from mclq_core.flight.filter.protective_landing import time_to_land
from mclq_core.flight.filter.tuning import DESCENT_SPEED, FLOOR
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT

ROOM = {"fence.min": (-2.5, -2.5, 0), "fence.max": (2.5, 2.5, 3), "task.kind": "hover"}


def chased(pilot, speed, lead=0.5, seconds=10, **options):
    chaser, commands = Chaser(Room.of(pilot.parameters), (-2.3, 1.9), speed, lead), []
    flight = fly(
        pilot, chaser, duration=seconds, start=(0, 0), watch=lambda _, c: commands.append(c), **options
    )
    return flight, commands


def walk(*legs):
    """Through (t, x, y) points, as (tick, 1, xy)."""
    times, points = np.arange(0, legs[-1][0], 0.02), np.array(legs, float)
    return np.stack([np.interp(times, points[:, 0], points[:, axis]) for axis in (1, 2)], axis=-1)[:, None]


@pytest.mark.parametrize(("height", "climb"), [(0.27, 0), (1, 0), (1, -1), (1, 0.5), (2.5, 0)])
def test_the_time_to_land_is_that_of_the_firmware_or_a_little_more(height, climb):
    body, z, ticks = FirmwareClimb(), height, 0
    for _ in range(100):
        body.step(climb)
    while z > FLOOR:
        z, ticks = z + 0.02 * body.step(-DESCENT_SPEED), ticks + 1
    assert -0.02 <= time_to_land(height, climb, PILOT.resolve({})) - 0.02 * ticks < 0.08


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"task.height": 0.3},
        {"task.height": 2.2},
        {"drone.max_speed": 0.3},
        {"drone.max_speed": 0.8, "task.height": 1.6, "task.kind": "orbit"},
        {"clearance": 0.4},
        {"clearance": 2.0},
    ],
    ids=str,
)
@pytest.mark.parametrize("speed", [1.6, 2.0])
def test_someone_who_cannot_be_outrun_finds_the_drone_on_the_floor(make, changes, speed):
    flight, commands = chased(make(ROOM | changes), speed)
    assert flight.landings == 1 and flight.score.closest_m > 0.5 and flight.score.outside_fence_m == 0
    assert np.diff(flight.heights[~flight.landed]).min() / 0.02 > -1.5
    assert (commands[-1].descent, commands[-1].status, commands[-1].person) == (
        "setting_down",
        "cornered",
        "p0",
    )


@pytest.mark.parametrize(("controller", "landings", "intrusions"), [("cbf", 1, 0), ("none", 0, 1)])
def test_a_baseline_sets_down_too_unless_it_ignores_people(controller, landings, intrusions):
    summary = chased(Pilot(ROOM | {"controller": controller}), 1.6)[0].summary()
    assert (summary["landings"], min(summary["intrusions"], 1)) == (landings, intrusions)


@pytest.mark.parametrize("speed", [1.6, 2.0])
def test_turned_off_it_keeps_its_height_and_is_caught_but_warns_in_time(make, speed):
    flight, commands = chased(make(ROOM | {"protective_landing": False}), speed)
    caught = np.argmax(np.hypot(*(flight.people[:, 0] - flight.path).T) < 0.5)
    assert caught and flight.heights == pytest.approx(1, abs=0.02) and not any(c.descent for c in commands)
    assert {command.status for command in commands[caught - 35 : caught]} == {"cornered"}


def test_a_caller_who_ignores_the_vertical_command_gets_the_same_dodge(make):
    def planar(landing):
        pilot, person = make(ROOM | {"protective_landing": landing}), walk((0, -2, 0.1), (1.5, 1, 0))
        return np.array(
            [pilot.step(0.02 * k, (0, 0, 1), {"ann": at[0]}).velocity for k, at in enumerate(person)]
        )

    on, off = planar(True), planar(False)
    assert np.array_equal(on[:, :2], off[:, :2]) and on[:, 2].min() == -DESCENT_SPEED and not off[:, 2].any()


def test_it_sinks_for_someone_who_rushes_past_and_climbs_back(make):
    slow = make(ROOM | {"drone.max_speed": 0.1})
    flight = fly(slow, walk((0, -5, 0.8), (5, 5, 0.8), (7, 5, 0.8)), start=(0, 0))
    assert flight.landings == 0 and 0.2 < flight.heights.min() < 0.7
    assert flight.heights[-1] == pytest.approx(1, abs=0.05)


def test_it_keeps_its_height_past_someone_who_stands(make):
    assert fly(make(), walk((0, 0, 1.5), (8, 0, 1.5)), start=(1.5, 0)).heights.min() > 0.97


def test_it_stays_down_until_it_is_reset(make):
    pilot = make(ROOM)
    chased(pilot, 2.0)
    later = [pilot.step(t, (0, 0, 0), {}) for t in (30, 60)]
    assert all(command.velocity[2] < 0 for command in later)
    pilot.reset()
    assert pilot.step(0, (0, 0, 0), {}).velocity[2] > 0


def test_someone_beside_a_drone_that_has_not_yet_flown_only_delays_its_climb(make):
    pilot = make(ROOM)
    assert pilot.step(0, (0, 0, 0), {"ann": (0.3, 0, 1)}).velocity[2] == 0
    assert pilot.step(30, (0, 0, 0), {}).velocity[2] > 0


def test_it_does_not_come_down_on_furniture(make):
    pilot = make(ROOM | {"obstacles.circles": (0, 0, 0.5)})
    assert all(pilot.step(0.02 * k, (0, 0, 1), {"ann": (0.3, 0, 1)}).velocity[2] >= 0 for k in range(5))


def test_the_simulated_operator_takes_off_again_and_the_floor_is_no_intrusion(make):
    pilot = make(ROOM | {"drone.max_speed": 0.1})
    flight = fly(pilot, walk((0, -4, 0), (6, 4, 0), (12, 4, 0)), start=(0, 0))
    gaps = np.hypot(*(flight.people[:, 0] - flight.path).T)
    assert gaps.min() < 0.3 and (flight.landings, flight.score.intrusions) == (1, 0)
    assert flight.heights[-1] > 0.9 and gaps[np.flatnonzero(flight.landed)[-100:]].min() >= 2


@pytest.mark.parametrize("lost_within", [1.4, 1.8, 2.2])
def test_it_is_not_called_off_when_the_chasers_tracker_is_lost(make, lost_within):
    pilot = make(ROOM)
    step, lost = pilot.step, []

    def step_blind(t, drone, people, **options):
        if lost or np.hypot(*(people["p0"] - drone)[:2]) < lost_within:
            lost.append(step(t, drone, {"p0": (np.nan,) * 3}, **options))
            return lost[-1]
        return step(t, drone, people, **options)

    flight, _ = chased(SimpleNamespace(step=step_blind, reset=pilot.reset, parameters=pilot.parameters), 1.6)
    assert flight.landings == 1 and flight.score.closest_m > 0.5
    assert max(command.velocity[2] for command in lost) < 0.1


def test_a_chaser_does_not_stop_the_dodge_of_a_caller_who_gives_no_height(make):
    pilot = make(ROOM)
    chaser, place = Chaser(Room.of(pilot.parameters), (-2.3, 1.9), 2.0, 0.5), np.zeros(3)
    for t in np.arange(0, 4, 0.02):
        command = pilot.step(t, place, {"ann": chaser(t, place)[0]})
        place[:2] += 0.02 * command.velocity[:2]
        assert command.descent == ""


def test_it_does_not_bob_when_one_person_rushes_past_just_after_another(make):
    people = np.hstack([walk((0, -5 - behind, 0.8), (6, 7 - behind, 0.8)) for behind in (0.0, 2.0)])
    descents = []
    fly(
        make(ROOM | {"drone.max_speed": 0.1}),
        people,
        start=(0, 0),
        watch=lambda _, c: descents.append(c.descent),
    )
    assert [stage for stage, _ in itertools.groupby(descents)] == ["", "sinking", ""]
