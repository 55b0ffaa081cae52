"""The compiled search over taut walks, and its bounds. It knows the local frame alone."""
