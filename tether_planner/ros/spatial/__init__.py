"""The node in three dimensions, and its picture in RViz."""
