"""ROS 2 nodes, device adapters, recordings and the command line of mclq_ros."""

import pkgutil

# The generated `mclq_ros.msg` is installed in another folder than these sources.
__path__ = pkgutil.extend_path(__path__, __name__)
