# Every parameter, at its default.
/**:
  ros__parameters:
    # [x, y] of the tether's fixed end. Unset: the tether's first point, or the first pose
    # anchor: [0.0, 0.0]
    # The cable's length, m
    max_tether_length: 10.0
    # Length that plans keep in reserve, m
    tether_margin: 0.0
    # The most wrap that a route may leave, rad. 0: no limit
    max_wrap_angle: 0.0
    # Whether a route may leave the tether crossing itself
    allow_crossing: true
    # Distance that paths keep from obstacles, m
    robot_radius: 0.0
    # Room that paths would like beyond robot_radius, m. 0: shortest
    clearance: 0.0
    # The frame of the map and of all output
    global_frame: "map"
    # The frame that pose_source tf follows
    robot_frame: "base_link"
    # pose, amcl_pose, odom or tf
    pose_source: "pose"
    # How many routes are ranked and published, 1 to 100
    max_routes: 5
    # path, tether, wrap or round_trip
    rank_by: "path"
    # How far each further route, with no loop, is from every better one, m. 0: any
    min_separation: 0.0
    # How much better a class must be to replace the last plan's, m or rad
    switch_margin: 0.05
    # exact, or paper to reproduce the paper
    truncation: "exact"
    # When a search returns what it has, s
    planning_timeout: 5.0
    # The most distance between a path's poses, m
    path_spacing: 0.05
    # How deep a tether, pose or anchor may clip an obstacle, m
    tether_tolerance: 0.1
    # The robot's top speed, m/s
    max_speed: 2.0
    # How far past max_speed a pose must move to be a jump, m
    jump_distance: 0.5
    # Whether payout is also about the taut length
    reel_keeps_taut: false
    # Whether the cable lies slack, so that routes keep off it
    slack_cable: false
    # Warn when less tether than this is left, m
    slack_warning: 1.0
    # Warn after this long with no pose or tether, s. 0: never
    stale_after: 5.0
    # Where the tracked state is saved. Empty: nowhere
    state_file: ""
    # Cells of this value or more are blocked
    occupied_threshold: 50
    # Whether unknown cells are free
    unknown_is_free: false
    # auto, occupancy or costmap
    map_type: "auto"
    # Whether the cable slides over a costmap's keep-out zones
    keep_out_is_floor: false
    # Free-standing specks smaller than this are dropped, m^2
    min_obstacle_area: 0.0
    # triangle or geos. Empty: the first that is installed
    triangulator: ""
    # The largest complex that ~/rebuild builds
    max_triangles: 5000000
    # Serve Nav2's planning actions, and ~/follow_path
    serve_nav2: false
    # The name that serve_nav2 serves under
    nav2_action: "compute_path_to_pose"
    # Pass cmd_vel_in to cmd_vel_out, slowed to stop before the cable ends
    guard_cmd_vel: false
    # Whether the guard's commands are TwistStamped
    enable_stamped_cmd_vel: false
    # How hard the robot is sure to brake, m/s^2
    guard_deceleration: 0.5
    # The most time that a command takes to have effect, s
    guard_latency: 0.3
    # Cable that is left when the guard has stopped, m
    guard_margin: 0.1
    # The age at which the guard finds a pose stale, s
    guard_pose_timeout: 0.5
    # Whether the guard stops the robot when the pose is stale or the tether unknown
    guard_stops_when_lost: true
    # How far along the route ~/payout_setpoint looks, m
    payout_lookahead: 0.5
    # What ~/payout_setpoint adds to the taut length, m
    payout_slack: 0.3
    # Warn past this much twist either way, rad. 0: never
    twist_warning: 12.5
