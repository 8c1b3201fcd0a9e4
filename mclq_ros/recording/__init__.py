"""Writing a flight to a rosbag2 folder, and playing a recording back."""
