# A workshop with a bench, a lathe and two posts. The robot has passed south of the bench.
workspace: [[0, 0], [12, 0], [12, 8], [0, 8]]
obstacles:
  - [[3, 2.5], [5.5, 2.5], [5.5, 3.7], [3, 3.7]]
  - [[7.5, 4], [9, 3.4], [9.8, 5.2], [8.3, 5.8]]
  - [[4.5, 5.6], [5.1, 5.6], [5.1, 6.2], [4.5, 6.2]]
  - [[8.6, 1.2], [9.2, 1.2], [9.2, 1.8], [8.6, 1.8]]
anchor: [0, 4]
max_tether_length: 14
robot_radius: 0.25
tether: [[0, 4], [2, 1.5], [6.8, 1.5]]
goal: [10.8, 6.6]
