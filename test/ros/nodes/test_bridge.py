"""The bridge node in this process, flown by a user's own commander, over real DDS and cflib."""

import contextlib
import math
import time

import pytest
from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.time import Time
from sensor_msgs.msg import BatteryState
from std_msgs.msg import String

from mclq_ros.bridge.senders import SoleSender
from mclq_ros.msg import FlightStatus, People
from mclq_ros.nodes.bridge import Bridge
from mclq_ros.sim.crazyflie import Crazyflie
from mclq_ros.sim.crtp import Crtp
from mclq_ros.sim.radio import Radio
from mclq_ros.tracking.topics import stamp_of

pytestmark = pytest.mark.flight


class Lab:
    """A drone with a deck, that faces +y."""

    def __init__(self, ros, stack, topic, link_loss):
        self.setpoints, self.newest, self._topic = [], {}, topic
        crtp = Crtp(Crazyflie(time.monotonic(), (0.0, -2.0), yaw=math.pi / 2, deck=True))
        crtp.on_velocity = self.setpoints.append
        radio = stack.enter_context(contextlib.closing(Radio(crtp)))
        values = {"uri": radio.uri, "pose_source": "onboard", "task.height": 0.6, "timeout.hold": 0.5}
        values |= {"takeoff.auto": True, "takeoff.alone": True, "link_loss": link_loss}
        self.bridge = Bridge(
            parameter_overrides=[Parameter(name, value=v) for name, v in values.items()],
            cli_args=["--ros-args", "-r", f"cmd_vel:={topic}"],
        )
        self._user, self._executor = ros.create_node("user"), SingleThreadedExecutor()
        for node in (self.bridge, self._user):
            stack.callback(node.destroy_node)
            self._executor.add_node(node)
        if topic != "cmd_vel":  # another robot's, and none of the bridge's business
            self._others = [self._user.create_publisher(TwistStamped, "cmd_vel", 1) for _ in range(2)]
        topics = {"flight_status": FlightStatus, "drone/odom": Odometry, "drone/battery": BatteryState}
        for topic, kind in topics.items():
            self.newest[kind] = kind()
            self._user.create_subscription(kind, topic, lambda m: self.newest.update({type(m): m}), 1)

    def command(self, x, y):
        publisher, message = self._user.create_publisher(TwistStamped, self._topic, 1), TwistStamped()
        message.twist.linear.x, message.twist.linear.y = x, y
        self._user.create_timer(0.02, lambda: publisher.publish(message))

    def until(self, condition):
        deadline = time.monotonic() + 30.0
        while not condition():
            assert time.monotonic() < deadline, self.newest[FlightStatus]
            self._executor.spin_once(timeout_sec=0.05)


@pytest.mark.parametrize(
    ("senders_are_named", "topic", "link_loss"),
    [(True, "cmd_vel", "land"), (False, "cmd_vel", "coast"), (False, "/drone/cmd_vel", "coast")],
    ids=["as installed", "as on Humble", "remapped"],
)
def test_one_commander_flies_the_drone_and_a_second_cannot(
    ros, monkeypatch, senders_are_named, topic, link_loss
):
    if not senders_are_named:
        hear = SoleSender._hear
        monkeypatch.setattr(SoleSender, "_hear", lambda self, message, _info: hear(self, message, {}))
    with contextlib.ExitStack() as stack:
        lab = Lab(ros, stack, topic, link_loss)
        newest = lab.newest
        lab.command(0.0, 0.25)
        lab.until(
            lambda: newest[FlightStatus].state == "flying" and newest[Odometry].twist.twist.linear.x > 0.2
        )
        assert newest[Odometry].child_frame_id == "mclq/drone"
        assert abs(newest[Odometry].twist.twist.linear.y) < 0.1  # +y is straight ahead
        assert newest[Odometry].pose.pose.position.y > -2.0
        assert 3.6 < newest[BatteryState].voltage < 4.1 and math.isnan(newest[BatteryState].percentage)

        [refusal] = lab.bridge.set_parameters([Parameter("obstacles.circles", value=[0.0, -1.5, 1.0])])
        assert "inside an obstacle, circle 1" in refusal.reason

        lab.command(1.0, 0.0)
        lab.until(lambda: newest[FlightStatus].state == "grounded")
        assert "more than one node publishes cmd_vel" in newest[FlightStatus].reason
        assert max(setpoint[0] for setpoint in lab.setpoints) == 0.0


@pytest.mark.parametrize("ahead", [0.0, -0.3, 500.0])
def test_a_trackers_pose_keeps_its_age_and_an_old_one_is_not_sent_up(ros, ahead):
    with contextlib.ExitStack() as stack:
        radio = stack.enter_context(contextlib.closing(Radio(Crtp(Crazyflie(time.monotonic())))))
        bridge, tracker = (
            Bridge(parameter_overrides=[Parameter("uri", value=radio.uri)]),
            ros.create_node("t"),
        )
        executor, sent_up, ages = SingleThreadedExecutor(), [], []
        for node in bridge, tracker:
            stack.callback(node.destroy_node)
            executor.add_node(node)
        bridge._link.send_pose = sent_up.append
        people = tracker.create_publisher(People, "people", 1)
        poses = tracker.create_publisher(PoseStamped, "tracker/drone_pose", 1)
        tracker.create_subscription(
            PoseStamped, "drone/pose", lambda pose: ages.append(time.time() - stamp_of(pose)), 1
        )
        deadline = time.monotonic() + 30
        while len(ages) < 50:
            assert time.monotonic() < deadline
            for publisher, message, age in (people, People(), 0.0), (poses, PoseStamped(), 0.15):
                message.header.stamp = Time(seconds=time.time() + ahead - age).to_msg()
                publisher.publish(message)
            if len(ages) < 25:  # until the tracker's clock is known
                sent_up.clear()
            for _ in range(10):
                executor.spin_once(timeout_sec=0.001)
    assert min(ages[25:]) == pytest.approx(0.15, abs=0.03)
    assert sent_up == []


def test_the_trackers_warning_is_logged_and_comes_with_the_take_off_that_it_does_not_refuse(ros, capfd):
    with contextlib.ExitStack() as stack:
        lab = Lab(ros, stack, "cmd_vel", "coast")
        lab.bridge._auto_takeoff = False
        warnings = lab._user.create_publisher(String, "tracker/warnings", 1)
        lab._user.create_timer(0.1, lambda: warnings.publish(String(data="LHR-1 lies still")))
        lab.command(0.0, 0.0)
        lab.until(lambda: "LHR-1 lies still" in capfd.readouterr().err)
        lab.until(
            lambda: lab.newest[FlightStatus].state == "grounded" and not lab.newest[FlightStatus].blockers
        )
        assert lab.bridge._obey("takeoff") == (True, "Taking off. Warning: LHR-1 lies still")
