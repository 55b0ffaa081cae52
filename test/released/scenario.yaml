workspace: [[0, 0], [10, 0], [10, 10], [0, 10]]
obstacles:
  - [[4, 4], [6, 4], [6, 6], [4, 6]]
  - [[7, 9], [8, 9]]
anchor: [1, 5]
max_tether_length: 20
robot_radius: 0.25
tether: [[1, 5], [2, 2], [5, 2]]
goal: [9, 8]
