"""The demo's offshore frame, and the points at which it is inspected."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from tether_planner.checks import Floats

ANCHOR = (-6.5, -1.0, -1.0)
"""Under a boat beside the frame. The water's surface is at z = 0."""
INSPECTIONS = (
    (0.0, 0.0, -3.0),
    (5.0, 0.5, -3.0),
    (3.0, -5.0, -6.0),
    (-1.0, -1.5, -7.5),
    (0.5, 5.2, -7.0),
    (-4.8, 4.6, -5.0),
)
_LEVELS, _SPACING = (-10.0, -5.0, 0.0), 0.06


def _pipe(a: Floats, b: Floats, radius: float) -> Floats:
    across = np.linalg.svd([b - a])[2][1:]
    turn = np.linspace(0, 2 * np.pi, int(2 * np.pi * radius / _SPACING) + 1, endpoint=False)
    axis = np.linspace(a, b, int(np.linalg.norm(b - a) / _SPACING))
    return (axis[:, None] + radius * np.c_[np.cos(turn), np.sin(turn)] @ across).reshape(-1, 3)


def frame() -> Floats:
    """Return points on four leaning legs, with beams and one brace across each bay."""
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
    rings = [np.c_[square * (2.8 - 0.12 * z), np.full(5, z)] for z in _LEVELS]
    pipes = [_pipe(a, b, 0.15) for ring in rings for a, b in pairwise(ring)]
    for level, (low, high) in enumerate(pairwise(rings)):
        pipes += [_pipe(low[n], high[n], 0.3) for n in range(4)]
        pipes += [_pipe(low[n + level], high[n + 1 - level], 0.08) for n in range(4)]
    return np.concatenate(pipes)
