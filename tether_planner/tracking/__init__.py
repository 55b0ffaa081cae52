"""Where the cable is. Each room builds on the ones before it.

`loop_closure` finds how a map has been bent, `memory` keeps what stood where and when, `hypotheses`
lays the cable through that history, and `motion` carries it along with the robot. `mapping` takes a
new map through all four, and `tuning` has the values that they follow.
"""
