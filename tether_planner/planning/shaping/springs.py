"""What pushes on a path: the walls on either side, and the end of the cable.

Each is a one-sided spring on one segment. It is measured where the path lies now, and taken as
straight for the length of one move.
"""

from __future__ import annotations

import numpy as np

from tether_planner.checks import Floats
from tether_planner.cover.funnel import at, follow, last_bend
from tether_planner.cover.sleeve import Sleeve
from tether_planner.geometry.meshes.mesh import Mesh, head, tail
from tether_planner.geometry.meshes.walk import door_buffer, walk
from tether_planner.geometry.predicates import between, distance, dot, nearest_on_segment, row
from tether_planner.jit import Ints, Point, Records, inner, kernel, wide
from tether_planner.planning.shaping.curves import along, bend_at, direction_of, normal_of, span_at

SPRING = np.dtype(
    [
        ("depth", "f8"),  # how far it is pressed in; negative if the path is clear of it
        ("stiffness", "f8"),
        ("share", "f8"),  # where along the segment it acts
        ("x", "f8"),  # the way that it pushes
        ("y", "f8"),
    ],
    align=True,
)
LEFT, RIGHT, FIRM, CABLE = 0, 1, 2, 4
"""The columns of a path's springs, which have a row for each segment.

Each side has a soft spring, which reaches to the middle of a gap, and FIRM columns further on a
firm one, which stops short of it. So a path need not trace every wiggle of the middle line.
"""

_TOUCHING = 1e-9
_SOFT, _FIRM = 0.6, 10.0  # for a metre of path that wants a metre of room; its tension is 1
_PLAY = 0.4  # the share of a wide gap that the firm springs leave open; a narrow one has less
_FORESIGHT, _CUT = 0.35, 0.04
"""A controller cuts by about _CUT metres for each radian that the next _FORESIGHT metres turn."""
_LEAST_ROOM = 1e-3
_GIVE = 1.02  # a spring yields a little, so it asks for this much more
_LEAVING = 0.6  # the room that a path gains in a metre from an end that is near a wall
_CABLE_STIFFNESS = 1e5
_CABLE_SPARE = 2e-3


@inner
def _note_wall(start: Point, end: Point, a: Point, b: Point, spot: Point, sides: Records) -> None:
    """Keep the wall ab, whose point `spot` is nearest, if it is the nearest on its side."""
    foot, left = nearest_on_segment(spot, start, end), normal_of(start, end)
    offset = along(left, (spot[0] - start[0], spot[1] - start[1]))
    if abs(offset) < _TOUCHING:
        middle = between(a, b, 0.5)
        offset = along(left, (middle[0] - start[0], middle[1] - start[1]))
    if abs(offset) < _TOUCHING:
        offset = -along(left, normal_of(a, b))  # the free space is on a wall's left
    spring, gap = sides[LEFT if offset > 0 else RIGHT], distance(spot, foot)
    if gap < -spring.depth:
        sign = -1.0 if offset > 0 else 1.0
        away = direction_of(spot, foot) if gap > _TOUCHING else (sign * left[0], sign * left[1])
        spring.depth, spring.x, spring.y = -gap, away[0], away[1]
        spring.share = distance(start, foot) / max(distance(start, end), _TOUCHING)


@kernel
def _find_walls(
    mesh: Mesh,
    triangle: int,
    start: Point,
    end: Point,
    reach: float,
    seen: Ints,
    queue: Ints,
    sides: Records,
) -> float:
    """Note the nearest wall within reach on each side of a segment, with minus its gap as depth.

    Return the lesser gap. `seen` is by triangle, and all zero before and after.
    """
    for side in (LEFT, RIGHT):
        spring = sides[side]
        spring.depth, spring.share, spring.x, spring.y = -reach, 0.0, 0.0, 0.0
    middle, half = between(start, end, 0.5), distance(start, end) / 2
    queue[0], seen[triangle], done, count = triangle, 1, 0, 1
    while done < count:
        for edge in range(3 * queue[done], 3 * queue[done] + 3):
            twin = mesh.twin[edge]
            if twin >= 0 and seen[twin // 3]:
                continue
            a, b = tail(mesh, edge), head(mesh, edge)
            spot = nearest_on_segment(middle, a, b)
            if dot(middle, spot, spot) > (half - min(sides[LEFT].depth, sides[RIGHT].depth)) ** 2:
                continue
            if twin < 0:
                _note_wall(start, end, a, b, spot, sides)
            else:
                queue[count], seen[twin // 3] = twin // 3, 1
                count += 1
        done += 1
    for visited in queue[:count]:
        seen[visited] = 0
    return float(-max(sides[LEFT].depth, sides[RIGHT].depth))


@inner
def _turn_ahead(path: Floats, index: int) -> float:
    """Return how far a path turns left just beyond a segment."""
    turned, left = 0.0, _FORESIGHT
    while left > 0 and index < len(path) - 2:
        index += 1
        span = span_at(path, index)
        turned, left = turned + bend_at(path, index) * min(left / span, 1.0), left - span
    return turned


@kernel
def _press_walls(
    mesh: Mesh,
    triangle: int,
    path: Floats,
    clearance: float,
    reach: float,
    seen: Ints,
    scratch: Ints,
    springs: Records,
) -> None:
    start, end, length = row(path, 0), row(path, 0), 0.0
    at_start = _find_walls(mesh, triangle, start, start, reach, seen, scratch, springs[0])
    for index in range(len(path) - 1):
        start, end = row(path, index), row(path, index + 1)
        _find_walls(mesh, triangle, start, end, reach, seen, scratch, springs[index])
        triangle = walk(mesh, triangle, start, end, scratch)[0]
        length += distance(start, end)
    at_end = _find_walls(mesh, triangle, end, end, reach, seen, scratch, springs[-1])

    passed = 0.0
    for index in range(len(path) - 1):
        sides, step = springs[index], distance(row(path, index), row(path, index + 1))
        middle = -(sides[LEFT].depth + sides[RIGHT].depth) / 2
        play = _PLAY * middle * min(middle / clearance, 1.0)
        cut = min(max(_CUT * _turn_ahead(path, index), -middle / 3), middle / 3)
        # The less room there is, the less of it may be traded for a gentler turn.
        stiffness = step / max(min(clearance, middle), _LEAST_ROOM) ** 2
        for side in (LEFT, RIGHT):
            soft, firm = sides[side], sides[FIRM + side]
            driven = passed + soft.share * step
            gained = min(at_start + _LEAVING * driven, at_end + _LEAVING * (length - driven))
            room, most = middle + (cut if side == LEFT else -cut), min(clearance, gained)
            firm.share, firm.x, firm.y = soft.share, soft.x, soft.y
            firm.depth, firm.stiffness = soft.depth + min(room - play, most), _FIRM * stiffness
            soft.depth, soft.stiffness = soft.depth + min(room, most), _SOFT * stiffness
        passed += step


class Walls:
    """The walls of a mesh, as they push on paths that start in one of its triangles."""

    def __init__(self, mesh: Mesh, first: int, clearance: float) -> None:
        self._mesh, self._first, self._clearance = mesh, first, _GIVE * clearance
        self._scratch = np.zeros(len(mesh.twin) // 3, np.int32), door_buffer(mesh)

    def springs(self, path: Floats, move: float) -> Records:
        """Return the springs that a path may meet if it moves so far. The cable's are slack."""
        springs = np.zeros((len(path), CABLE + 1), SPRING)
        # From there on, the wall on one side takes nothing from the room asked of the other.
        reach = max(self._clearance * (1 + _PLAY) / (1 - _PLAY), self._clearance + move)
        _press_walls(self._mesh, self._first, path, self._clearance, reach, *self._scratch, springs)
        return springs


@kernel
def _stretch(
    mesh: Mesh, cover: Records, used: int, copy: int, path: Floats, doors: Ints, pulls: Records
) -> bool:
    """Note the taut length as each point's depth, or return False if the cover is too small."""
    for index in range(len(path)):
        before, point = row(path, max(index - 1, 0)), row(path, index)
        count = walk(mesh, cover[copy].door // 3, before, point, doors)[1]
        if used + count > len(cover):
            return False
        copy, used = follow(mesh, cover, used, copy, doors[:count])
        bend, pull = wide(last_bend(cover, copy, point)), pulls[index]
        pull.depth = cover[bend].distance + distance(at(cover, bend), point)
        pull.x, pull.y = direction_of(point, at(cover, bend))
    return True


class Cable:
    """A tether that may get `allowed` long, as it pulls on paths that start at its end."""

    def __init__(self, sleeve: Sleeve, allowed: float) -> None:
        self._sleeve, self._allowed, self._spare = sleeve, allowed, 1024

    def _excess(self, path: Floats) -> Records:
        mesh, pulls = self._sleeve.mesh, np.zeros(len(path), SPRING)
        doors = door_buffer(mesh)
        while not _stretch(mesh, *self._sleeve.unfolded(self._spare), path, doors, pulls):
            self._spare *= 4
        pulls["depth"] -= self._allowed
        return pulls

    def springs(self, path: Floats) -> Records:
        """Return the spring at each point of a path."""
        pulls = self._excess(path)
        pulls["depth"] += _CABLE_SPARE
        pulls["stiffness"] = _CABLE_STIFFNESS
        return pulls

    def overstretched(self, path: Floats) -> Ints:
        """Return the indices of the points that are out of reach."""
        return np.flatnonzero(self._excess(path)["depth"] > 0).astype(np.int32)
