"""The paper's Algorithm 1 as written: a signature and a fresh funnel run for each vertex."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import shapely

from benchmarks.rays import Point, Rays, Word, cross, joined

Door = tuple[Point, Point]
"""A side that is crossed: its left end and its right end."""
Triangle = tuple[Point, Point, Point]


def funnel_length(start: Point, doors: Sequence[Door], end: Point) -> float:
    """Return the length of the shortest path through the doors, in time linear in their number."""
    length, lefts, rights = 0.0, deque([start]), deque([start])  # each chain starts at the apex
    for door in (*doors, (end, end)):
        for point, own, other, sign in ((door[0], lefts, rights, 1), (door[1], rights, lefts, -1)):
            if point == own[-1]:
                continue
            while len(own) > 1 and sign * cross(own[-2], own[-1], point) <= 0:
                own.pop()
            while len(own) == 1 < len(other) and sign * cross(other[0], other[1], point) < 0:
                length += math.dist(other.popleft(), other[0])
                own[0] = other[0]
            own.append(point)
    return length + sum(map(math.dist, lefts, list(lefts)[1:]))


def _sides(triangle: Triangle) -> list[Door]:
    a, b, c = triangle if cross(*triangle) > 0 else triangle[::-1]
    return [(b, a), (c, b), (a, c)]


def lift(
    space: shapely.MultiPolygon, triangles: Sequence[Triangle], anchor: Point, length: float
) -> dict[tuple[int, Word], list[tuple[Point, Word]]]:
    """Return the complex: for each (triangle, signature), its three (vertex, signature)."""
    rays, sides = Rays(space), [_sides(triangle) for triangle in triangles]
    behind = {(right, left): n for n, own in enumerate(sides) for left, right in own}
    centres = [((a[0] + b[0] + c[0]) / 3, (a[1] + b[1] + c[1]) / 3) for a, b, c in triangles]
    root = next(n for n, own in enumerate(sides) if all(cross(*s, anchor) <= 0 for s in own))
    word = rays.crossed(anchor, centres[root])
    queue: deque[tuple[int, Word, tuple[Door, ...]]] = deque([(root, word, ())])
    seen, kept = {(root, word)}, {}
    while queue:
        index, word, doors = queue.popleft()
        corners, centre = triangles[index], centres[index]
        if any(funnel_length(anchor, doors, corner) > length + 1e-7 for corner in corners):
            continue
        kept[index, word] = [(c, joined(word, rays.crossed(centre, c))) for c in corners]
        for left, right in sides[index]:
            if (other := behind.get((left, right))) is not None:
                middle = (left[0] + right[0]) / 2, (left[1] + right[1]) / 2
                letters = rays.crossed(centre, middle) + rays.crossed(middle, centres[other])
                if (copy := (other, joined(word, letters))) not in seen:
                    seen.add(copy)
                    queue.append((*copy, (*doors, (left, right))))
    return kept
