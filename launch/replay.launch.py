"""A recording into the planner, under simulated time: ros2 launch mclq_ros replay.launch.py bag:=PATH"""

from mclq_ros.graphs.replay import ROS_ARGUMENTS, replay_graph
from mclq_ros.graphs.under_launch import describe
from mclq_ros.parameters.recording import REPLAY_NAMESPACE


def generate_launch_description():
    featured = ("bag", "source.people", "source.drone", "closed_loop", "rate", "loop", "lambda")
    return describe(
        replay_graph, featured, leaders=("player", "planner"), extra=ROS_ARGUMENTS, namespace=REPLAY_NAMESPACE
    )
