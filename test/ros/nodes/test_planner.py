"""The planner over real DDS, on a simulated clock that the test moves."""

import dataclasses
import json
import math
import signal
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped, TwistStamped
from nav_msgs.msg import Path
from rclpy.executors import SingleThreadedExecutor
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from mclq_core import Pilot
from mclq_ros.msg import FlightStatus, People, Person, Plan
from mclq_ros.nodes.planner import Planner

pytestmark = pytest.mark.flight

# Publishes a geometry_msgs type on a topic. A process of its own, as Fast DDS gives each one type a topic.
PUBLISHER = """
import sys, time, geometry_msgs.msg, rclpy
rclpy.init(args=[])
node, message = rclpy.create_node("teleop"), getattr(geometry_msgs.msg, sys.argv[1])()
if sys.argv[1].startswith("Twist"):
    getattr(message, "twist", message).linear.x = float(sys.argv[3])
publisher = node.create_publisher(type(message), sys.argv[2], 1)
try:
    while True:
        publisher.publish(message)
        time.sleep(0.05)
finally:
    node.destroy_node()
"""
OUTPUTS = {
    "cmd_vel": TwistStamped,
    "plan": Plan,
    "markers": MarkerArray,
    "path": Path,
    "diagnostics": DiagnosticArray,
}


class Rig:
    def __init__(self, *overrides):
        self.planner = Planner(parameter_overrides=[rclpy.Parameter("use_sim_time", value=True), *overrides])
        node = rclpy.create_node("rig")
        self.heard = defaultdict(list)
        for topic, kind in OUTPUTS.items():
            node.create_subscription(kind, topic, self.heard[topic].append, 1000)
        self.clock = node.create_publisher(Clock, "/clock", 1)
        self.people = node.create_publisher(People, "people", 1)
        self.pose = node.create_publisher(PoseStamped, "drone/pose", 1)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(node)
        self.executor.add_node(self.planner)
        self.now, self.frame = 100.0, "world"

    def spin_until(self, done, each=lambda: None):
        deadline = time.monotonic() + 60
        while not done():
            assert time.monotonic() < deadline
            each()
            for _ in range(10):
                self.executor.spin_once(timeout_sec=0.001)

    def step(self):
        """A fifth of a tick's worth of scene: a person walks at the drone."""
        self.now += 0.004
        pose, people = PoseStamped(), People()
        pose.header.frame_id, people.header.frame_id = "world", self.frame
        pose.pose.position = Point(x=1.5, y=0.0, z=1.0)
        people.people = [
            Person(name="ann", position=Point(x=1.4, y=2.0 - self.now % 2, z=1.6), age=0.003),
            Person(name="bob", position=Point(x=math.nan, y=math.nan, z=math.nan), age=math.inf),
        ]
        self.clock.publish(Clock(clock=Time(seconds=self.now).to_msg()))
        self.pose.publish(pose)
        self.people.publish(people)

    def fly(self, ticks):
        goal = len(self.heard["plan"]) + ticks
        self.spin_until(lambda: len(self.heard["plan"]) >= goal, self.step)

    def reported(self, words):
        statuses = (status for report in self.heard["diagnostics"][-1:] for status in report.status)
        return [status for status in statuses if words in status.message]

    def set(self, name, value):
        return self.planner.set_parameters([rclpy.Parameter(name, value=value)])[0]


@pytest.fixture
def rig(ros):
    return Rig()


@pytest.fixture
def publish(ros_domain):
    started = []

    def start(*arguments):
        started.append(subprocess.Popen([sys.executable, "-c", PUBLISHER, *arguments]))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def xyz(vector):
    return vector.x, vector.y, vector.z


def test_the_plans_inputs_reproduce_the_commands_through_changes_and_a_jump_back(rig):
    rig.fly(30)
    assert rig.set("lambda", 5).successful and rig.set("seed", 7).successful
    assert not rig.set("lambda", -1).successful
    rig.fly(30)
    rig.now = 41.0
    rig.fly(20)
    assert rig.set("lambda", math.inf).successful
    rig.fly(10)

    plans, pilot = rig.heard["plan"], Pilot.from_parameters({})
    assert [plan.tick for plan in plans] == list(range(len(plans)))
    assert sum(plan.reset for plan in plans) == 2 and plans[-1].time < 100
    for plan in plans:
        pilot.update(json.loads(plan.parameters or "{}"))
        if plan.reset:
            pilot.reset()
        command = pilot.step(
            plan.time,
            xyz(plan.drone),
            {person.name: xyz(person.position) for person in plan.people},
            ages={person.name: person.age for person in plan.people},
            drone_age=plan.drone_age,
            desired=xyz(plan.desired),
            hold=plan.hold,
        )
        assert tuple(command.velocity) == xyz(plan.velocity)
        np.testing.assert_allclose(np.reshape(plan.worst, command.worst.shape), command.worst, atol=1e-5)
    assert pilot.parameters["seed"] == 7
    rig.spin_until(lambda: len(rig.heard["cmd_vel"]) >= len(plans))
    assert all(c.twist.linear == p.velocity for c, p in zip(rig.heard["cmd_vel"], plans, strict=False))


def test_a_pause_stops_the_ticks_but_not_the_diagnostics_and_makes_none_late(rig):
    rig.fly(5)

    def wait_a_second():
        reports = len(rig.heard["diagnostics"])
        rig.spin_until(lambda: len(rig.heard["diagnostics"]) > reports)
        return rig.heard["plan"][-1]

    wait_a_second()
    before = wait_a_second()
    assert wait_a_second() is before
    rig.fly(3)
    assert rig.heard["plan"][-1].late_ticks == before.late_ticks
    assert not rig.heard["plan"][-1].reset


def test_a_fix_late_in_a_period_brings_its_one_tick_forward_and_an_early_fix_waits(rig):
    rig.fly(5)
    planner, people = rig.planner, People(header=Header(frame_id="world"))

    def at(seconds, fix=False):
        """The times of the plans made since `start`, once the clock shows `seconds` after it."""
        time = Time(nanoseconds=start + round(seconds * 1e9))
        rig.spin_until(
            lambda: planner.get_clock().now().nanoseconds == time.nanoseconds,
            lambda: rig.clock.publish(Clock(clock=time.to_msg())),
        )
        if fix:
            planner._on_people(people)
        for _ in range(50):
            rig.executor.spin_once(timeout_sec=0.001)
        rig.spin_until(lambda: len(rig.heard["plan"]) == planner._loop.ticks)
        return [
            round(plan.time - start / 1e9, 3) for plan in rig.heard["plan"] if plan.time > start / 1e9 + 1e-4
        ]

    start = Time(seconds=rig.now).nanoseconds
    at(0)
    start += planner._timer.time_until_next_call()
    assert at(0) == at(0.005, fix=True) == []
    assert at(0.012, fix=True) == at(0.016, fix=True) == at(0.02) == [0.012]
    assert at(0.04) == [0.012, 0.04]


def test_people_in_another_frame_give_an_error_and_no_command(rig):
    rig.frame = "map"

    def errors():
        statuses = (status for report in rig.heard["diagnostics"] for status in report.status)
        return [status.message for status in statuses if status.level == DiagnosticStatus.ERROR]

    rig.spin_until(errors, rig.step)
    assert "people is in frame 'map'" in errors()[0]
    assert not rig.heard["cmd_vel"]


@pytest.mark.parametrize("margin", [2.0, math.inf])
def test_rviz_gets_the_scene_and_only_finite_points(rig, margin):
    assert rig.set("lambda", margin).successful
    rig.spin_until(lambda: rig.heard["markers"] and rig.heard["path"], rig.step)
    markers = rig.heard["markers"][0].markers
    assert {"drone", "fence", "people", "predicted", "worst case"} <= {marker.ns for marker in markers}
    assert [marker.text for marker in markers if marker.text] == ["ann"]
    assert np.isfinite([xyz(p) for marker in markers for p in (*marker.points, marker.pose.position)]).all()
    assert xyz(rig.heard["path"][0].poses[0].pose.position) == pytest.approx((1.5, 0, 1), abs=0.1)


def test_rviz_shows_the_obstacles_until_they_are_cleared(rig):
    def drawn():
        markers = (marker for message in rig.heard["markers"][-1:] for marker in message.markers)
        return [(m.type, xyz(m.pose.position), xyz(m.scale)) for m in markers if m.ns == "obstacles"]

    assert rig.set("obstacles.circles", "[0, 0.5, 0.25]").successful  # as `ros2 param set` sends a mixed list
    assert rig.set("obstacles.boxes", [2.0, 2.0, 3.0, 2.5]).successful
    rig.spin_until(drawn, rig.step)
    assert drawn() == [
        (Marker.CYLINDER, (0, 0.5, 1.25), (0.5, 0.5, 2.5)),
        (Marker.CUBE, (2.5, 2.25, 1.25), (1, 0.5, 2.5)),
    ]
    assert rig.set("obstacles.circles", []).successful and rig.set("obstacles.boxes", []).successful
    rig.spin_until(lambda: not drawn(), rig.step)


def test_being_cornered_for_a_moment_shows_in_the_markers_and_the_diagnostics(rig, monkeypatch):
    step = Pilot.step
    with monkeypatch.context() as patch:
        patch.setattr(Pilot, "step", lambda *a, **k: dataclasses.replace(step(*a, **k), status="cornered"))
        rig.spin_until(lambda: rig.heard["markers"], rig.step)
    assert "cornered" in [marker.text for marker in rig.heard["markers"][0].markers]
    rig.spin_until(lambda: rig.reported("cornered"), rig.step)
    assert rig.reported("cornered")[0].level == DiagnosticStatus.ERROR


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"descent": "sinking"}, "sinking as ann closes in"), ({"status": "blocked"}, "blocked by ann")],
)
def test_a_descent_and_a_stall_show_with_the_persons_name(rig, monkeypatch, changes, words):
    step, changes = Pilot.step, {"status": "clear", "descent": "", "person": "ann", **changes}
    monkeypatch.setattr(Pilot, "step", lambda *a, **k: dataclasses.replace(step(*a, **k), **changes))
    rig.spin_until(lambda: rig.heard["markers"] and rig.reported(words), rig.step)
    assert words in [marker.text for marker in rig.heard["markers"][-1].markers]
    assert rig.reported(words)[0].level == DiagnosticStatus.WARN


def test_settings_at_odds_are_warned_of_at_the_start_and_after_each_change(ros, capfd):
    rig = Rig(rclpy.Parameter("min_clearance", value=2.0))
    rig.spin_until(lambda: rig.reported("is above 'clearance'"))
    assert (
        rig.set("min_clearance", 0.5).successful and rig.set("obstacles.circles", [1.5, 0.0, 0.2]).successful
    )
    rig.spin_until(lambda: rig.reported("inside circle 1") and not rig.reported("clearance"))
    log = capfd.readouterr().err
    assert log.count("is above 'clearance'") == log.count("inside circle 1") == 1


def test_the_users_command_may_be_stamped_or_plain(rig, publish):
    assert rig.set("desired_timeout", 5.0).successful
    for kind, speed in ("Twist", 0.25), ("TwistStamped", 0.5):
        teleop = publish(kind, "desired_vel", str(speed))
        rig.spin_until(
            lambda speed=speed: any(p.desired.x == speed for p in rig.heard["plan"][-1:]), rig.step
        )
        assert not rig.reported("not heard")
        teleop.send_signal(signal.SIGINT)


def test_a_publisher_of_the_wrong_type_is_named(rig, publish, capfd):
    publish("Point", "desired_vel")
    words = "/teleop publishes geometry_msgs/msg/Point on /desired_vel"
    rig.spin_until(lambda: rig.reported(words))
    assert rig.reported(words)[0].level == DiagnosticStatus.WARN
    assert words in capfd.readouterr().err


def test_the_controller_changes_on_the_ground_and_not_in_the_air(ros):
    rig = Rig()
    bridge = rclpy.create_node("bridge_stand_in").create_publisher(FlightStatus, "flight_status", 1)
    for state, accepted in ("flying", False), ("grounded", True):
        rig.spin_until(
            lambda accepted=accepted: rig.planner.drone_is_airborne != accepted,
            lambda state=state: bridge.publish(FlightStatus(state=state)),
        )
        (result,) = rig.planner.set_parameters([rclpy.Parameter("controller", value="none")])
        assert result.successful == accepted and ("Land first" in result.reason) != accepted
        assert rig.planner.settings["controller"] == ("none" if accepted else "mclq")
