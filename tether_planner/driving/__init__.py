"""The robot in motion: the cable that it will need, its twist, braking, and paths in pieces."""
