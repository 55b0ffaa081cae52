# One way to a goal. Metres and radians.
nav_msgs/Path path          # for a controller to follow
nav_msgs/Path tether        # the taut tether that it leaves, anchor to robot
float64 path_length
float64 tether_length
float64 peak_tether_length  # the longest that the taut tether gets on the way
float64 wrap_angle          # the sum of the final tether's absolute turns
int32[] signature           # names the final tether's class on the current map
bool shortcut_risk          # the path passes close to a later part of itself
