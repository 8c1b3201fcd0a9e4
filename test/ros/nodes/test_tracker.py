"""The tracker node over real DDS."""

import math
import random
import time

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped, PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from std_msgs.msg import String

from mclq_ros.dds.foreign_types import generated_type, installed_type
from mclq_ros.msg import People, Person
from mclq_ros.nodes.base import LATEST, RELIABLE
from mclq_ros.nodes.tracker import TrackerNode
from mclq_ros.tracking.topics import NAMED_POSES, TF

pytestmark = pytest.mark.flight


class Listener(Node):
    def __init__(self, parameters):
        super().__init__("listener")
        self.tracker = TrackerNode(parameter_overrides=[Parameter(n, value=v) for n, v in parameters.items()])
        self.people, self.poses, self.health = {}, [], {}
        self.create_subscription(People, "people", self.on_people, LATEST)
        self.create_subscription(PoseStamped, "tracker/drone_pose", lambda m: self.poses.append(m), RELIABLE)
        self.create_subscription(DiagnosticArray, "/diagnostics", self.on_health, RELIABLE)
        self.problems = ""
        self.create_subscription(String, "tracker/problems", self.on_problems, LATEST)
        self.spinner = SingleThreadedExecutor()
        self.spinner.add_node(self)
        self.spinner.add_node(self.tracker)

    def on_people(self, message):
        self.people = {person.name: person for person in message.people}

    def on_problems(self, message):
        self.problems = message.data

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
    message.pose.position.x, message.pose.position.z = x, random.gauss(1.7, 1e-4)
    return message


def transform(child, x, parent="world"):
    message = TransformStamped(header=pose(x, frame=parent).header, child_frame_id=child)
    message.transform.translation.x, message.transform.translation.z = x, random.gauss(0.8, 1e-4)
    return message


def nested(kind, x):
    message = kind(header=pose(x).header)
    message.pose.pose = pose(x).pose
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


def test_each_type_is_read_and_a_wrong_one_is_named(listen, capfd):
    node = listen({"people": ["ann=/ann", "bob=/bob", "cy=/cy", "di=/di"]})
    node.until(lambda: "/di: nothing publishes it" in node.problems)
    node.stream("/ann", lambda: transform("vicon/ann", 1.0))
    node.stream("/bob", lambda: nested(Odometry, 2.0))
    node.stream("/cy", lambda: nested(PoseWithCovarianceStamped, 3.0))
    node.stream("/di", Point)
    node.until(lambda: all(node.age(name) < 0.1 for name in ("ann", "bob", "cy")))
    assert [node.people[name].position.x for name in ("ann", "bob", "cy")] == [1.0, 2.0, 3.0]
    node.until(lambda: "di" in node.health and "geometry_msgs/msg/Point" in node.health["di"].message)
    assert "listener publishes it as geometry_msgs/msg/Point" in capfd.readouterr().err


def test_tf_is_read_through_static_frames_and_published_under_other_names(listen):
    kind, heard = installed_type(TF) or generated_type(TF), {}
    node = listen({"people": ["ann=/tf", "bob=/tf:hat"]})
    node.create_subscription(
        kind, "/tf", lambda m: heard.update({t.child_frame_id: t for t in m.transforms}), 100
    )
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    node.create_publisher(kind, "/tf_static", latched).publish(kind(transforms=[transform("mocap", 0.5)]))
    ann = node.stream("/tf", lambda: kind(transforms=[transform("ann", 1.0)]))
    node.stream("/tf", lambda: kind(transforms=[transform("hat", 2.0, "mocap")]))
    node.stream("drone/pose", lambda: pose(-1.0))
    ours = ("mclq/ann", "mclq/bob", "mclq/drone")
    node.until(lambda: heard.keys() >= set(ours))
    assert [heard[name].transform.translation.x for name in ours] == [1.0, 2.5, -1.0]
    assert {heard[name].header.frame_id for name in ours} == {"world"}
    ann.cancel()
    node.until(lambda: node.age("ann") > 0.5 and node.age("bob") < 0.1)


@pytest.mark.parametrize("name", NAMED_POSES)
def test_a_tracker_without_crazyswarms_messages_generates_them_and_reads_its_poses(stage, name):
    kind = installed_type(name) or generated_type(name)  # for this process, not the tracker's
    entry = installed_type(name.partition("Array")[0])
    publisher = stage.create_publisher(kind, "/poses", LATEST)

    def publish():
        poses = [entry(name=name, pose=pose(x).pose) for name, x in (("cf1", 1.0), ("hat", 2.0))]
        publisher.publish(kind(header=pose(0.0).header, poses=poses))

    stage.create_timer(0.01, publish)
    people, drone = stage.collect(People, "people"), stage.collect(PoseStamped, "tracker/drone_pose")
    stage.start("tracker", {"people": ["ann=/poses:hat"], "drone.source": "/poses:cf1"})
    stage.until(lambda: drone and people and people[-1].people[0].age < 0.1)
    assert (drone[-1].pose.position.x, people[-1].people[0].position.x) == (1.0, 2.0)


def test_simulated_people_pass_through_steamvr_and_a_drill_reaches_it(listen):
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


def test_a_persons_further_trackers_go_out_as_limbs_and_as_frames_of_their_own(listen):
    kind, frames = installed_type(TF) or generated_type(TF), set()
    node = listen({"people": ["ann=/head+/left+/right"]})
    node.create_subscription(
        kind, "/tf", lambda m: frames.update(t.child_frame_id for t in m.transforms), 100
    )
    head = node.stream("/head", lambda: pose(1.0))
    node.stream("/right", lambda: pose(1.4))
    node.until(lambda: frames == {"mclq/ann", "mclq/ann.3"} and "no pose from /left" in node.problems)
    head.cancel()
    node.until(lambda: math.isnan(node.people["ann"].position.x) and node.age("ann") < 0.1)
    left, right = node.people["ann"].limbs
    assert math.isnan(left.x) and right.x == 1.4


def test_with_optional_people_a_fence_that_is_not_the_bridges_refuses_a_take_off(listen):
    node = listen({"people": ["vic=/vic"], "optional.people": ["vic"]})
    bridge = Node("bridge")
    for name, value in {
        "frame": "world",
        "fence.min": [-3.0, -3.0, 0.0],
        "fence.max": [8.0, 3.0, 2.5],
    }.items():
        bridge.declare_parameter(name, value)
    node.spinner.add_node(bridge)
    node.until(lambda: "in the tracker, 'fence.max' is" in node.problems)
