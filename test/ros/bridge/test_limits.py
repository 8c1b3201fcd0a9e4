"""The bridge alone keeps the simulated drone inside the fence and out of the furniture, and no more."""

import cmath
import math
import random

import numpy as np
import pytest

from mclq_core.flight.model.response import Response
from mclq_core.flight.model.room import Room
from mclq_core.flight.settings import PILOT
from mclq_ros.bridge.machine import State
from mclq_ros.sim.airframe import Build

HEAVY = Build(mass=0.038, motor_lag=0.05)
FLATTERING = {"drone.max_accel": 10, "drone.lag": 0.05, "drone.tilt_lag": 0.02}
TABLE = {"obstacles.boxes": [-0.5, -0.5, 0.5, 0.5]}


def steer(rig, velocity, seconds):
    for _ in range(round(seconds / 0.02)):
        rig.command = (velocity.real, velocity.imag, 2.0 * (1.0 - rig.position[2]))
        rig.run(0.02)


def least_room(rig):
    return Room.of(rig.settings).free_space(rig.path).min()


def drawn_rig(make_rig, rng):
    """A room with columns, tables and thin walls, and a drone of any build, heading and usual delay."""
    half, circles, boxes = rng.uniform(2.0, 5.0), [], []
    for _ in range(rng.choice([0, 1, 4, 8])):
        x, y = rng.uniform(-half, half), rng.uniform(-half, half)
        if rng.random() < 0.5:
            circles += [x, y, rng.uniform(0.02, 0.6)]
        else:
            boxes += [x, y, x + rng.choice([0.0, rng.uniform(0.0, 2.0)]), y + rng.uniform(0.0, 2.0)]
    settings = {
        "drone.max_speed": rng.choice([0.3, 1.5, 3.0, 3.0]),
        "pose_source": rng.choice(["tracker", "tracker", "onboard"]),
        "fence.min": (-half, -half, 0.0),
        "fence.max": (half, half, 2.5),
        "obstacles.circles": circles,
        "obstacles.boxes": boxes,
    }
    while Room.of(settings).free_space(start := (rng.uniform(-half, half), rng.uniform(-half, half))) < 0.2:
        pass
    rig = make_rig(settings, rng.choice(["brushed", "brushless", HEAVY]), start=start, yaw=rng.uniform(-3, 3))
    rig.ann, rig.tracker_ticks_late = np.array([50.0, 50.0, 1.6]), rng.choice([0, 1, 2])
    return rig


@pytest.mark.parametrize("seed", range(6))
def test_no_steady_or_changing_command_leaves_a_drawn_room_and_the_touchdown_is_gentle(make_rig, seed):
    rng = random.Random(seed)
    rig = drawn_rig(make_rig, rng).take_off()
    for seconds in (3.0, 3.0, *(rng.uniform(0.3, 1.2) for _ in range(5))):
        steer(rig, cmath.rect(3.0, rng.uniform(0.0, math.tau)), seconds)
    assert rig.state is State.FLYING
    rig.machine.land(rig.now)
    assert rig.come_down()
    assert least_room(rig) > 0.0 and rig.drone.body.touchdown_speed < 0.3


@pytest.mark.parametrize(("way", "believed"), [(1, FLATTERING), (cmath.rect(1, math.pi / 4), {})])
def test_a_long_run_at_the_top_speed_ends_at_rest_inside_the_fence(make_rig, way, believed):
    rig = make_rig({"drone.max_speed": 3.0, **believed}, HEAVY, start=(-2.8, -2.8))
    rig.ann, rig.tracker_ticks_late = np.array([50.0, 50.0, 1.6]), 2
    steer(rig.take_off(), 3.0 * way, 6.0)
    assert np.linalg.norm(np.diff(rig.path, axis=0), axis=1).max() > 2.8 * 0.02
    assert least_room(rig) > 0.0 and 2.8 < rig.position[0] < 2.95
    assert np.abs(rig.drone.body.velocity).max() < 0.05


@pytest.mark.parametrize(
    ("room", "start"),
    [({}, (-2.0, 2.8)), (TABLE, (-2.0, 0.7)), ({"obstacles.circles": [0.0, 0.0, 0.3]}, (-2.0, 0.5))],
    ids=["wall", "table", "column"],
)
def test_a_command_that_passes_close_by_is_left_alone(make_rig, room, start):
    rig = make_rig(room, start=start)
    rig.ann = np.array([50.0, 50.0, 1.6])
    steer(rig.take_off(), 1.5 + 0j, 2.4)
    assert rig.position[0] > 0.8
    assert {order.velocity[:2] for order in rig.orders[-120:]} == {(1.5, 0.0)}


@pytest.mark.parametrize("wall", [3.0, 0.5], ids=["fence", "obstacle"])
def test_a_dash_that_brakes_just_in_time_is_hardly_slowed(make_rig, wall):
    """Against the same dash in an open room, by a commander who means to stop 0.2 m short."""
    response = Response.of(PILOT.resolve())

    def turns_back_at(position, velocity):
        axis = (position + 0.06 * velocity, velocity, 0.0, 0.0)
        while axis[1] > 0.0:
            axis = response.step(axis, -1.5, 0.02)
        return axis[0]

    def dash(room):
        rig = make_rig(room, start=(wall - 3.0, 0.0))
        rig.ann = np.array([50.0, 50.0, 1.6])
        rig.take_off().path.clear()
        while turns_back_at(rig.position[0], rig.drone.body.velocity[0]) < wall - 0.2:
            steer(rig, 1.5 + 0j, 0.02)
        steer(rig, -1.5 + 0j, 1.0)
        return np.array(rig.path)[:, 0]

    free = dash({"fence.max": (9.0, 3.0, 2.5)})
    limited = dash({"obstacles.boxes": [wall, -1.0, wall + 1.0, 1.0]})
    assert free.max() - limited.max() < 0.05 and abs(free.argmax() - limited.argmax()) <= 3


def test_a_take_off_inside_an_obstacle_is_refused_by_name(make_rig):
    rig = make_rig(TABLE, start=(0.2, 0.0))
    rig.run(3)
    assert (
        rig.machine.takeoff(rig.now)
        == "the drone is inside an obstacle, box 1 from (-0.5, -0.5) to (0.5, 0.5)"
    )


@pytest.mark.parametrize("boxes", [[1.0, -1.0, 2.2, 1.0], [1.0, -3.5, 1.6, 3.5, 1.5, -3.5, 3.5, 3.5]])
def test_a_drone_that_finds_itself_over_furniture_leaves_it_before_it_sinks(make_rig, boxes):
    rig = make_rig().take_off()
    rig.settings["obstacles.boxes"], rig.path = tuple(boxes), []
    assert rig.come_down() and "inside an obstacle" in rig.machine.reason
    gaps, heights = Room.of(rig.settings).free_space(rig.path), np.array(rig.path)[:, 2]
    assert heights[gaps < 0.0].min() > 0.85 and gaps[-1] > 0.05


def test_backing_away_goes_round_what_is_behind_the_drone(make_rig):
    rig = make_rig({"obstacles.boxes": [0.2, -2.0, 1.0, 2.0], "timeout.land": 5.0}, start=(0.0, 0.0))
    rig.take_off().silent.add("planner")
    for x in np.arange(-1.8, 0.0, 0.02):
        rig.ann = np.array([x, 0.0, 1.6])
        rig.run(0.02)
        assert math.dist(rig.ann[:2], rig.position[:2]) > 0.7
    assert least_room(rig) > 0.0


@pytest.mark.parametrize(("speed", "vertical"), [(1.5, 0.5), (3.0, 0.5), (3.0, 1.0), (1.5, 0.3)])
@pytest.mark.parametrize("height", [0.3, 1.0])
def test_a_landing_during_a_dodge_does_not_touch_down_sliding(make_rig, speed, vertical, height):
    room = {"fence.max": (30.0, 3.0, 2.5), "task.height": height}
    rig = make_rig({"drone.max_speed": speed, "vertical_speed": vertical, **room}).take_off()
    rig.command = (speed, 0.0, 0.0)
    rig.run(1.5)
    rig.machine.land(rig.now)
    assert rig.come_down() and rig.drone.body.touchdown_speed < 0.3


@pytest.mark.parametrize("source", ["tracker", "onboard"])
@pytest.mark.parametrize("blind_at", [1.9, 2.3])
def test_a_drone_that_goes_blind_while_racing_at_the_fence_lands_gently_inside(make_rig, source, blind_at):
    rig = make_rig({"pose_source": source}, start=(-0.5, 0.0)).take_off()
    rig.command = (1.5, 0.0, 0.0)
    rig.run(5, until=lambda: rig.position[0] > blind_at)
    rig.drone.blinded, rig.silent = True, {"tracker"}
    assert rig.come_down()
    assert least_room(rig) > 0.0 and rig.drone.body.touchdown_speed < 0.3
