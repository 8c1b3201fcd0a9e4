"""The task gets done round people who stand, or says who is in its way."""

import math

import numpy as np
import pytest

from mclq_core.evaluation import fly
from mclq_core.evaluation.chasers import Chaser
from mclq_core.flight.model.room import Room

SQUARE = (1.5, 1.5, -1.5, 1.5, -1.5, -1.5, 1.5, -1.5)


def among(pilot, *places, seconds=14, start=(1.5, 0)):
    commands, people = [], np.tile(np.array(places, float), (50 * seconds, 1, 1))
    flight = fly(pilot, people, start=start, watch=lambda _, command: commands.append(command))
    assert flight.score.closest_m > 0.9 and flight.heights.min() > 0.9
    return flight, commands


def turns(flight):
    return np.ptp(np.unwrap(np.arctan2(flight.path[:, 1], flight.path[:, 0]))) / math.tau


def visited(flight, place, within=0.4):
    return np.hypot(*(flight.path - place).T).min() < within


@pytest.mark.parametrize("degrees", [(180, 290), (150, 240), (90, 180, 270)])
def test_an_orbit_still_goes_round_its_centre_past_several_people_on_it(make, degrees):
    flight, commands = among(make(), *(1.5 * np.c_[np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]))
    assert turns(flight) > 1.4 and {command.status for command in commands} == {"clear"}


def test_a_small_orbit_widens_round_someone_in_its_middle(make):
    assert turns(among(make({"task.radius": 0.8}), (-0.2, 0.1))[0]) > 1.2


@pytest.mark.parametrize("person", [(-2.2, 2.2), (-1.5, 1.5), (-1.3, 1.2), (-1.5, 0.1)])
def test_a_round_goes_on_past_someone_at_a_waypoint_or_between_two(make, person):
    flight, _ = among(make({"task.kind": "waypoints", "task.waypoints": SQUARE}), person)
    assert all(visited(flight, corner) for corner in ((1.5, 1.5), (-1.5, -1.5), (1.5, -1.5)))
    assert visited(flight, (-1.5, 1.5), within=max(1.4 - math.dist(person, (-1.5, 1.5)), 0.4))


def test_the_way_round_is_on_the_open_side_though_the_other_is_shorter(make):
    room = {
        "fence.min": (-4, -4, 0),
        "fence.max": (4, 1.4, 2),
        "task.kind": "hover",
        "task.center": (-2.5, 0.2),
    }
    flight, _ = among(make(room), (0, 0), seconds=9, start=(3, 0.2))
    assert visited(flight, (-2.5, 0.2)) and flight.path[np.abs(flight.path[:, 0]).argmin(), 1] < 0


@pytest.mark.parametrize("task", ["hover", "waypoints"])
def test_someone_who_shuts_a_passage_is_named_until_they_leave(make, task):
    passage = {"fence.min": (-4, -0.7, 0), "fence.max": (4, 0.7, 2), "task.center": (-3, 0)}
    pilot, commands = make({**passage, "task.kind": task, "task.waypoints": (-3, 0, -2, 0)}), []
    people = np.tile([(9.0, 9.0), (0.0, 0.0)], (900, 1, 1))
    people[600:, 1, 1] = np.arange(300) * 0.02
    flight = fly(pilot, people, start=(2, 0), names=["bob", "ann"], watch=lambda _, c: commands.append(c))
    assert {(command.status, command.person) for command in commands[500:600]} == {("blocked", "ann")}
    assert commands[-1].status == "clear" and flight.path[-1, 0] < -1.5 and not flight.escapes[:600].any()


def test_someone_on_the_place_to_hover_is_waited_beside_and_named(make):
    flight, commands = among(make({"task.kind": "hover"}), (0.1, 0), seconds=8, start=(2, 0))
    assert (commands[-1].status, commands[-1].person) == ("blocked", "p0")
    assert math.dist(flight.path[-1], (0.1, 0)) < 1.3 and flight.path[:, 0].min() > -0.5


@pytest.mark.parametrize("moment", [4.0, 4.8, 5.6])
def test_someone_who_gives_chase_as_the_drone_passes_them_does_not_trap_it(make, moment):
    pilot = make()
    chaser = Chaser(Room.of(pilot.parameters), (-1.6, 0), 0.8, lead=0.5)
    flight = fly(
        pilot, lambda t, drone: chaser(t, drone) if t > moment else [(-1.6, 0)], duration=10, start=(1.5, 0)
    )
    assert flight.score.closest_m > 0.7 and not flight.landings
