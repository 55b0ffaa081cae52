"""The robot in motion: the cable that it will need, braking, and paths in pieces."""
