"""From SteamVR or pose topics to gated positions in the flight frame. Imports no ROS."""
