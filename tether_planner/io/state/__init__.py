"""The files from which a node, or a sweep, resumes."""
