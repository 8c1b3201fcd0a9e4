"""A private local socket to each bridge, so that a stop waits for neither ROS's imports nor its discovery.

A request and its answer are one JSON datagram each. Only the standard library may be imported here.
"""
