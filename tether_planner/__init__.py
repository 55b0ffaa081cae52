"""Exact path planning for a robot on a cable."""
