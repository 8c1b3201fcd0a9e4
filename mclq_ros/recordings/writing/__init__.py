"""Writing a flight to a rosbag2 folder."""
