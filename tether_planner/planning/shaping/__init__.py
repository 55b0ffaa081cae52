"""Turning a shortest path into one that a controller can drive, within its class."""
