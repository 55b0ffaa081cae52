"""Grid or polygons -> free space -> mesh -> tangents."""
