import math
import sys

import numpy as np
import pytest
from std_msgs.msg import Header

from mclq_core import Pilot
from mclq_core.parameters import ParameterError
from mclq_core.plugins import load, unhurried
from mclq_ros.parameters.planner import PLANNER
from mclq_ros.planning.loop import PlanningLoop
from mclq_ros.planning.messages import plan_message
from mclq_ros.tracking.people import people_of

DRONE = (1.5, 0.0, 1.0)
ANN = ("ann", (-1.0, 0.0, 1.6), 0.01)


def make_loop(**parameters):
    return PlanningLoop(Pilot.from_parameters(parameters), PLANNER.resolve(parameters))


@pytest.fixture
def loop():
    return make_loop()


def fed(loop, now, people=(ANN,)):
    loop.on_pose(now, "world", DRONE)
    loop.on_people(now, "world", people)
    return loop.tick(now)


def test_another_controller_flies_as_if_launched_and_its_plan_says_so(loop):
    fed(loop, 1.0)
    loop.update({"controller": "none", "task.speed": 0.5})
    tick, launched = fed(loop, 9.0), fed(make_loop(**{"controller": "none", "task.speed": 0.5}), 9.0)
    assert tick.reset and tick.parameters == launched.parameters
    assert tick.command.velocity.tolist() == launched.command.velocity.tolist()
    loop.update({"M": 1000, "N": 100})
    with pytest.raises(ParameterError, match="Lower M or N"):
        loop.update({"controller": "mclq"})


def test_a_parameter_call_switches_only_to_a_plug_in_that_was_loaded_at_the_start(
    loop, tmp_path, monkeypatch
):
    (tmp_path / "called.py").write_text(
        "class Still:\n    def plan(self, situation, parameters): return 0, 0"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ParameterError, match="among the planner's 'plugins'"):
        loop.update({"controller": "called:Still"})
    assert "called" not in sys.modules
    load("called:Still")
    loop.update({"controller": "called:Still"})
    with unhurried():
        assert not fed(loop, 1.0).command.velocity.any()


@pytest.mark.parametrize(
    ("state", "is_tried_again"), [("grounded", True), ("landing", False), ("flying", False)]
)
def test_a_failed_plug_in_is_tried_again_only_on_the_floor(state, is_tried_again):
    loop = make_loop(predictor="fixtures.plugins:Raises")
    loop.on_flight_state(state)
    with unhurried():
        faults = [bool(fed(loop, now).command.fault) for now in (1.0, 3.5, 5.0, 6.0)]
    assert faults == [False, True, True, not is_tried_again]
    assert "fixtures.plugins:Raises raised ZeroDivisionError" in loop.errors(6.0)[0]


def test_there_is_no_command_until_people_have_been_heard_even_if_there_are_none(loop):
    loop.on_pose(1.0, "world", DRONE)
    assert loop.tick(1.0) is None
    assert loop.waiting_for(1.0) == ["people"]
    assert fed(loop, 1.02, people=()).number == 0


def test_commands_stop_when_the_drones_pose_is_stale_and_a_nan_does_not_refresh_it(loop):
    fed(loop, 1.0)
    assert loop.tick(1.1).drone_age == pytest.approx(0.1)
    loop.on_pose(1.2, "world", (math.nan, 0.0, 1.0))
    assert loop.tick(1.25) is None
    assert loop.waiting_for(1.25) == ["drone/pose"]


def test_people_age_and_stay_avoided_when_their_stream_stops(loop):
    first = fed(loop, 1.0)
    loop.on_pose(21.0, "world", DRONE)
    tick = loop.tick(21.0)
    assert tick.ages == {"ann": pytest.approx(20.01)}
    assert tick.command.names == ("ann",)
    assert tick.command.margin[0, 0] > first.command.margin[0, 0] + 0.5


def test_two_people_of_one_name_are_both_avoided_and_one_never_seen_is_nowhere(loop):
    tick = fed(loop, 1.0, [ANN, ("ann", (0.0, 2.0, 1.6), 0.0), ("bob", (0.0, 0.0, 0.0), math.inf)])
    assert sorted(tick.command.predicted[:, 0].round(1).tolist()) == [[-1.0, 0.0], [0.0, 2.0]]


@pytest.mark.parametrize("topic", ["people", "drone/pose"])
def test_an_input_in_another_frame_is_an_error_and_stops_the_commands(loop, topic):
    fed(loop, 1.0)
    if topic == "people":
        loop.on_people(1.01, "map", [ANN])
    else:
        loop.on_pose(1.01, "map", DRONE)
    assert loop.tick(1.02) is None
    assert f"{topic} is in frame 'map', but 'frame' is 'world'" in loop.errors(1.02)[0]
    assert fed(loop, 3.0) and not loop.errors(3.0)


@pytest.mark.parametrize(
    ("frame", "velocity", "delay", "used"),
    [
        ("/world", (0.5, 0.0, 0.0), 0.4, 0.5),
        ("", (0.5, 0.0, 0.0), 0.0, 0.5),
        ("world", (0.5, 0.0, 0.0), 0.6, 0.0),
        ("base_link", (0.5, 0.0, 0.0), 0.0, 0.0),
        ("world", (math.inf, 0.0, 0.0), 0.0, 0.0),
    ],
)
def test_the_users_command_counts_only_while_fresh_finite_and_in_frame(frame, velocity, delay, used):
    loop = make_loop(**{"task.kind": "follow"})
    loop.on_desired(1.0, frame, velocity)
    assert fed(loop, 1.0 + delay, people=()).command.velocity[0] == pytest.approx(used, abs=0.05)


def test_the_task_runs_only_in_flight_and_each_take_off_resets_the_pilot(loop):
    seen = []
    states = "grounded", "taking_off", "taking_off", "flying", "holding", "landing", "taking_off"
    for step, state in enumerate(states, start=1):
        loop.on_flight_state(state)
        seen.append(fed(loop, step * 0.02))
    assert [tick.hold for tick in seen] == [True, True, True, False, True, True, True]
    assert [tick.reset for tick in seen] == [True, True, False, False, False, False, True]
    assert "task.radius" in seen[-1].parameters and not seen[-2].parameters


def test_a_jump_back_in_time_drops_what_was_heard_and_resets_the_pilot(loop):
    fed(loop, 50.0)
    loop.count_late(50.02, 50.0)
    loop.on_pose(10.0, "world", DRONE)
    assert loop.tick(10.0) is None
    assert fed(loop, 10.02).reset
    loop.count_late(10.04, 10.02)
    assert loop.late_ticks == 0


def test_a_tick_is_late_if_it_overruns_its_period_or_never_runs(loop):
    fed(loop, 1.0)
    counts = []
    for deadline, finished in (1.02, 1.001), (1.04, 1.039), (1.06, 1.061), (1.08, 1.063), (1.16, 1.145):
        loop.count_late(deadline, finished)
        counts.append(loop.late_ticks)
    assert counts == [0, 0, 1, 1, 4]


def test_a_change_reaches_the_next_tick(loop):
    before = fed(loop, 1.0)
    loop.update({"lambda": 8.0, "desired_timeout": 1.0})
    after = fed(loop, 1.02)
    assert after.parameters == {"lambda": 8.0}
    np.testing.assert_allclose(after.command.margin[0, -1], 2 * before.command.margin[0, -1], rtol=0.05)


def test_a_search_too_large_for_the_tick_is_refused_and_the_flight_goes_on(loop):
    fed(loop, 1.0)
    with pytest.raises(ParameterError, match=r"M x N = 1000 x 100 would take .* Lower M or N"):
        loop.update({"M": 1000, "N": 100})
    assert fed(loop, 1.02).parameters == {}
    with pytest.raises(ParameterError, match="Lower M or N"):
        make_loop(M=1000, N=100)


def test_a_touchdown_ends_the_protective_landing(loop):
    loop.on_flight_state("landing")
    loop.on_pose(1.0, "world", (0.0, 0.0, 0.25))
    loop.on_people(1.0, "world", [("ann", (0.3, 0.0, 1.6), 0.0)])
    assert loop.tick(1.0).command.descent == "setting_down"
    loop.on_flight_state("grounded")
    loop.on_pose(1.02, "world", (0.0, 0.0, 0.0))
    tick = loop.tick(1.02)
    assert tick.reset and not tick.command.descent


def test_the_pilot_and_the_plan_get_every_tracker_of_a_person(loop, monkeypatch):
    given, step = [], Pilot.step
    monkeypatch.setattr(Pilot, "step", lambda *a, **k: given.append(a[3]) or step(*a, **k))
    rows = [(math.nan,) * 3, (-1.0, 0.3, 0.9), (math.nan,) * 3]
    tick = fed(loop, 1.0, [("ann", rows, 0.02), ("bob", (0.0, 2.0, 1.6), 0.0)])
    np.testing.assert_equal(tick.people, {"ann": rows, "bob": [(0.0, 2.0, 1.6)]})
    np.testing.assert_equal(given, [tick.people])
    assert tick.command.names == ("ann", "bob")
    recorded = people_of(plan_message(Header(), tick, 0))
    np.testing.assert_equal(recorded, [(name, tick.people[name], tick.ages[name]) for name in tick.people])


def stream(loop, age, ahead=0.0, has_bridge=True):
    """A second of poses that are `age` old, from a computer whose clock is `ahead`. Returns the last tick."""
    for now in (1000 + tick / 50 for tick in range(50)):
        if has_bridge:
            loop.on_bridge_stamp(now, now + ahead)
        loop.on_people(now, "world", [ANN], now + ahead)
        loop.on_pose(now, "world", DRONE, now + ahead - age)
    return loop.tick(now)


@pytest.mark.parametrize("ahead", [0.0, 0.15, -0.15, 500.0, -500.0])
def test_the_drones_pose_keeps_its_age_whatever_the_bridges_clock_says(loop, ahead):
    tick = stream(loop, 0.12, ahead)
    assert (tick.drone_age, tick.ages["ann"]) == pytest.approx((0.12, 0.01))


@pytest.mark.parametrize(("ahead", "age"), [(0.0, 0.12), (500.0, 0.0), (-500.0, 0.0)])
def test_without_a_bridge_a_stamp_counts_unless_it_is_from_another_clock(loop, ahead, age):
    assert stream(loop, 0.12, ahead, has_bridge=False).drone_age == pytest.approx(age)


def test_poses_that_always_come_too_old_give_no_command_and_say_so(loop):
    assert stream(loop, 0.25) is None
    assert "over 0.2 s after its stamp" in loop.errors(1001.0)[0]


def test_people_who_were_held_up_on_the_way_are_older_by_that(loop):
    stream(loop, 0.0, ahead=500.0)
    loop.on_people(1001.15, "world", [ANN], 1501.0)
    assert loop.tick(1001.15).ages["ann"] == pytest.approx(0.16)


def test_in_simulated_time_a_message_that_outruns_the_clock_makes_no_later_one_old():
    loop = PlanningLoop(Pilot(), PLANNER.resolve(), shares_clock=True)
    for now, stamp in (5.0, 5.02), (5.04, 5.04):
        loop.on_bridge_stamp(now, stamp)
        loop.on_pose(now, "world", DRONE, stamp)
        loop.on_people(now, "world", [ANN], stamp)
        tick = loop.tick(now)
        assert (tick.drone_age, tick.ages["ann"]) == pytest.approx((0.0, 0.01))
