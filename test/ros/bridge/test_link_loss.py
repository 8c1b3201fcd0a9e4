"""What the drone does when its commands stop, in simulated time."""

import math

import numpy as np
import pytest

from fixtures.rig import DROPOUT_METRES, LINK_FAILURES, Rig
from mclq_core.flight.filter.protective_landing import time_to_land
from mclq_core.flight.model.room import Room
from mclq_core.parameters import ParameterError
from mclq_ros.bridge.link_loss import coast_beyond_fence, coast_distance
from mclq_ros.bridge.states import State
from mclq_ros.parameters.bridge import BRIDGE
from mclq_ros.sim import drills

SOURCES = pytest.mark.parametrize("source", ["tracker", "onboard"])


def flying(settings=None, start=(-2.5, 0.0), **drone):
    rig = Rig({"link_loss": "land", **(settings or {})}, start=start, **drone)
    rig.ann = np.array([50.0, 50.0, 1.6])
    return rig.take_off()


def dash_to(rig, x):
    rig.command = (rig.settings["drone.max_speed"], 0.0, 0.0)
    rig.run(10, until=lambda: rig.position[0] > x)
    return rig


def assert_landed(rig, path, within=1.2):
    body = rig.drone.body
    assert not (body.fell or body.airborne or rig.drone.motors_on) and body.touchdown_speed < 0.3
    assert np.hypot(*(path - path[0])[:, :2].T).max() < within
    assert Room.of(rig.settings).free_space(path).min() > 0.0


@SOURCES
@pytest.mark.parametrize("failure", LINK_FAILURES)
def test_a_drone_that_races_at_the_fence_brakes_lands_and_stops_its_motors(failure, source):
    rig = dash_to(flying({"pose_source": source}, start=(0.0, 0.0)), 2.1)
    path, seconds = rig.lose_link(failure)
    assert_landed(rig, path)
    assert seconds < 4.0


@pytest.mark.parametrize(
    ("settings", "drone"),
    [
        ({"task.height": 2.2}, {}),
        ({"task.height": 0.3}, {}),
        ({"obstacles.boxes": (0.9, -1.0, 2.0, 1.0)}, {"yaw": 2.5}),
        ({}, {"build": "brushless"}),
    ],
    ids=str,
)
def test_it_does_so_from_any_height_before_furniture_and_as_a_brushless(settings, drone):
    rig = dash_to(flying(settings, **drone), 0.0)
    assert_landed(rig, rig.lose_link("radio-lost")[0])


def test_it_does_so_when_its_deck_is_blinded_too():
    rig = dash_to(flying({"pose_source": "onboard"}), 0.0)
    rig.drone.blinded = True
    assert_landed(rig, rig.lose_link("bridge-killed")[0])


@pytest.mark.parametrize("seconds", [0.0, 0.1, 1.0])
def test_it_does_so_during_the_take_off(seconds):
    rig = Rig({"link_loss": "land"})
    rig.run(3)
    rig.machine.takeoff(rig.now)
    rig.run(1, until=lambda: rig.drone.motors_on)
    rig.run(seconds)
    assert_landed(rig, rig.lose_link("bridge-killed")[0], within=0.2)


def test_a_protective_landing_is_not_slowed_by_a_lost_link():
    rig = flying(start=(0.0, 0.0))
    for x in np.arange(-3.0, 0.0, 0.04):
        rig.ann = np.array([x, 0.0, 1.6])
        if rig.run(0.02, until=lambda: rig.machine.protection == "setting_down") == 0:
            break
    drills.play("radio-lost", rig.drone, rig.air)
    allowed = time_to_land(rig.position[2], 0.0, rig.settings)
    assert rig.position[2] > 0.3 and rig.run(2, until=lambda: not rig.drone.body.airborne) < allowed


@pytest.mark.parametrize(
    ("lost", "words"), [("uplink", "acknowledge"), ("bridge", "stalled"), ("radio", "no telemetry")]
)
def test_a_gap_that_has_started_the_descent_ends_the_flight_and_a_shorter_one_does_not(lost, words):
    rig = flying({"pose_source": "onboard"})
    for seconds in 0.3, 0.6:
        assert rig.state is State.FLYING and rig.position[2] > 0.85
        rig.silent = {"uplink", "downlink"} if lost == "radio" else {lost}
        rig.run(seconds)
        rig.silent, rig.path = set(), []
        rig.run(0.6)
    assert rig.come_down() and words in rig.machine.reason
    assert np.diff(np.array(rig.path)[:, 2]).max() < 0.001
    rig.take_off()  # as it was not left to lock itself


def test_it_answers_commands_as_it_answers_velocity_setpoints():
    paths = []
    for mode in "coast", "land":
        rig = flying({"link_loss": mode}, start=(0.0, 0.0), yaw=3.0)
        for rig.command, rig.yaw_rate in ((1.5, 0, 0.2), 1.0), ((-1, 1, 0), 1.0), ((0, -1.5, -0.3), 0.0):
            rig.run(1.0)
        assert math.remainder(rig.drone.body.attitude[2] - 5.0, math.tau) == pytest.approx(0.0, abs=0.1)
        paths.append(np.array(rig.path))
    assert np.abs(paths[0] - paths[1]).max() < 0.02


@pytest.mark.parametrize(("source", "rate"), [("tracker", 160), ("onboard", 110)])
def test_it_takes_110_packets_a_second_beside_the_poses(source, rate):
    rig = flying({"pose_source": source})
    rig.packets_sent = 0
    rig.run(2)
    assert rig.packets_sent == 2 * rate


def test_the_mode_is_refused_together_with_the_emergency_watchdog():
    with pytest.raises(ParameterError, match="would cut the motors"):
        BRIDGE.resolve({"link_loss": "land", "estop_watchdog": True})


@SOURCES
@pytest.mark.parametrize("settings", [{}, {"estop_watchdog": True}], ids=str)
def test_a_coasting_drone_nearly_reaches_the_stated_distance_and_does_not_pass_it(settings, source):
    rig = dash_to(flying({"link_loss": "coast", "pose_source": source, **settings}, start=(-1.0, 0.0)), 2.1)
    path, _ = rig.lose_link("radio-lost")
    assert rig.drone.body.fell
    assert 0.7 < math.dist(path[0, :2], path[-1, :2]) / coast_distance(rig.settings) < 1.0
    assert 0.6 < (path[-1, 0] - 3.0) / coast_beyond_fence(rig.settings) < 1.0


@SOURCES
def test_a_dropout_carries_a_coasting_drone_through_the_fence_and_it_comes_back_to_land(source):
    rig = dash_to(flying({"link_loss": "coast", "pose_source": source}), 1.2)
    path, _ = rig.lose_link("radio-dropout")
    assert 0.7 < (path[:, 0].max() - path[0, 0]) / DROPOUT_METRES < 1.0
    assert path[-1, 0] < 3.0 < path[:, 0].max() and not rig.drone.body.fell


@pytest.mark.parametrize("x", [-1.5, 0.0, 1.2, 2.4])
def test_a_long_lookahead_keeps_a_dropout_inside_the_fence(x):
    rig = dash_to(flying({"link_loss": "coast", "fence.lookahead": 3.0}), x)
    assert_landed(rig, rig.lose_link("radio-dropout")[0], within=DROPOUT_METRES)
