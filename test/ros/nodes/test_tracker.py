"""The tracker node over real DDS."""

import math
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.time import Time
from std_msgs.msg import String

from mclq_ros.msg import People, Person
from mclq_ros.nodes.base import LATEST, RELIABLE
from mclq_ros.nodes.tracker import TrackerNode


class Listener(Node):
    def __init__(self, parameters):
        super().__init__("listener")
        self.tracker = TrackerNode(parameter_overrides=[Parameter(n, value=v) for n, v in parameters.items()])
        self.people, self.poses, self.health = {}, [], {}
        self.create_subscription(People, "people", self.on_people, LATEST)
        self.create_subscription(PoseStamped, "tracker/drone_pose", lambda m: self.poses.append(m), RELIABLE)
        self.create_subscription(DiagnosticArray, "/diagnostics", self.on_health, RELIABLE)
        self.spinner = SingleThreadedExecutor()
        self.spinner.add_node(self)
        self.spinner.add_node(self.tracker)

    def on_people(self, message):
        self.people = {person.name: person for person in message.people}

    def on_health(self, message):
        self.health = {status.name.removeprefix("tracker: "): status for status in message.status}

    def stream(self, topic, make, qos=RELIABLE):
        publisher = self.create_publisher(type(make()), topic, qos)
        return self.create_timer(0.01, lambda: publisher.publish(make()))

    def until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, (self.people, self.health)
            self.spinner.spin_once(0.05)

    def age(self, name):
        return self.people[name].age if name in self.people else math.nan


@pytest.fixture
def listen(ros):
    started = []
    yield lambda parameters: started.append(Listener(parameters)) or started[-1]
    for listener in started:
        listener.tracker.destroy_node()
        listener.destroy_node()


def pose(x, clock_error=0.0, frame="world"):
    message = PoseStamped()
    message.header.frame_id = frame
    message.header.stamp = Time(seconds=time.time() + clock_error).to_msg()
    message.pose.position.x = x
    return message


def test_people_come_from_reliable_and_best_effort_topics_with_clocks_that_are_off(listen):
    node = listen({"people": ["ann=/ann", "bob=/bob", "cy=/cy"]})
    ann = node.stream("/ann", lambda: pose(1.0, clock_error=8), RELIABLE)
    node.stream("/bob", lambda: pose(2.0, clock_error=-8), LATEST)
    node.stream("/cy", lambda: pose(3.0, frame="map"))
    node.until(lambda: node.age("ann") < 0.1 and node.age("bob") < 0.1)
    assert [node.people[name].position.x for name in ("ann", "bob")] == [1.0, 2.0]
    ann.cancel()
    node.until(lambda: node.age("ann") > 0.5 and node.age("bob") < 0.1)
    node.until(lambda: "cy" in node.health and "frame 'map'" in node.health["cy"].message)
    assert node.health["cy"].level == DiagnosticStatus.ERROR
    assert node.age("cy") == math.inf


def test_the_drones_poses_are_restamped_with_our_clock_and_never_repeated(listen):
    node, xs = listen({"drone.source": "/cf"}), iter(range(1, 10**6))
    source = node.stream("/cf", lambda: pose(next(xs) / 1000, clock_error=-500))
    node.until(lambda: len(node.poses) >= 20)
    source.cancel()
    end = time.monotonic() + 0.3
    node.until(lambda: time.monotonic() > end)
    seen = [message.pose.position.x for message in node.poses]
    assert seen == sorted(set(seen))
    assert abs(node.poses[-1].header.stamp.sec - time.time()) < 60


def test_simulated_walkers_pass_through_steamvr_and_a_drill_reaches_it(listen):
    def truth():
        bodies = [Person(name="p0", position=Point(x=-2.0, y=1.0, z=1.7))]
        return People(people=[*bodies, Person(name="drone", position=Point(x=1.5))])

    node = listen({"simulated": True, "people": ["p0"]})
    node.stream("sim/truth", truth)
    node.until(lambda: node.poses and node.age("p0") < 0.1)
    person, drone = node.people["p0"].position, node.poses[-1].pose
    assert (person.x, person.y, person.z, drone.position.x) == pytest.approx((-2, 1, 1.7, 1.5), abs=0.005)
    assert drone.orientation.w == pytest.approx(1)
    node.stream("sim/fault", lambda: String(data="person-lost"))
    node.until(lambda: node.age("p0") > 0.5 and "p0" in node.health and "sight" in node.health["p0"].message)


def test_real_trackers_without_a_calibration_stop_the_node_with_the_remedy(ros, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    with pytest.raises(FileNotFoundError, match="mclq calibrate-room"):
        TrackerNode(parameter_overrides=[Parameter("people", value=["ann=LHR-1"])])
