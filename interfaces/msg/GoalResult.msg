# The best route to one of many goals, or why it has none. Metres and radians.
string status                   # a constant of Status.msg. The costs hold only with ok
string message
float64 path_length
float64 tether_length
float64 peak_tether_length      # the longest that the taut tether gets on the way
float64 wrap_angle              # the sum of the final tether's absolute turns
uint32 crossings                # how often the final tether crosses itself
uint32 drive_overs              # how often the robot passes over its own cable
float64 required_tether_length  # with tether_too_short: the length that would do
Route[] routes                  # the one route, unless it is left out
