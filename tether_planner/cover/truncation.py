"""Where the cover is cut off."""

from enum import Enum

SLACK = 1e-7
"""Lengths that differ by less than this are equal, so a tether exactly at its limit is feasible."""


class Truncation(str, Enum):
    """Which states count as within the tether's length."""

    EXACT = "exact"  # every point that is
    PAPER = "paper"  # only triangles whose three corners are, as in the paper's Algorithm 1
