"""The ROS 2 nodes. Each module has `main()` and runs as `python -m mclq_ros.nodes.NAME`."""

# Before cflib, which turns on deprecation warnings that ROS's own imports would then print.
import rosidl_generator_py  # noqa: F401
