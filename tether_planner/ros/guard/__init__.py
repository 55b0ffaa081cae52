"""The guard, in a process of its own: building a large map holds Python's lock for 0.2 s."""
