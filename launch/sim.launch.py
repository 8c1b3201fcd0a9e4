"""The user study in simulation: ros2 launch mclq_ros sim.launch.py lambda:=3"""

from mclq_ros.graphs.flight import sim_graph
from mclq_ros.graphs.under_launch import describe


def generate_launch_description():
    walkers = ("walkers.pattern", "walkers.count", "walkers.file")
    return describe(sim_graph, ("lambda", "beta", "M", "N", "clearance", "pose_source", *walkers))
