# Floor that a sweep does not work.
string reason  # out_of_reach, too_narrow or slivers
float64 area   # square metres
