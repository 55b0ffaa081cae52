"""The shortest feasible way through several goals."""
