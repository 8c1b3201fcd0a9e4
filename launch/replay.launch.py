"""A recording into the planner, under simulated time: ros2 launch mclq_ros replay.launch.py bag:=PATH"""

from mclq_ros.launching import describe
from mclq_ros.replay_graph import ROS_ARGUMENTS, replay_graph


def generate_launch_description():
    featured = ("bag", "source.people", "source.drone", "closed_loop", "rate", "loop", "lambda")
    return describe(replay_graph, featured, leaders=("player", "planner"), extra=ROS_ARGUMENTS)
