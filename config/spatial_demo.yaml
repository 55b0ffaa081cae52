# The simulated ROV and its cable.
tether_planner:
  ros__parameters:
    max_tether_length: 22.0
    tether_margin: 0.5
    robot_radius: 0.35
    max_routes: 3
