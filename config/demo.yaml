# What the demo changes in robot.yaml, to suit the simulated robot and its map.
/**:
  ros__parameters:
    max_tether_length: 10.0
    robot_radius: 0.2
    pose_source: pose
    # So that the robot winds its cable up
    rank_by: path

demo_robot:
  ros__parameters:
    speed: 1.25
