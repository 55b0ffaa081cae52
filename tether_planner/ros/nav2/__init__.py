"""The node's place in Nav2: its planning actions, a path follower, and the launch's parameters."""
