"""Reading recordings, ours and other people's, with no ROS installed."""

from mclq_ros.bags.bag import Bag
from mclq_ros.bags.recording import Recording, read_recording

__all__ = ["Bag", "Recording", "read_recording"]
