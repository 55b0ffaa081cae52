"""What the node and the replay both do with maps, poses and goals. It knows nothing of ROS."""
