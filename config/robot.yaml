# What we recommend for a real robot. Copy it, and set the first two to your own.
/**:
  ros__parameters:
    max_tether_length: 10.0
    robot_radius: 0.22
    # Controllers cut corners, so paths keep away from them
    clearance: 0.3
    # A robot that strays from its path, and a map that is a little off, need cable in reserve
    tether_margin: 0.3
    # Always taking the shortest path ties the robot up, and over many goals drives further
    rank_by: round_trip
