"""The planner node apart from ROS: its parameters and its tick."""
