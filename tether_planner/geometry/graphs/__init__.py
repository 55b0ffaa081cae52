"""The tangent graphs of a mesh, and lengths over them."""
