"""A recording, run through the node's session with no ROS."""
