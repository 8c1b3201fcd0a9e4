"""Recorded people and flights: reading, writing and playing them. Imports no ROS."""
