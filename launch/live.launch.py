"""A real flight: ros2 launch mclq_ros live.launch.py uri:=radio://0/80/2M/E7E7E7E7E7 params_file:=lab.yaml"""

from mclq_ros.graphs.flight import live_graph
from mclq_ros.graphs.under_launch import describe


def generate_launch_description():
    devices = ("uri", "pose_source", "people", "drone.source")
    return describe(live_graph, (*devices, "lambda", "beta", "M", "N", "clearance"))
