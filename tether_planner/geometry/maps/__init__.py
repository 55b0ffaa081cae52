"""What a map says, and the polygons of its free space."""
