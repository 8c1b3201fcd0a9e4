"""ROS 2 nodes, device adapters, recordings and the command line of mclq_ros."""
