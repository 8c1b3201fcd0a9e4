"""The ROS 2 nodes. Each module has `main()` and runs as `python -m mclq_ros.nodes.NAME`."""
