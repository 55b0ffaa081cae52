"""Matching two maps by their walls, to find how a loop closure has bent one into the other."""
