"""Signatures for the baselines, in plain Python and sharing no code with the planner."""

from __future__ import annotations

import shapely

Point = tuple[float, float]
Word = tuple[int, ...]


def cross(a: Point, b: Point, c: Point) -> float:
    """Return a number that is positive if c is left of a -> b."""
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def joined(word: Word, letters: Word) -> Word:
    """Return the freely reduced product of two words."""
    for letter in letters:
        word = word[:-1] if word and word[-1] == -letter else (*word, letter)
    return word


class Rays:
    """One upward ray from each hole of a free space."""

    def __init__(self, space: shapely.MultiPolygon) -> None:
        holes = [shapely.Polygon(ring) for part in space.geoms for ring in part.interiors]
        self._feet = list(enumerate(sorted(h.point_on_surface().coords[0] for h in holes), 1))

    def crossed(self, a: Point, b: Point) -> Word:
        """Return the word of the segment from a to b."""
        if a[0] > b[0]:
            return tuple(-letter for letter in reversed(self.crossed(b, a)))
        return tuple(
            n for n, foot in self._feet if a[0] <= foot[0] < b[0] and cross(a, b, foot) < 0
        )
