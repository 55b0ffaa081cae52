# What the demo changes in robot.yaml, to suit the simulated robot and its map.
/**:
  ros__parameters:
    max_tether_length: 18.0
    robot_radius: 0.2
    pose_source: pose
