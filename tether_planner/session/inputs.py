"""The input topics, and their types."""

POSE_TYPES = {
    "pose": "geometry_msgs/msg/PoseStamped",
    "amcl_pose": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "odom": "nav_msgs/msg/Odometry",
}
MAP_TYPES = {
    "map": "nav_msgs/msg/OccupancyGrid",
    "map_updates": "map_msgs/msg/OccupancyGridUpdate",
    "polygon_map": "visualization_msgs/msg/MarkerArray",
    "obstacle": "geometry_msgs/msg/PolygonInstanceStamped",
}
TYPES = {
    **MAP_TYPES,
    **POSE_TYPES,
    "cloud": "sensor_msgs/msg/PointCloud2",
    "tether": "nav_msgs/msg/Path",
    "payout": "std_msgs/msg/Float64",
    "goal_pose": POSE_TYPES["pose"],
}
ROBOTS_POSE = "the robot's pose"
