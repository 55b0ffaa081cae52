"""The node's place in Nav2: its actions, going home, and the launch's parameters and trees."""
