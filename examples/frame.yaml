# An ROV has flown into an offshore frame, and is to inspect its far side.
volume: frame.obj
bounds: [[-8, -8, -10], [8, 8, 0]]
robot_radius: 0.35
max_tether_length: 22
tether: [[-6.5, -1, -1], [-3, 1.5, -1.2], [0, 0, -3]]
goal: [3, -5, -7]
