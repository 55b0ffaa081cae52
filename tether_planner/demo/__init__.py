"""A simulated robot in a workshop, and a client that shows the real node at work."""
