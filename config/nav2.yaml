# What nav2.launch.py changes in robot.yaml, and in your Nav2 parameters.
tether_planner:
  ros__parameters:
    pose_source: tf
    # Nav2 plans again every second, and a near tie must not turn the robot round
    switch_margin: 0.5

bt_navigator:
  ros__parameters:
    # Milliseconds for a goal to be acknowledged, to be cancelled, and for a server to be found
    default_server_timeout: 1000
    default_cancel_timeout: 1000
    wait_for_service_timeout: 10000

global_costmap:
  global_costmap:
    ros__parameters:
      # A planner that starts late would miss the updates before it
      always_send_full_costmap: true
