# What is known of the cable now. Metres and radians.
std_msgs/Header header
float64 length      # of the taut tether, in the likeliest class
float64 length_min  # over every class that it may be in
float64 length_max
float64 slack       # cable left, in the worst case
float64 wrap_angle  # the sum of the taut tether's absolute turns
float64 twist       # net turning of the robot against its cable, anticlockwise
uint32 crossings    # how often the taut tether crosses itself
string doubt        # why the class may be wrong, or empty
