"""Triangulating a free space, and finding one's way through the triangles."""
