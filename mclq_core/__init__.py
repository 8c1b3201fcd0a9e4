"""The MCLQ solver and the drone pilot. Imports no ROS, no device and no plotting."""
